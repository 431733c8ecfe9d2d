"""Qiskit's router, Sabre (Li, Ding and Xie), as a candidate and for want of the compiled core.

It gets only an outline of the circuit, on islands with no lone qubit and with no control flow,
since it panics, hangs or routes wrongly on some of those.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qiskit.circuit import Barrier, QuantumRegister
from qiskit.circuit.library import CXGate
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import SabreLayout, SabreSwap

from ...device.calibration import Ints
from ...device.chip import Chip
from .base import Router
from .graph import Node
from .routing import Move, Routing, Steps
from .starts import islands_of, with_qubits_on

_CX = CXGate()
_LAYOUT_ROUNDS, _TRIALS_FROM_A_LAYOUT = 2, 4


class SabreRouter(Router):
    """Routes with Sabre, which keeps the order of the graph's nodes."""

    def laid_out(self, layout: Ints, trials: int) -> Routing:
        """A routing from a layout of Sabre's own, on the island on which ``layout`` lies."""
        found = _by_sabre(self.graph.nodes, layout, self.chip, self.seed(), trials, _LAYOUT_ROUNDS)
        return self.counted(*found)

    def from_layout(self, layout: Ints) -> Routing:
        return self.mark_by_mark(layout)

    def stretch(self, first: int, last: int, layout: Ints) -> Steps:
        nodes = self.graph.nodes[first:last]
        return _by_sabre(nodes, layout, self.chip, self.seed(), _TRIALS_FROM_A_LAYOUT)[1]


def _by_sabre(
    nodes: Sequence[Node], layout: Ints, chip: Chip, seed: int, trials: int, rounds: int = 0
) -> tuple[Ints, Steps]:
    """The start and the steps. With ``rounds`` of Sabre's own layout, the start may change."""
    moving = sorted({qubit for node in nodes if node.is_gate for qubit in node.qubits})
    if not moving:
        return layout, [[Move.RUN, index, -1, -1] for index in range(len(nodes))]
    taken = set(layout[moving].tolist())
    islands = [island for island in islands_of(chip) if not taken.isdisjoint(island)]
    sites = np.sort([site for island in islands for site in island])
    edges = np.searchsorted(sites, chip.edges[np.isin(chip.edges[:, 0], sites)])
    coupling_map = CouplingMap([*edges.tolist(), *edges[:, ::-1].tolist()])
    if rounds and len(islands) == 1:
        outline, queues = _outline(nodes, {q: i for i, q in enumerate(moving)}, len(moving))
        sabre = SabreLayout(
            coupling_map, seed=seed, max_iterations=rounds, layout_trials=trials, swap_trials=trials
        )
        routed = sabre.run(outline)
        start = [sabre.property_set["layout"][qubit] for qubit in outline.qubits]
        layout = with_qubits_on(layout, moving, sites[start])
    else:
        # Qubits with no gate here count too, so that no swap overtakes one of their fences.
        nearby = np.flatnonzero(np.isin(layout, sites)).tolist()
        start = np.searchsorted(sites, layout[nearby]).tolist()
        outline, queues = _outline(nodes, dict(zip(nearby, start, strict=True)), len(sites))
        queues = [queues[index] for index in start]
        routed = SabreSwap(coupling_map, "decay", seed, trials=trials).run(outline)
    queue_at = dict(zip(sites[start].tolist(), map(iter, queues), strict=True))
    site_of = dict(zip(routed.qubits, sites.tolist(), strict=True))
    steps: Steps = []
    latest: dict[int, list[int]] = {}
    for op in routed.topological_op_nodes():
        on = [site_of[qubit] for qubit in op.qargs]
        if op.name == "swap":
            a, b = on
            queue_at[a], queue_at[b] = queue_at.get(b, iter(())), queue_at.get(a, iter(()))
            step = latest.get(a)
            if step and step is latest.get(b) and step[0] == Move.RUN and step[2] >= 0:
                step[0] = Move.MERGED
                continue
            step = [Move.SWAP, -1, a, b]
        else:
            (index,) = {next(queue_at[site]) for site in on}
            step = [Move.RUN, index, *(on if nodes[index].is_gate else (-1, -1))]
        steps.append(step)
        latest.update(dict.fromkeys(on, step))
    return layout, steps


def _outline(
    nodes: Sequence[Node], place: dict[int, int], width: int
) -> tuple[DAGCircuit, list[list[int]]]:
    """A cx for each gate and a barrier for each fence, and the nodes on each of its qubits."""
    dag = DAGCircuit()
    dag.add_qreg(register := QuantumRegister(width, "q"))
    qubits = list(register)
    queues: list[list[int]] = [[] for _ in range(width)]
    # A wire that the outline lacks passes its order on through a qubit of its last fence.
    stand_in: dict[int, int] = {}
    anywhere = next(iter(place.values()))
    for index, node in enumerate(nodes):
        if node.is_gate:
            on = [place[qubit] for qubit in node.qubits]
        else:
            wires = node.qubits + node.classical
            known = {place.get(wire, stand_in.get(wire, -1)) for wire in wires} - {-1}
            on = sorted(known) or [anywhere]
            stand_in.update(dict.fromkeys(wires, on[0]))
        operation = _CX if node.is_gate else Barrier(len(on))
        dag.apply_operation_back(operation, [qubits[i] for i in on], check=False)
        for i in on:
            queues[i].append(index)
    return dag, queues
