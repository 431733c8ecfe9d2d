"""Routing a whole circuit with a frame, on one region of the chip and from one layout."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from qiskit.dagcircuit import DAGCircuit

from ... import _core
from ...device.calibration import Floats, Ints
from ...device.chip import Chip
from ..input_circuit import InputCircuit
from ..swaps.graph import WAIT
from ..swaps.router import BeamRouter
from ..swaps.routing import BareRouting, Routing
from ..swaps.writing import Written, filled_dag, routed_dag
from .rotations import Letters, PauliStretch
from .stretches import Interlude, Stretch
from .writing import FrameWriter

if TYPE_CHECKING:
    from ..._core._frame import Outcome

FrameStyle = dict[str, float]  # beam.hpp says what each entry is
_INTERLUDE_BEAM = 8
_WORK_OF_A_STRETCH, _WORK_OF_A_NODE = 50_000, 5_000  # about as long as so much work of the core


@dataclass(frozen=True, eq=False)
class Region:
    """Connected qubits of the chip for a frame to live on. A *site* is an index into ``qubits``.

    If it ``holds_fermions``, the qubits are a line in the order of the Jordan-Wigner strings.
    """

    chip: Chip
    qubits: Ints
    all_costs: Floats  # of a gate on each coupler of the device
    holds_fermions: bool = False

    @cached_property
    def own_chip(self) -> Chip:
        return self.chip.only(self.qubits)

    @cached_property
    def couplers(self) -> tuple[Ints, Floats]:
        """The pairs of sites that are coupled, and what a gate costs on each."""
        edges = np.sort(self._site_of[self.own_chip.edges])
        return edges, self.all_costs[self.own_chip.open_edges]

    @cached_property
    def _site_of(self) -> Ints:
        sites = np.full(self.chip.calibration.num_qubits, -1)
        sites[self.qubits] = np.arange(len(self.qubits))
        return sites

    def sites_of(self, layout: Ints) -> Ints:
        """The site of each wire, or -1 for one outside, and then the sites that hold none."""
        return self._site_of[np.concatenate([layout, np.setdiff1d(self.qubits, layout)])]

    def on_sites(self, letters: Letters, sites: Ints) -> Letters:
        """Paulis on a circuit's wires, with a column for each site instead."""
        wide = np.pad(letters, ((0, 0), (0, len(sites) - letters.shape[1])))
        return np.ascontiguousarray(wide[:, np.argsort(sites)[-len(self.qubits) :]])


class _Leg(NamedTuple):
    """How one stretch or interlude was routed: its layout, its steps, and the couplers of those."""

    layout: Ints
    steps: Ints | BareRouting | None
    pairs: Ints


class FrameRouting(NamedTuple):
    """The moves for any circuit of one shape. Its circuit has a wire for each of its ``sites``.

    Attributes:
        layout: The physical qubit on which each of the input's wires starts.
        destination: For each qubit of the device, the one on which its state ends.
        gates: Native two-qubit gates, each times its coupler's cost.
    """

    region: Region
    layout: Ints
    destination: Ints
    gates: float
    depth: int
    legs: list[_Leg]

    @property
    def cost(self) -> float:
        return self.gates + WAIT * len(self.region.qubits) * self.depth

    @property
    def sites(self) -> Ints:
        return np.union1d(self.layout, self.region.qubits)

    @property
    def start(self) -> Ints:
        return np.searchsorted(self.sites, self.layout)

    @property
    def end(self) -> Ints:
        return np.searchsorted(self.sites, self.destination[self.sites])

    @property
    def edges(self) -> Ints:
        """The pairs of wires that must be coupled."""
        pairs = np.concatenate([leg.pairs for leg in self.legs])
        return np.unique(np.sort(np.searchsorted(self.sites, pairs)), axis=0)

    def dag(self, circuit: InputCircuit, stretches: Sequence[Stretch]) -> DAGCircuit:
        """The routed circuit, with the gates and angles of its ``stretches``."""
        written: list[Written] = []
        phase: Any = 0.0
        sites = self.sites
        for stretch, (layout, steps, _) in zip(stretches, self.legs, strict=True):
            if isinstance(stretch, PauliStretch):
                wires = np.searchsorted(sites, self.region.qubits)
                writer = FrameWriter(stretch, self.region.sites_of(layout), wires)
                gates, own_phase = writer.write(np.asarray(steps))
            else:
                if isinstance(steps, BareRouting):
                    routing = Routing(stretch.circuit.graph, *steps)
                    dag = routed_dag(routing, stretch.circuit.dag)
                    nodes = list(dag.topological_op_nodes())
                    own_phase, qubits = dag.global_phase, routing.sites
                else:
                    dag, nodes, own_phase = circuit.dag, stretch.nodes, 0.0
                    qubits = layout[circuit.wires]
                wire = dict(zip(dag.qubits, np.searchsorted(sites, qubits), strict=True))
                gates = [(n.op, [wire[qubit] for qubit in n.qargs], n.cargs) for n in nodes]
            written += gates
            phase += own_phase
        routed = filled_dag(circuit.dag, written, range(len(sites)))
        routed.global_phase += phase
        return routed


