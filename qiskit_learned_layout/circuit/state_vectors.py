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
from .blocks import Blocks, is_unitary
from .compact import CompactCircuit, Matrices

MAX_QUBITS = 13
MAX_AMPLITUDE_UPDATES = 1 << 22
_CARRIED_AMPLITUDES = 1 << 12
# The noise under which an outcome's worth is taken: a middling run on today's devices.
_BIT_FLIPS = 0.02
_SCRAMBLED = 0.1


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
    is_quick = len(circuit.step_names) << width <= MAX_AMPLITUDE_UPDATES
    return 0 < width <= MAX_QUBITS and is_quick and is_unitary(circuit)


def state_sensitivity(circuit: CompactCircuit, measured: list[int]) -> StateSensitivity:
    """The costs of errors; with nothing ``measured``, any change of the state counts in full."""
    width = circuit.num_qubits
    blocks = Blocks.of(circuit)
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


def _chances_after_errors(final: Matrices, outcomes: Ints, blocks: Blocks) -> Floats:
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
