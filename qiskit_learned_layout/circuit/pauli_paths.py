"""How much each error costs an observable at the circuit's real angles, at any width.

Carried back through the circuit, an observable becomes a sum of Pauli strings, of which we keep
the largest. A *path* is a sequence of strings from a term of the observable to a string of I and Z
at the start, and the observable's value is the sum over all paths. An error flips the sign of the
paths with which it anticommutes. One pass back finds the paths, and one pass forward sums those
that go through each Pauli after each gate.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from qiskit.quantum_info import SparsePauliOp

from ..device.figures import Floats, Ints
from .blocks import Blocks, is_unitary, side_by_side
from .compact import PAULI_PAIRS, PAULIS, CompactCircuit, Matrices
from .pauli_propagation import transfer_matrices

MAX_STEPS = 30_000
# The strings that are kept: this number over the number of blocks, within these bounds.
_WORK, _STRINGS = 1_200_000, (200, 4000)
# A string with one more qubit ranks lower by this factor, as it less often ends in I and Z.
_PER_QUBIT = 0.7
_NEGLIGIBLE, _LEAST_SIGNAL = 1e-8, 1e-4
_COMMUTES = np.array([[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]])
_LOSS = 1 - np.kron(_COMMUTES, _COMMUTES)  # [string, error]
_FIRST, _SECOND = np.divmod(np.arange(16, dtype=np.uint8), 4)


class SignalLosses(NamedTuple):
    """The *signal* is the sum of the sizes of the terms' values."""

    after_gates: Floats  # (gate, 16): the share that an error takes, in the order of PAULI_PAIRS
    clarity: float  # 1 if the paths add up, and near 0 if they cancel


