"""Whether a circuit that was read back from a file is the one that was written.

Names, labels and the global phase may differ, and so may the idle qubits after the last used one.
"""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

import numpy as np
from qiskit.circuit import (
    Barrier,
    BreakLoopOp,
    ClassicalRegister,
    Clbit,
    ContinueLoopOp,
    ControlFlowOp,
    Gate,
    Operation,
    Parameter,
    QuantumCircuit,
)
from qiskit.circuit.classical import expr
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from .circuit_limits import own_definition

_TOLERANCE = 1e-8  # The OpenQASM 3 exporter writes an angle below 1e-9 as 0.
_WIDEST_MATRIX = 6

# An operation, or the start or end of a block: what must be equal, and the gate if it is one.
Entry = tuple[tuple[Any, ...], Gate | None]
Values = dict[Parameter, float]


def difference(circuit: QuantumCircuit, copy: QuantumCircuit) -> str | None:
    """The first thing in which the two differ, in words."""
    if circuit == copy:
        return None
    sizes, copied_sizes = ([len(register) for register in c.cregs] for c in (circuit, copy))
    if circuit.num_clbits != copy.num_clbits or sizes != copied_sizes[: len(sizes)]:
        return "its classical registers"
    if circuit.num_parameters != copy.num_parameters:
        return "its parameters"
    cause = "the order of its parameters, or " if circuit.num_parameters else ""
    for ours, theirs in zip_longest(_steps(circuit), _steps(copy), fillvalue=(("end",), None)):
        if ours[0] != theirs[0] or not _same_gate(ours[1], theirs[1]):
            return f"{cause}its {ours[0][0] if ours[1] is None else ours[1].name}"
    return None


def _steps(circuit: QuantumCircuit) -> Iterator[Entry]:
    # A Sampler binds by position, so the same values in order must give the same circuit.
    drawn = np.random.default_rng(0).uniform(0.1, 1, circuit.num_parameters).tolist()
    in_registers = [bit for register in circuit.cregs for bit in register]
    clbits = dict.fromkeys([*in_registers, *circuit.clbits])
    numbers = {bit: n for bits in (circuit.qubits, clbits) for n, bit in enumerate(bits)}
    return _walk(circuit, numbers, dict(zip(circuit.parameters, drawn, strict=True)))


def _walk(circuit: QuantumCircuit, numbers: dict[Any, int], values: Values) -> Iterator[Entry]:
    for step in circuit.data:
        operation = step.operation
        qubits = [numbers[bit] for bit in step.qubits]
        clbits = [numbers[bit] for bit in step.clbits]
        if isinstance(operation, Gate):
            yield ("gate", qubits), _bound(operation, values)
        elif isinstance(operation, ControlFlowOp):
            yield (step.name, _heading(operation, qubits, numbers)), None
            turn = {operation.params[1]: 3.0} if step.name == "for_loop" else {}
            for block in operation.blocks:
                inner = zip([*block.qubits, *block.clbits], qubits + clbits, strict=True)
                yield from _walk(block, numbers | dict(inner), values | turn)
                yield (step.name, "end"), None
        elif isinstance(operation, Barrier):
            yield ("barrier", sorted(qubits)), None
        elif isinstance(operation, BreakLoopOp | ContinueLoopOp):
            yield (step.name,), None
        elif (body := own_definition(operation)) is not None:
            inner = zip([*body.qubits, *body.clbits], qubits + clbits, strict=True)
            yield from _walk(body, numbers | dict(inner), values)
        else:
            yield (step.name, qubits, clbits, step.params, getattr(operation, "unit", None)), None


def _bound(gate: Gate, values: Values) -> Gate:
    if not gate.is_parameterized():
        return gate
    alone = QuantumCircuit(gate.num_qubits)
    alone.append(gate, alone.qubits)
    return alone.assign_parameters({p: values[p] for p in alone.parameters}).data[0].operation


def _heading(operation: ControlFlowOp, qubits: list[int], numbers: dict[Any, int]) -> object:
    """What decides whether and how often the blocks run."""
    if operation.name == "for_loop":
        return list(operation.params[0])
    if operation.name == "box":
        return sorted(qubits), operation.duration and (operation.duration, operation.unit)
    if operation.name == "switch_case":
        return [values for values, _ in operation.cases_specifier()]
    match operation.condition:
        case (bits, value) | expr.Binary(
            op=expr.Binary.Op.EQUAL,
            left=expr.Var(var=Clbit() | ClassicalRegister() as bits),
            right=expr.Value(value=value),
        ):
            pass
        case expr.Var(var=Clbit() as bits):
            value = True
        case expr.Unary(operand=expr.Var(var=Clbit() as bits)):
            value = False
        case other:
            return str(other)
    return [numbers[bit] for bit in ([bits] if isinstance(bits, Clbit) else bits)], int(value)


def _same_gate(gate: Operation | None, copy: Operation | None) -> bool:
    if gate is None or copy is None or gate is copy or gate == copy:
        return True
    if gate.num_qubits > _WIDEST_MATRIX:
        return False
    try:
        return bool(Operator(gate).equiv(Operator(copy), rtol=0, atol=_TOLERANCE))
    except QiskitError:  # Only a gate with no definition is known by its name and angles.
        opaque = own_definition(gate) is None and own_definition(copy) is None
        return bool(opaque and gate.name == copy.name and np.allclose(gate.params, copy.params))
