"""Writing out the gates for a frame's steps through one stretch."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numpy as np
import stim
from qiskit.circuit import ParameterExpression
from qiskit.circuit.library import CZGate, RZGate

from ... import _core
from ...circuit.compact import PAULIS, Matrices
from ...device.calibration import Ints
from ..swaps.weyl import u_gate
from ..swaps.writing import Written
from .rotations import PauliStretch
from .words import H, S, Word, inverted, word, word_for

_CZ = CZGate()
# By the core's letters: the gates that turn that axis onto Z, or onto its opposite.
_ONTO_Z = {1: ((0, H),), 2: (), 3: ((0, S), (0, H))}
# By stim's letters, which run I, X, Y, Z: the gates that turn that axis onto +Z.
_ONTO_PLUS_Z = {1: ((0, H),), 2: ((0, S), (0, S), (0, S), (0, H)), 3: ()}


@cache
def _move(p: int, q: int) -> tuple[Word, Word, Word]:
    """A move as a whole, and the gates that it has before its cz on each of its two qubits."""
    turns = (*_ONTO_Z[p], *((1, gate) for _, gate in _ONTO_Z[q]))
    return word((*turns, (0, 1), *inverted(turns)), 2), word(_ONTO_Z[p], 1), word(_ONTO_Z[q], 1)


@cache
def _correction(x_image: str, z_image: str) -> Word:
    """The gates that turn those two signed letters back into X and Z."""
    images = {"xs": [stim.PauliString(x_image)], "zs": [stim.PauliString(z_image)]}
    return word_for(stim.Tableau.from_conjugated_generators(**images).inverse())


class FrameWriter:
    """Writes one stretch. ``wires`` has the output's wire for each site of the frame.

    The frame's qubits are the stretch's wires and then any spare ones. ``sites`` says where each
    starts, with -1 for a wire that lies outside the frame.
    """

    def __init__(self, stretch: PauliStretch, sites: Ints, wires: Ints) -> None:
        self.stretch, self.sites, self.wires = stretch, sites, wires.tolist()
        self.qubit_on = np.argsort(sites)[-len(wires) :].tolist()
        # The frame acts on the qubits where they started, so that it takes the stretch's Paulis.
        self.frame = stim.Tableau(len(sites))
        self.padding = stim.PauliString(len(sites) - len(stretch.undoing))
        self.pending: dict[int, Matrices] = {}  # one-qubit gates that are yet to be written
        self.cliffords: list[tuple[int, int]] = []
        self.written: list[Written] = []
        self.phase: Any = stretch.phase

    def write(self, steps: Ints) -> tuple[list[Written], Any]:
        """The gates and their global phase."""
        for a, b, p, q in steps.tolist():
            if a < 0:
                index = self.stretch.needed[b]
                self._rotate(self.stretch.paulis[index], self.stretch.angles[index])
            else:
                self._make(self.qubit_on[a], self.qubit_on[b], *_move(p, q))
        ends = [self._settle(qubit) for qubit in range(len(self.sites))]
        # With all angles 0, the output's gates undo the input's but for a phase.
        given = [(ends[a], ends[b] if b >= 0 else b) for a, b in self.stretch.cliffords]
        gates = np.array([*given, *inverted(self.cliffords)], dtype=np.int32).reshape(-1, 2)
        return self.written, self.phase + _core.frame.phase(len(ends), gates) * math.pi / 4

    def _make(self, a: int, b: int, move: Word, *turns: Word) -> None:
        for qubit, turn in zip((a, b), turns, strict=True):
            self._flush(qubit, turn.matrix)
            self.pending[qubit] = turn.matrix.conj().T
        self.written.append((_CZ, (self._wire(a), self._wire(b)), ()))
        self.frame.append(move.tableau, (a, b))
        self.cliffords += move.on((a, b))

    def _rotate(self, pauli: stim.PauliString, angle: Any) -> None:
        image = self.frame(pauli + self.padding)
        (qubit,) = image.pauli_indices()
        letter, angle = image[qubit], angle if image.sign == 1 else -angle
        if isinstance(angle, ParameterExpression):
            turn = word(_ONTO_PLUS_Z[letter], 1).matrix
            self._flush(qubit, turn)
            self.written.append((RZGate(angle), (self._wire(qubit),), ()))
            self.pending[qubit] = turn.conj().T
        else:
            turn = math.cos(angle / 2) * PAULIS[0] - 1j * math.sin(angle / 2) * PAULIS[letter]
            self.pending[qubit] = turn @ self.pending.get(qubit, PAULIS[0])

    def _settle(self, qubit: int) -> int:
        """Makes the qubit's X and Z its new site's own, and returns the qubit that began there."""
        if self.sites[qubit] < 0:
            return qubit
        if qubit < len(self.stretch.undoing):
            outputs = self.stretch.outputs[2 * qubit : 2 * qubit + 2]
            images = [self.frame(pauli + self.padding) for pauli in outputs]
        else:
            images = [self.frame.x_output(qubit), self.frame.z_output(qubit)]
        (end,) = {index for image in images for index in image.pauli_indices()}
        turn = _correction(*(str(image)[0] + "IXYZ"[image[end]] for image in images))
        self._flush(end, turn.matrix)
        self.cliffords += turn.on((end,))
        return int(end)

    def _flush(self, qubit: int, then: Matrices) -> None:
        gate, phase = u_gate(then @ self.pending.pop(qubit, PAULIS[0]))
        self.phase += phase
        if gate is not None:
            self.written.append((gate, (self._wire(qubit),), ()))

    def _wire(self, qubit: int) -> int:
        return int(self.wires[self.sites[qubit]])