class FrameRouter:
    """Routes one circuit again and again, on any thread."""

    def __init__(self, stretches: Sequence[Stretch]) -> None:
        self.stretches = stretches
        self.rotations = sum(len(s.needed) for s in stretches if isinstance(s, PauliStretch))
        self._graphs = {
            stretch: stretch.circuit.graph
            for stretch in stretches
            if isinstance(stretch, Interlude) and len(stretch.circuit.edges)
        }

    def route(
        self, region: Region, layout: Ints, style: FrameStyle, most_cost: float = math.inf
    ) -> tuple[FrameRouting | None, int]:
        """The routing from exactly that layout, or None over ``most_cost``, and the work done."""
        destination = np.arange(region.chip.calibration.num_qubits)
        legs, gates, depth, done, work = [], 0.0, 0, 0, 0
        per_layer = WAIT * len(region.qubits)
        for stretch in self.stretches:
            here, moved_to = destination[layout], np.arange(len(destination))
            leg = _Leg(here, None, np.empty((0, 2), dtype=np.intp))
            work += _WORK_OF_A_STRETCH
            if isinstance(stretch, PauliStretch):
                done += len(stretch.needed)
                # An early stretch may run somewhat over its share of the cost.
                share = min(1, 0.2 + 1.2 * done / self.rotations)
                left = share * most_cost - gates - per_layer * depth
                sites, limits = region.sites_of(here), {"depth_cost": per_layer, "most_cost": left}
                found = _through(stretch, region, sites, style | limits)
                work += found.work
                if not found.is_complete:
                    return None, work
                moved_to[region.qubits[sites[sites >= 0]]] = region.qubits[found.ends]
                steps, gates, depth = found.steps, gates + found.gates, depth + found.depth
                leg = _Leg(here, steps, region.qubits[steps[steps[:, 0] >= 0, :2]])
            elif (graph := self._graphs.get(stretch)) is not None:
                random = np.random.default_rng(0)
                router = BeamRouter(graph, region.own_chip, region.all_costs, random)
                swaps = router.from_layout(here, _INTERLUDE_BEAM)
                moved_to[swaps.sites] = swaps.sites[swaps.end]
                gates, depth = gates + swaps.gates, depth + swaps.depth
                leg = _Leg(here, swaps.bare, swaps.sites[swaps.edges])
                work += _WORK_OF_A_NODE * len(graph.nodes)
            legs.append(leg)
            destination = moved_to[destination]
        return FrameRouting(region, layout, destination, gates, depth, legs), work


def _through(stretch: PauliStretch, region: Region, sites: Ints, style: FrameStyle) -> Outcome:
    # The X and Z of a spare qubit end as they began.
    outputs = np.kron(np.eye(len(sites)), [[1], [2]]).astype(np.uint8)
    width = stretch.output_letters.shape[1]
    outputs[: 2 * width, :width] = stretch.output_letters
    outputs = region.on_sites(outputs[np.repeat(sites >= 0, 2)], sites)
    rotations = region.on_sites(stretch.rotation_letters, sites)
    return _core.frame.route(rotations, outputs, *region.couplers, region.holds_fermions, style)
