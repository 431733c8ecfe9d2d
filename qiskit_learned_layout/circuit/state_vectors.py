"""How much each error costs a narrow circuit, from its state vectors.

Hellinger fidelity, (Σ √(p q))², changes with the noisy distribution q in proportion to the mean
of √(p / q), which we call an outcome's *worth*. An error costs the share of the mean worth that
it takes away. Outcomes of most worth are carried back through the circuit exactly. For the rest,
the part of the state that an error moves is taken to land on an average outcome.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..device.figures import Floats, Ints
from .compact import PAULI_PAIRS, PAULIS, PAUSES, CompactCircuit, Matrices

MAX_QUBITS = 13
MAX_AMPLITUDE_UPDATES = 1 << 22
_CARRIED_AMPLITUDES = 1 << 12
# The noise under which an outcome's worth is taken: a middling run on today's devices.
_BIT_FLIPS = 0.02
_SCRAMBLED = 0.1
_IDENTITY = np.eye(4, dtype=complex)
_SWAP = _IDENTITY[[0, 2, 1, 3]]


class StateSensitivity(NamedTuple):
    """Costs between 0 and 1, in arrays with a row for each two-qubit gate or each qubit."""

    after_gates: Floats  # (gate, 16), in the order of PAULI_PAIRS
    expectations: Floats  # (gate, 16)
    misread: Floats  # per qubit: the cost of flipping its outcome
    excited: Floats  # per qubit: the chance that it ends in 1
    scrambling: float  # the cost of losing the state altogether
    exact: bool


def fits(circuit: CompactCircuit) -> bool:
    """Whether the circuit is narrow, and unitary up to its last measurements."""
    width = circuit.num_qubits
    if not 0 < width <= MAX_QUBITS or len(circuit.step_names) << width > MAX_AMPLITUDE_UPDATES:
        return False
    measured: set[int] = set()
    after_measurement = []
    for step in circuit.steps:
        if step.name == "measure":
            measured.add(step.qubits[0])
        elif step.name not in PAUSES and (step.matrix is None or measured & {*step.qubits}):
            return False
        if measured:
            after_measurement += [
                step.first_output + i for i, qubit in enumerate(step.qubits) if qubit in measured
            ]
    return circuit.rotations is not None and not circuit.has_gates[after_measurement].any()


def state_sensitivity(circuit: CompactCircuit, measured: list[int]) -> StateSensitivity:
    """The costs of errors; with nothing ``measured``, any change of the state counts in full."""
    width = circuit.num_qubits
    blocks = _Blocks.of(circuit)
    state = _Register(np.eye(1 << width, 1, dtype=complex), width)
    reduced = np.empty((len(blocks.pairs), 4, 4, 1), dtype=complex)
    for index, (pair, matrix) in enumerate(zip(blocks.pairs, blocks.matrices, strict=True)):
        amplitudes = state.apply(matrix, pair)
        reduced[index, :, :, 0] = amplitudes.conj().dot(amplitudes.T)
    expectations = blocks.after_gates(reduced)[:, :, 0].real
    for qubit, turn in blocks.lone_turns.items():
        state.apply(turn, (qubit,))
    final = state.in_order()[:, 0]
    chances = np.abs(final) ** 2
    outcomes = np.arange(len(final))
    masks = 1 << np.arange(width)[::-1, None]
    excited = (outcomes & masks > 0) @ chances
    if not measured:
        lost = (1 - expectations**2).clip(0, 1)
        return StateSensitivity(lost, expectations, np.ones(width), excited, 1, True)

    worth = _worth(chances, measured, width)
    misread = 1 - worth[outcomes ^ masks] @ chances
    best = np.argsort(-worth, kind="stable")[: _CARRIED_AMPLITUDES >> width]
    rest = np.delete(worth, best)
    average = rest.mean() if len(rest) else worth.min()
    best = best[worth[best] > average + 1e-3]
    extra = worth[best] - average
    uncarried = 1 - average - extra @ chances[best]
    kept = average + uncarried * expectations**2
    if len(best):
        kept += _chances_after_errors(final, best, blocks) @ extra
    exact = bool(abs(uncarried) < 0.01)
    scrambling = float(np.clip(1 - worth.mean(), 0, 1))
    return StateSensitivity(
        (1 - kept).clip(0, 1), expectations, misread.clip(0, 1), excited, scrambling, exact
    )


class _Register:
    """Columns of amplitudes. Qubits stay where the last gate left them, to save a copy."""

    def __init__(self, columns: Matrices, width: int) -> None:
        self.amplitudes = columns
        self.order = list(range(width))
        self.shape = (2,) * width + (columns.shape[1],)

    def lead_with(self, qubits: tuple[int, ...]) -> Matrices:
        """The amplitudes with a row for each basis state of those qubits."""
        order = [*qubits, *[qubit for qubit in self.order if qubit not in qubits]]
        if order != self.order:
            axes = [*map(self.order.index, order), len(order)]
            self.amplitudes = self.amplitudes.reshape(self.shape).transpose(axes)
            self.order = order
        self.amplitudes = self.amplitudes.reshape(1 << len(qubits), -1)
        return self.amplitudes

    def apply(self, gate: Matrices, qubits: tuple[int, ...]) -> Matrices:
        self.amplitudes = gate.dot(self.lead_with(qubits))
        return self.amplitudes

    def in_order(self) -> Matrices:
        return self.lead_with(tuple(range(len(self.order))))


class _Blocks(NamedTuple):
    """Gates that follow one another on a pair of qubits, fused so that the state is moved once."""

    pairs: list[tuple[int, ...]]
    matrices: Matrices
    lone_turns: dict[int, Matrices]  # of the qubits that are in no block
    block: list[int]  # this and the next are per two-qubit gate
    undoing: Matrices  # from the end of its block back to just after it, in its order of qubits

    @classmethod
    def of(cls, circuit: CompactCircuit) -> _Blocks:
        ends, gates, last_turns = _with_turns(circuit)
        pairs: list[tuple[int, ...]] = []
        matrices: list[Matrices] = []
        block, undoing = [], np.empty_like(gates)
        following, left = [-1] * circuit.num_qubits, dict(enumerate(last_turns))
        for index in reversed(range(len(gates))):
            a, b = pair = ends[index]
            if following[a] < 0 or following[a] != following[b]:
                last = [left.pop(qubit, PAULIS[0]) for qubit in pair] if left else None
                matrices.append(_IDENTITY if last is None else _side_by_side(*last))
                following[a] = following[b] = len(pairs)
                pairs.append(pair)
            own = following[a]
            order = _IDENTITY if pairs[own] == pair else _SWAP
            undoing[index] = rest = matrices[own].dot(order)
            matrices[own] = rest.dot(gates[index]).dot(order)
            block.append(-1 - own)
        fused = np.array(matrices[::-1], dtype=complex).reshape(-1, 4, 4)
        return cls(pairs[::-1], fused, left, block[::-1], undoing.conj().transpose(0, 2, 1))

    def after_gates(self, overlaps: Matrices) -> Matrices:
        """``[gate, Pauli, column]`` from ⟨state|i⟩⟨j|column⟩ at each block's end."""
        gates, columns = len(self.block), overlaps.shape[3]
        inner = self.undoing[:, None] @ overlaps[self.block]
        moved = self.undoing.conj() @ inner.reshape(gates, 4, 4 * columns)
        return PAULI_PAIRS.reshape(16, 16) @ moved.reshape(gates, 16, columns)


