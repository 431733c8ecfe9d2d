"""Cutting a circuit into stretches that a frame can take, and what stands between them.

The frame must be a permutation again at each barrier, measurement, reset, box, branch and labelled
gate, and at each gate that cannot be taken apart.
"""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property

import numpy as np
from qiskit.circuit import Gate
from qiskit.dagcircuit import DAGOpNode

from ..input_circuit import InputCircuit
from ..swaps.operations import has_own_label
from .rotations import Parts, PauliStretch, parts_of

_CLASSICAL = -1  # stands for all bits and variables, so that their uses keep their order
_MOST_REFUSED = 0.2  # of the two-qubit gates; each one costs a frame that is undone


class Interlude:
    """Operations that stay as they are. Swaps bring together those that need a coupler."""

    def __init__(self, whole: InputCircuit) -> None:
        self.nodes: list[DAGOpNode] = []
        self._whole = whole

    @cached_property
    def circuit(self) -> InputCircuit:
        """The operations alone, on the same wires as the whole circuit."""
        dag = self._whole.dag.copy_empty_like()
        dag.global_phase = 0
        for node in self.nodes:
            dag.apply_operation_back(node.op, node.qargs, node.cargs, check=False)
        kept = {*np.flatnonzero(self._whole.wires >= 0).tolist()}
        return InputCircuit(dag, self._whole.freedom, kept)


Stretch = PauliStretch | Interlude


def stretches(circuit: InputCircuit) -> list[Stretch]:
    """The circuit in order, or nothing if too many of its gates cannot be taken apart."""
    wire_of = dict(zip(circuit.dag.qubits, circuit.wires.tolist(), strict=True))
    coupled, spare = {*circuit.edges.ravel().tolist()}, _MOST_REFUSED * circuit.gate_counts.sum()
    # Even layers hold the gates, and odd ones what stands between them. Each goes in early.
    layers: dict[int, list[tuple[DAGOpNode, list[int], Parts]]] = defaultdict(list)
    reached: dict[int, int] = defaultdict(int)
    for node in circuit.dag.topological_op_nodes():
        wires = [wire_of[qubit] for qubit in node.qargs]
        is_gate = node.is_standard_gate() or isinstance(node.op, Gate)
        is_open = is_gate and 0 < len(wires) <= 2 and wires[0] in coupled
        parts = parts_of(node) if is_open and not has_own_label(node) else None
        if (spare := spare - (is_gate and len(wires) == 2 and parts is None)) < 0:
            return []
        is_classical = not is_gate and (node.cargs or node.is_control_flow() or not wires)
        touched = [*wires, _CLASSICAL] if is_classical else wires
        layer = max([reached[wire] for wire in touched], default=0)
        layer += layer % 2 != (parts is None)
        reached.update(dict.fromkeys(touched, layer))
        layers[layer].append((node, wires, parts or []))

    found: list[Stretch] = []
    for _, entries in sorted(layers.items()):
        stretch = PauliStretch(circuit.width)
        for _, wires, parts in entries:
            stretch.add(parts, wires)
        # Clifford gates alone are a code, a benchmark or a calibration, which must stay as it is.
        if stretch.needed and any(len(wires) == 2 for _, wires, _ in entries):
            found.append(stretch)
            continue
        if not found or not isinstance(interlude := found[-1], Interlude):
            found.append(interlude := Interlude(circuit))
        interlude.nodes += [node for node, _, _ in entries]
    return found
