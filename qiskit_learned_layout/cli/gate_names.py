"""Renaming a file's own gates where Qiskit would take them for its gates of the same name."""

from operator import is_
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CONTROL_FLOW_OP_NAMES, ControlFlowOp, Gate, Instruction, Operation
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from .circuit_limits import own_definition

_STANDARD = get_standard_gate_name_mapping()
# Besides the standard gates and control flow, those that the transpiler synthesises by name.
_TAKEN = {*_STANDARD, *CONTROL_FLOW_OP_NAMES, "barrier", "store", "unitary", "initialize"}
_TAKEN |= {"permutation", "clifford", "linear_function", "qft", "mcx", "mcmt", "PauliEvolution"}


def without_borrowed_names(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit with "own_" before each borrowed name, or itself if it has none."""
    renamed = [
        None if item.is_standard_gate() else _renamed(item.operation) for item in circuit.data
    ]
    if not any(renamed):
        return circuit
    result = circuit.copy_empty_like()
    for item, operation in zip(circuit.data, renamed, strict=True):
        result.append(item if operation is None else item.replace(operation=operation), copy=False)
    return result


def _renamed(operation: Operation) -> Operation | None:
    if isinstance(operation, ControlFlowOp):
        blocks = list(map(without_borrowed_names, operation.blocks))
        return None if all(map(is_, blocks, operation.blocks)) else operation.replace_blocks(blocks)
    if (body := own_definition(operation)) is None:
        return None
    borrowed = operation.name in _TAKEN and not _is_the_standard_gate(operation, body)
    if (inner := without_borrowed_names(body)) is body and not borrowed:
        return None
    name, width = "own_" * borrowed + operation.name, operation.num_qubits
    if isinstance(operation, Gate):
        plain = Gate(name, width, operation.params, operation.label)
    else:
        plain = Instruction(name, width, operation.num_clbits, operation.params, operation.label)
    plain.definition = inner
    return plain


def _is_the_standard_gate(operation: Any, body: QuantumCircuit) -> bool:
    """Qiskit's exporters define `rzz`, `ecr` and others in the file, and those keep their names."""
    standard = _STANDARD.get(operation.name)
    shape = operation.num_qubits, len(operation.params)
    if not isinstance(standard, Gate) or (standard.num_qubits, len(standard.params)) != shape:
        return False
    meant = QuantumCircuit(standard.num_qubits)
    meant.append(standard.base_class(*operation.params), meant.qubits)
    free = dict.fromkeys([*meant.parameters, *body.parameters])
    values = dict(zip(free, np.random.default_rng(0).uniform(0.1, 1, len(free)), strict=True))
    try:
        ours, theirs = (Operator(c.assign_parameters(values, strict=False)) for c in (body, meant))
    except QiskitError:
        return False
    return bool(ours.equiv(theirs, rtol=0, atol=1e-8))