def signal_losses(circuit: CompactCircuit, terms: SparsePauliOp) -> SignalLosses | None:
    """The losses, or ``None`` if the circuit cannot be followed or no signal is found."""
    if circuit.unbound or len(circuit.step_names) > MAX_STEPS or not is_unitary(circuit):
        return None
    blocks, spare = Blocks.of(circuit), circuit.num_qubits
    if not blocks.pairs:
        return None
    # A qubit that is in no block is paired with a spare one.
    pairs = blocks.pairs + [(qubit, spare) for qubit in blocks.lone_turns]
    lone = side_by_side(np.reshape([*blocks.lone_turns.values()], (-1, 2, 2)), PAULIS[:1])
    transfers = _transfers(np.concatenate([blocks.matrices, lone]))
    strings = _Strings(terms, int(np.clip(_WORK // len(pairs), *_STRINGS)))
    crossings = [
        strings.carry_back(*block) for block in zip(pairs[::-1], transfers[::-1], strict=True)
    ]
    signal, values = strings.at_start()
    if signal < _LEAST_SIGNAL:
        return None

    # [block, i, j]: the observable's Pauli i times the state's Pauli j, at the end of the block.
    overlaps = np.zeros_like(transfers)
    for crossing, transfer, overlap in zip(crossings[::-1], transfers, overlaps, strict=True):
        if crossing is not None:
            state = np.zeros_like(crossing.after)
            state.put(
                crossing.kept, values[crossing.first_new : crossing.first_new + len(crossing.kept)]
            )
            state = state.dot(transfer.T)
            values[crossing.old] = state.take(crossing.cells)
            crossing.after.T.dot(state, out=overlap)
    undoing = _transfers(blocks.undoing)
    paths = np.einsum("gij,gij->gi", undoing @ overlaps[: len(blocks.pairs)][blocks.block], undoing)
    paths[:, 0] = signal - paths[:, 1:].sum(axis=1)
    return SignalLosses(paths @ _LOSS / signal, signal / np.abs(paths).sum(axis=1).max())


def _transfers(unitaries: Matrices) -> Floats:
    """Trotter steps repeat a few matrices, so each is converted once."""
    rows = (unitaries.reshape(-1, 16).round(9) + 0).view("V256").ravel()
    _, firsts, inverse = np.unique(rows, return_index=True, return_inverse=True)
    return transfer_matrices(unitaries[firsts], PAULI_PAIRS)[inverse]


class _Crossing(NamedTuple):
    """One block's strings, in a table with a row for those that are alike on all other qubits."""

    after: Floats  # (row, 16): the coefficients after the block
    old: Ints  # the numbers of those strings
    cells: Ints  # and their places in the table
    kept: Ints  # the places of the strings before the block
    first_new: int  # the first of their numbers


class _Strings:
    """A sum of Pauli strings. New ones are added at the end, and old ones left as blanks."""

    def __init__(self, terms: SparsePauliOp, most: int) -> None:
        sizes = np.abs(terms.coeffs)
        largest = np.argsort(-sizes, kind="stable")[:most]
        x, z = terms.paulis.x[largest], terms.paulis.z[largest]
        rng, room = np.random.default_rng(0), 2 * most * (1 + 16)
        self.most, self.least = most, _NEGLIGIBLE
        self.size = self.count = len(largest)
        # A key is a random number for the term, plus one for each qubit's Pauli.
        self.qubit_keys = rng.integers(2**54, size=(terms.num_qubits + 1, 4)) * [0, 1, 1, 1]
        self.paulis = np.zeros((room, terms.num_qubits + 1), dtype=np.uint8)
        self.coefficients = np.zeros(room)
        self.keys, self.terms, self.numbers = np.zeros((3, room), dtype=np.int64)
        self.paulis[: self.size, :-1] = (x ^ z) + 2 * z
        self.coefficients[: self.size] = sizes[largest] / sizes.max()
        self.terms[: self.size] = self.numbers[: self.size] = range(self.size)
        own = self.qubit_keys[np.arange(terms.num_qubits + 1), self.paulis[: self.size]]
        self.keys[: self.size] = rng.integers(2**54, size=self.size) + own.sum(axis=1)

    def carry_back(self, pair: tuple[int, ...], transfer: Floats) -> _Crossing | None:
        """Move the strings to before a block."""
        (a, b), paulis, size = pair, self.paulis, self.size
        on_pair = paulis[:size, a] * 4 + paulis[:size, b]
        if not len(hit := on_pair.nonzero()[0]):
            return None
        pair_keys = (self.qubit_keys[a, :, None] + self.qubit_keys[b]).ravel()
        others = self.keys[hit] - pair_keys.take(on_pair[hit])
        order = others.argsort()
        hit, others = hit[order], others[order]
        opens = np.ones(len(hit), dtype=bool)
        np.not_equal(others[1:], others[:-1], out=opens[1:])
        firsts, cells = opens.nonzero()[0], 16 * opens.cumsum() - 16 + on_pair[hit]
        after = np.zeros((len(firsts), 16))
        after.put(cells, self.coefficients[hit])
        before = after.dot(transfer).ravel()
        kept = (np.abs(before) > self.least).nonzero()[0]
        crossing = _Crossing(after, self.numbers[hit], cells, kept, self.count)

        like, on_pair, new = firsts[kept >> 4], kept & 15, slice(size, size + len(kept))
        sources = hit[like]
        paulis[new] = paulis.take(sources, axis=0)
        paulis[new, a], paulis[new, b] = _FIRST[on_pair], _SECOND[on_pair]
        self.keys[new] = others[like] + pair_keys[on_pair]
        self.coefficients[new], self.terms[new] = before[kept], self.terms[sources]
        self.numbers[new] = np.arange(self.count, self.count + len(kept))
        paulis[hit] = self.coefficients[hit] = 0
        self.size, self.count = new.stop, self.count + len(kept)
        if self.size > 2 * self.most:
            self._keep_largest()
        return crossing

    def at_start(self) -> tuple[float, Floats]:
        """The signal, and by number what a unit of each string that is left adds to it."""
        paulis, terms = self.paulis[: self.size], self.terms[: self.size]
        certain = (paulis % 3 == 0).all(axis=1) & paulis.any(axis=1)
        by_term = np.bincount(terms, certain * self.coefficients[: self.size], 1)
        values = np.zeros(self.count)
        values[self.numbers[: self.size]] = certain * np.sign(by_term)[terms]
        return float(np.abs(by_term).sum()), values

    def _keep_largest(self) -> None:
        kept = self.coefficients[: self.size].nonzero()[0]
        if len(kept) > self.most:
            sizes = np.abs(self.coefficients[kept])
            widths = np.einsum("sq->s", (self.paulis.take(kept, axis=0) > 0).view(np.uint8))
            ranks = sizes * _PER_QUBIT**widths
            best = np.argpartition(-ranks, self.most)[: self.most]
            kept, self.least = kept[best], sizes[best].min()
        self.size, self.least = len(kept), max(self.least / 2, _NEGLIGIBLE)
        for column in (self.paulis, self.coefficients, self.keys, self.terms, self.numbers):
            column[: self.size] = column.take(kept, axis=0)
