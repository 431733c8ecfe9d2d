"""A stretch of gates as Pauli rotations, with every Clifford gate pushed to its end."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import stim
from numpy.typing import NDArray
from qiskit.circuit import CircuitInstruction, Gate
from qiskit.dagcircuit import DAGCircuit, DAGOpNode

from ..swaps.canonical import summed
from ..swaps.weyl import TOLERANCE
from .factoring import Factors, factored

Letters = NDArray[np.uint8]
# A gate's factors, and which of its qubits each acts on.
Parts = list[tuple[Factors, tuple[int, ...]]]

# Standard gates that are rotations: each Pauli with its share of the angle, and that of the phase.
_ROTATIONS: dict[str, tuple[dict[str, float], float]] = {
    **{f"r{axes.lower()}": ({axes: 1}, 0) for axes in ("X", "Y", "Z", "XX", "YY", "ZZ", "ZX")},
    **{name: ({"Z": 1}, 0.5) for name in ("p", "u1")},
    **{name: ({"ZI": 0.5, "IZ": 0.5, "ZZ": -0.5}, 0.25) for name in ("cp", "cu1")},
    **{f"cr{axis.lower()}": ({f"I{axis}": 0.5, f"Z{axis}": -0.5}, 0) for axis in "XYZ"},
}
_FARTHEST_JOINED = 500  # rotations apart


def count_rotations(dag: DAGCircuit) -> int:
    """About how many gates are no Cliffords, at a small part of the cost of taking them apart."""
    return sum(
        any(map(_is_rotation, node.params)) or node.name in ("t", "tdg", "cs", "csdg", "ch")
        if node.is_standard_gate()
        else isinstance(node.op, Gate)
        for node in dag.op_nodes()
    )


def _is_rotation(angle: Any) -> bool:
    return not isinstance(angle, float) or abs(math.remainder(angle, math.pi / 2)) > TOLERANCE


def parts_of(gate: DAGOpNode | CircuitInstruction) -> Parts | None:
    """A gate on one or two qubits as Cliffords and rotations, or None if it cannot be."""
    is_node = isinstance(gate, DAGOpNode)
    qubits = tuple(range(len(gate.qargs if is_node else gate.qubits)))
    is_standard, is_unbound = gate.is_standard_gate(), gate.is_parameterized()
    if is_standard and gate.name in _ROTATIONS:
        (angle,), (shares, phase) = gate.params, _ROTATIONS[gate.name]
        if _is_rotation(angle):
            turns = tuple((axes, angle if k == 1 else k * angle) for axes, k in shares.items())
            return [(Factors(None, turns, phase and phase * angle), qubits)]
    if is_standard and is_unbound and gate.name in ("u", "u3"):
        theta, phi, lam = gate.params
        return [(Factors(None, (("Z", lam), ("Y", theta), ("Z", phi)), (phi + lam) / 2), qubits)]
    if is_standard and not is_unbound:
        return (factors := factored(gate.matrix)) and [(factors, qubits)]
    operation = gate.op if is_node else gate.operation
    if operation.name == "unitary":
        return (factors := factored(gate.matrix)) and [(factors, qubits)]
    # A custom gate means its definition, even where it also has a matrix, as an evolution does.
    if (definition := getattr(operation, "definition", None)) is None or definition.num_clbits:
        return None
    parts: Parts = [(Factors(None, (), definition.global_phase), qubits)]
    for step in definition.data:
        on = [definition.find_bit(qubit).index for qubit in step.qubits]
        if not on or step.label or (inner := parts_of(step)) is None:
            return None
        parts += [(factors, tuple(on[qubit] for qubit in at)) for factors, at in inner]
    return parts


class PauliStretch:
    """Some gates on ``width`` wires, as rotations and then one Clifford.

    Attributes:
        paulis: The axis of each rotation exp(-i angle P / 2), in order. Each has the sign +.
        angles: Numbers, or expressions of parameters.
        undoing: The Clifford's inverse, which carries a Pauli from the end back to the start.
        cliffords: The Clifford as the gates of :mod:`words`, which also fix its phase.
        phase: What the gates have beyond the rotations and those.
    """

    def __init__(self, width: int) -> None:
        self.paulis: list[stim.PauliString] = []
        self.angles: list[Any] = []
        self.undoing = stim.Tableau(width)
        self.cliffords: list[tuple[int, int]] = []
        self.phase: Any = 0.0
        self._latest: dict[str, int] = {}
        undoing = self.undoing
        self._images = {"X": undoing.x_output, "Y": undoing.y_output, "Z": undoing.z_output}

    def add(self, parts: Parts, wires: Sequence[int]) -> None:
        """Append a gate."""
        for (clifford, rotations, phase), qubits in parts:
            on = tuple(wires[qubit] for qubit in qubits)
            if clifford is not None:
                self.undoing.prepend(clifford.inverse, on)
                self.cliffords += clifford.on(on)
            for axes, angle in rotations:
                images = [self._images[a](w) for a, w in zip(axes, on, strict=True) if a != "I"]
                self._rotate(images[0] if len(images) == 1 else images[0] * images[1], angle)
            self.phase += phase

    def _rotate(self, pauli: stim.PauliString, angle: Any) -> None:
        if pauli.sign == -1:
            pauli, angle = -pauli, -angle
        earlier = self._latest.get(key := str(pauli), -_FARTHEST_JOINED)
        is_near = earlier >= max(len(self.paulis) - _FARTHEST_JOINED, 0)
        can_reach = is_near and all(map(pauli.commutes, self.paulis[:earlier:-1]))
        if can_reach and (total := summed(self.angles[earlier], angle)) is not None:
            self.angles[earlier] = total
            return
        self._latest[key] = len(self.paulis)
        self.paulis.append(pauli)
        self.angles.append(angle)

    @cached_property
    def needed(self) -> list[int]:
        """The rotations that have not cancelled."""
        return [
            index
            for index, angle in enumerate(self.angles)
            if not (isinstance(angle, float) and abs(angle) < TOLERANCE)
        ]

    @cached_property
    def rotation_letters(self) -> Letters:
        """The needed rotations, as the compiled core takes them."""
        return _letters([self.paulis[index] for index in self.needed], len(self.undoing))

    @cached_property
    def outputs(self) -> list[stim.PauliString]:
        """The X and the Z of each wire at the end, carried back to the start."""
        return [self._images[axis](wire) for wire in range(len(self.undoing)) for axis in "XZ"]

    @cached_property
    def output_letters(self) -> Letters:
        return _letters(self.outputs, len(self.undoing))


def has_fermion_strings(letters: Letters) -> bool:
    """Whether the Paulis keep the parity, and are shorter as products of Majorana operators."""
    is_odd = letters & 1
    strings = np.bitwise_xor.accumulate(is_odd, axis=1)
    modes = np.count_nonzero(is_odd | (letters >> 1 ^ strings))
    return not strings[:, -1].any() and bool(modes < np.count_nonzero(letters))


def _letters(paulis: Sequence[stim.PauliString], width: int) -> Letters:
    bits = np.array([pauli.to_numpy() for pauli in paulis], dtype=np.uint8).reshape(-1, 2, width)
    return np.asarray(bits[:, 0] + 2 * bits[:, 1], dtype=np.uint8)
