"""The exact outcomes of a small circuit with control flow, by following every branch."""

from collections import defaultdict

import numpy as np
from qiskit.circuit import Clbit
from qiskit.quantum_info import Operator

NEGLIGIBLE = 1e-14


def outcomes(circuit):
    """The chance of each tuple of clbits."""
    state = np.zeros((2,) * circuit.num_qubits, dtype=complex)
    state.flat[0] = 1
    start = [(state, (0,) * circuit.num_clbits, None)]
    chances = defaultdict(float)
    for state, bits, _ in _run(
        circuit, range(circuit.num_qubits), range(circuit.num_clbits), start
    ):
        chances[bits] += np.vdot(state, state).real
    return chances


def distance(ours, theirs):
    return sum(abs(ours[bits] - theirs[bits]) for bits in {*ours, *theirs})


def _run(circuit, qubits, clbits, branches):
    """A branch is an unnormalised state, its clbits, and the jump that it is taking, if any."""
    number = dict(zip([*circuit.qubits, *circuit.clbits], [*qubits, *clbits], strict=True))
    jumping = []
    for item in circuit.data:
        if item.name not in ("barrier", "delay"):
            after = [new for branch in branches for new in _step(item, number, *branch[:2])]
            jumping += [branch for branch in after if branch[2]]
            branches = [branch for branch in after if not branch[2]]
    return branches + jumping


def _step(item, number, state, bits):
    name, on, into = item.name, [number[q] for q in item.qubits], [number[c] for c in item.clbits]
    if name in ("break_loop", "continue_loop"):
        return [(state, bits, name)]
    if name in ("measure", "reset"):
        return list(_collapsed(state, bits, on[0], into))
    if not item.is_control_flow():
        matrix = item.matrix if item.is_standard_gate() else Operator(item.operation).data
        order = on[::-1] + [axis for axis in range(state.ndim) if axis not in on]
        moved = (matrix @ state.transpose(order).reshape(len(matrix), -1)).reshape(state.shape)
        return [(moved.transpose(np.argsort(order)), bits, None)]
    operation, here = item.operation, [(state, bits, None)]
    if name == "if_else":
        index = 1 - _holds(operation.condition, number, bits)
        return (
            _run(operation.blocks[index], on, into, here) if index < len(operation.blocks) else here
        )
    if name == "switch_case":
        value = _value(operation.target, number, bits)
        cases = [
            b
            for values, b in operation.cases_specifier()
            if value in values or not isinstance(values[-1], int)
        ]
        return _run(cases[0], on, into, here) if cases else here
    if name == "box":
        return _run(operation.body, on, into, here)
    left = []
    for turn in operation.params[0] if name == "for_loop" else range(100):
        body = operation.blocks[0]
        if name == "while_loop":
            left += [b for b in here if not _holds(operation.condition, number, b[1])]
            here = [b for b in here if _holds(operation.condition, number, b[1])]
        elif operation.params[1] in body.parameters:
            body = body.assign_parameters({operation.params[1]: turn})
        if not here:
            break
        after = _run(body, on, into, here)
        left += [(s, b, None) for s, b, jump in after if jump == "break_loop"]
        here = [(s, b, None) for s, b, jump in after if jump != "break_loop"]
    return left + here


def _collapsed(state, bits, qubit, into):
    for value in (0, 1):
        part = np.zeros_like(state)
        np.moveaxis(part, qubit, 0)[value if into else 0] = np.moveaxis(state, qubit, 0)[value]
        if np.vdot(part, part).real > NEGLIGIBLE:
            yield part, tuple(value if i in into else bit for i, bit in enumerate(bits)), None


def _holds(condition, number, bits):
    return _value(condition[0], number, bits) == condition[1]


def _value(target, number, bits):
    clbits = [target] if isinstance(target, Clbit) else target
    return sum(bits[number[clbit]] << place for place, clbit in enumerate(clbits))
