"""Custom gates that carry the name of another instruction.

Users name their gates freely, and OpenQASM 3 turns a ``UnitaryGate`` into a custom gate called
"unitary". Every entry point replaces such gates by their definitions, so that the code behind it
can go by names, as Qiskit's later stages do.
"""

from __future__ import annotations

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import (
    AnnotatedOperation,
    Barrier,
    BreakLoopOp,
    ContinueLoopOp,
    ControlFlowOp,
    Gate,
    Instruction,
    Operation,
    get_control_flow_name_mapping,
    library,
)
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, Operator

from ..device.figures import is_readout
from .flattening import opened

_STANDARD = library.get_standard_gate_name_mapping()
# The classes that may carry each name on which Qiskit acts.
_OWNER_OF: dict[str, type | tuple[type, ...]] = {
    **{name: operation.base_class for name, operation in _STANDARD.items()},
    **get_control_flow_name_mapping(),
    "barrier": Barrier,
    "break_loop": BreakLoopOp,
    "continue_loop": ContinueLoopOp,
    "unitary": library.UnitaryGate,
    # High-level synthesis picks its plugins by these names.
    "annotated": AnnotatedOperation,
    "clifford": Clifford,
    "linear_function": library.LinearFunction,
    "mcmt": library.MCMTGate,
    "mcx": (library.MCXGate, library.C3XGate, library.C4XGate),
    "permutation": library.PermutationGate,
    "qft": library.QFTGate,
    "FullAdder": library.FullAdderGate,
    "HalfAdder": library.HalfAdderGate,
    "IntComp": library.IntegerComparatorGate,
    "ModularAdder": library.ModularAdderGate,
    "Multiplier": library.MultiplierGate,
    "PauliEvolution": library.PauliEvolutionGate,
    "WeightedSum": library.WeightedSumGate,
    # No class owns these, yet translation skips "snapshot" and Clifford() acts on the others.
    **dict.fromkeys(["snapshot", "i", "iden", "sinv", "v", "w"], ()),
}


def with_true_names(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit, with its definition in place of each gate that borrows a name."""
    return opened(circuit, _hides_borrowed_name) if _has_borrowed_name(circuit) else circuit


def dag_with_true_names(dag: DAGCircuit) -> DAGCircuit:
    """As :func:`with_true_names`."""
    if any(
        not node.is_standard_gate() and _hides_borrowed_name(node.op) for node in dag.op_nodes()
    ):
        return circuit_to_dag(opened(dag_to_circuit(dag, False), _hides_borrowed_name), False)
    return dag


def borrows_name(operation: Operation) -> bool:
    """Whether the name is that of another instruction, which does something else."""
    owner = _OWNER_OF.get(operation.name)
    if owner is None:
        # A device's own measurements, such as measure_2, have no definition.
        is_custom = isinstance(operation, Gate) or _definition(operation) is not None
        return is_readout(operation.name) and is_custom
    return not (isinstance(operation, owner) or _equals_its_namesake(operation))


def _has_borrowed_name(circuit: QuantumCircuit) -> bool:
    custom = (step.operation for step in circuit.data if not step.is_standard_gate())
    return any(map(_hides_borrowed_name, custom))


def _hides_borrowed_name(operation: Operation) -> bool:
    """Whether the operation borrows a name, or holds one that does."""
    if isinstance(operation, ControlFlowOp):
        return any(map(_has_borrowed_name, operation.blocks))
    if borrows_name(operation):
        return True
    # A wide gate of Qiskit's library holds no custom gate, and its synthesis can take long.
    is_open = type(operation) in (Gate, Instruction) or operation.num_qubits <= 2
    body = _definition(operation) if is_open and operation.name not in _OWNER_OF else None
    return body is not None and _has_borrowed_name(body)


def _definition(operation: Operation) -> QuantumCircuit | None:
    return getattr(operation, "definition", None)


def _equals_its_namesake(operation: Operation) -> bool:
    """An OpenQASM file defines ``ecr`` itself, and a device should still run it as one gate."""
    standard = _STANDARD.get(operation.name)
    if not (isinstance(operation, Gate) and isinstance(standard, Gate)):
        return False
    there_and_back = QuantumCircuit(operation.num_qubits)
    try:
        for gate in (operation, standard.base_class(*operation.params).inverse()):
            there_and_back.append(gate, there_and_back.qubits)
        angles = np.random.default_rng(0).uniform(0.4, 1.2, there_and_back.num_parameters)
        product = Operator(there_and_back.assign_parameters(angles))
    except (QiskitError, TypeError):  # It has no matrix, or another number of qubits or angles.
        return False
    return bool(product.equiv(np.eye(product.dim[0])))
