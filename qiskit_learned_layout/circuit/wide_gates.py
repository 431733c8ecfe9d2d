"""Gates on three or more qubits, which have no coupler to be placed on."""

from __future__ import annotations

import copy

from qiskit.dagcircuit import DAGCircuit
from qiskit.exceptions import QiskitError
from qiskit.transpiler import Target, TranspilerError
from qiskit.transpiler.passes import Unroll3qOrMore

from .names import dag_with_true_names


def unrolled(dag: DAGCircuit, target: Target) -> DAGCircuit:
    """The circuit without the wide gates that the device lacks anywhere, if they can go.

    A custom gate that borrows a name gives way to its definition too.
    """
    dag = dag_with_true_names(dag)
    if not dag.multi_qubit_ops():
        return dag
    everywhere = Target(num_qubits=None)
    for name in (name for name in target.operation_names if None in target[name]):
        everywhere.add_instruction(target.operation_from_name(name), name=name)
    try:
        return Unroll3qOrMore(target=everywhere).run(copy.copy(dag))
    except QiskitError:  # one has no definition
        return Unroll3qOrMore(target=target).run(dag)


def has_fixed_gate(dag: DAGCircuit, target: Target) -> bool:
    """Whether a wide gate is left that the device has on some qubits only."""
    names = {node.name for node in dag.multi_qubit_ops()}
    return any(name in target and None not in target[name] for name in names)


def check_fixed_gates(placed: DAGCircuit, target: Target) -> None:
    for node in placed.multi_qubit_ops():
        qubits = tuple(placed.find_bit(qubit).index for qubit in node.qargs)
        if node.name in target and not target.instruction_supported(node.name, qubits):
            raise TranspilerError(
                f"The gate {node.name} has no definition, and the device has it only on some "
                "qubits. Give an initial_layout that puts it there."
            )