def _with_turns(circuit: CompactCircuit) -> tuple[list[tuple[int, ...]], Matrices, Matrices]:
    """The two-qubit gates with the one-qubit gates before them, and what is left on each qubit."""
    assert circuit.rotations is not None
    turns = circuit.rotations.copy()
    pairs: list[tuple[int, ...]] = []
    matrices, inputs = [], []
    for step in circuit.steps:
        if step.matrix is None:
            outputs = slice(step.first_output, step.first_output + len(step.qubits))
            turns[outputs] = turns[outputs] @ turns[step.inputs]
        else:
            pairs.append((step.qubits[1], step.qubits[0]))  # Qiskit's matrices lead with the last
            matrices.append(step.matrix)
            inputs.append(step.inputs)
    before = turns[np.array(inputs, dtype=np.intp).reshape(-1, 2)]
    both = _side_by_side(before[:, 1], before[:, 0])
    gates = np.array(matrices, dtype=complex).reshape(-1, 4, 4) @ both
    return pairs, gates, turns[circuit.last_segment]


def _side_by_side(first: Matrices, second: Matrices) -> Matrices:
    """Kronecker products of one-qubit gates, without the overhead of ``np.kron``."""
    product = first[..., :, None, :, None] * second[..., None, :, None, :]
    return product.reshape(*first.shape[:-2], 4, 4)


def _worth(chances: Floats, measured: list[int], width: int) -> Floats:
    """The worth of each basis state, with a mean of 1 in the ideal run."""
    unread = tuple(set(range(width)) - set(measured))
    ideal = chances.reshape((2,) * width).sum(axis=unread, keepdims=True)
    noisy = ideal
    for qubit in set(measured):
        noisy = (1 - _BIT_FLIPS) * noisy + _BIT_FLIPS * np.flip(noisy, qubit)
    noisy = (1 - _SCRAMBLED) * noisy + _SCRAMBLED / noisy.size
    worth = np.broadcast_to(np.sqrt(ideal / noisy), (2,) * width).ravel()
    return np.asarray(worth / (worth @ chances))


def _chances_after_errors(final: Matrices, outcomes: Ints, blocks: _Blocks) -> Floats:
    """``[gate, error, outcome]``: the chance of the outcome if that error follows the gate."""
    columns = np.zeros((len(final), 1 + len(outcomes)), dtype=complex)
    columns[:, 0] = final
    columns[outcomes, 1 + np.arange(len(outcomes))] = 1
    register = _Register(columns, len(final).bit_length() - 1)
    for qubit, turn in blocks.lone_turns.items():
        register.apply(turn.conj().T, (qubit,))
    inverses = blocks.matrices.conj().transpose(0, 2, 1)
    overlaps = np.empty((len(inverses), 4, 4, columns.shape[1]), dtype=complex)
    for index in reversed(range(len(inverses))):
        amplitudes = register.lead_with(blocks.pairs[index]).reshape(4, -1, columns.shape[1])
        np.matmul(amplitudes[:, :, 0].conj(), amplitudes, out=overlaps[index])
        register.apply(inverses[index], blocks.pairs[index])
    # The product leaves the column's index first.
    moved = blocks.after_gates(overlaps.transpose(0, 2, 1, 3)[..., 1:])
    return moved.real**2 + moved.imag**2
