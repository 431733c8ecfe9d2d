"""Clifford gates on one or two qubits, spelled in ``h``, ``s`` and ``cz``.

A tableau knows a Clifford only up to a phase. Its word also fixes the phase, which the compiled
core can then follow through a whole circuit.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np
import stim
from qiskit.circuit.library import CZGate, HGate, SGate

from ...circuit.compact import Matrices
from ..cliffords import on_pair

# A gate is (qubit, H), (qubit, S), or (qubit, other qubit) for a cz.
H, S = -1, -2
Gates = tuple[tuple[int, int], ...]
_MATRICES = {H: HGate().to_matrix(), S: SGate().to_matrix()}


class Word(NamedTuple):
    """Some gates on qubits 0 and 1, and what they amount to."""

    gates: Gates
    matrix: Matrices
    tableau: stim.Tableau
    inverse: stim.Tableau

    def on(self, qubits: tuple[int, ...]) -> list[tuple[int, int]]:
        return [(qubits[a], qubits[b] if b >= 0 else b) for a, b in self.gates]


@cache
def word(gates: Gates, width: int) -> Word:
    matrix, tableau = np.eye(2**width, dtype=complex), stim.Tableau(width)
    for a, b in gates:
        name, on = ("CZ", (a, b)) if b >= 0 else ("H" if b == H else "S", (a,))
        gate = CZGate().to_matrix() if b >= 0 else _MATRICES[b]
        matrix = (on_pair(gate, on) if width == 2 else gate) @ matrix
        tableau.append(stim.Tableau.from_named_gate(name), on)
    return Word(gates, matrix, tableau, tableau.inverse())


def word_for(tableau: stim.Tableau) -> Word:
    gates: list[tuple[int, int]] = []
    for step in tableau.to_circuit("elimination"):
        on = [target.value for target in step.targets_copy()]
        if step.name == "CX":
            for control, target in zip(on[::2], on[1::2], strict=True):
                gates += [(target, H), (control, target), (target, H)]
        else:
            gates += [(qubit, {"H": H, "S": S}[step.name]) for qubit in on]
    return word(tuple(gates), len(tableau))


def inverted(gates: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    return [gate for gate in reversed([*gates]) for _ in range(3 if gate[1] == S else 1)]
