"""What the proposers that route by swaps have in common."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial, wraps

import numpy as np
from qiskit.dagcircuit import DAGCircuit

from ..._support.threads import on_threads
from ...device.calibration import Ints
from ...placement.embedding import swap_free_placement
from ...placement.near_fit import near_fit_layouts
from ...placement.placements import cheapest_placements
from ...placement.tables import plain_tables
from ...routing.frame.router import FrameRouting
from ...routing.input_circuit import InputCircuit
from ...routing.networks.swap_networks import strip_edges
from ...routing.swaps.effort import RoutingEffort
from ...routing.swaps.routing import Routing
from ...routing.swaps.starts import compact_layouts
from ...routing.swaps.writing import routed_dag
from ..problem import LayoutProblem
from ..proposal import Proposal, Size
from ..shortlisting import shortlist

_WORTH_A_DETOUR = 4.0  # a coupler's rough cost
_GOOD_STRIP = 1.5  # the highest rough cost of a coupler in it, while there is a choice
_WORTH_A_LOOK = 1.25  # times the least estimated cost
_WORTH_A_SCORE = 0.08  # above the least, once placing is counted
_MOST_GATES = 1.3  # times the fewest


def as_proposal(routing: Routing, circuit: InputCircuit) -> Proposal:
    return written_by(partial(routed_dag, routing, circuit.dag), routing, circuit)


def written_by(
    write: Callable[[], DAGCircuit], routing: Routing | FrameRouting, circuit: InputCircuit
) -> Proposal:
    start, size = np.append(routing.start, -1)[circuit.wires], Size(routing.gates, routing.depth)
    return Proposal(write, start, routing.end, routing.sites, routing.edges, size)


def by_swaps(
    search: Callable[[LayoutProblem, Sequence[Proposal]], list[Routing]],
) -> Callable[[LayoutProblem, Sequence[Proposal]], list[Proposal]]:
    """The proposer for a search that reads no more of a circuit than its shape.

    It runs only where swaps may help, and once for all the circuits of a shape.
    """

    @wraps(search)
    def propose(problem: LayoutProblem, rivals: Sequence[Proposal]) -> list[Proposal]:
        if not may_need_swaps(problem, rivals):
            return []
        circuit, graph = problem.circuit, problem.circuit.graph
        known = [(r.proposer, r.is_routed, r.size, r.start, r.sites) for r in rivals]
        found = problem.recall(
            (search.__module__, graph.shape, known, fitting_layout(problem, rivals)),
            lambda: [routing.bare for routing in search(problem, rivals)],
        )
        return [as_proposal(Routing(graph, *each), circuit) for each in found]

    return propose


def effort_of(problem: LayoutProblem) -> RoutingEffort:
    settings = problem.context.settings
    return RoutingEffort.of(settings.optimization_level, settings.effort or 1, problem.circuit)


def may_need_swaps(problem: LayoutProblem, rivals: Sequence[Proposal]) -> bool:
    """Whether the circuit does not fit as it is, or fits only over a very bad coupler."""
    if not len(problem.circuit.edges) or (problem.swaps_last and _fits(problem, rivals)):
        return False
    if (placement := fitting_layout(problem, rivals)) is None:
        return True
    if problem.layout is not None or problem.context.settings.optimization_level < 2:
        return False
    ends = placement[shortlist(problem, rivals[0]).profile.light_cone[1]]
    costs = problem.costs.of_couplers[problem.chip.calibration.edge_index[ends[:, 0], ends[:, 1]]]
    edges = problem.circuit.edges
    return costs.max(initial=0) >= _WORTH_A_DETOUR and problem.chip.holds(edges, placement, edges)


def fitting_layout(problem: LayoutProblem, rivals: Sequence[Proposal]) -> Ints | None:
    """The best layout on which the circuit runs without swaps, on working elements."""
    if not _fits(problem, rivals):
        return None
    found = shortlist(problem, rivals[0])
    found = found.only(found.working)
    return found.placements[found.log_scores.argmax()] if len(found.placements) else None


def _fits(problem: LayoutProblem, rivals: Sequence[Proposal]) -> bool:
    is_unrouted = bool(rivals) and not rivals[0].is_routed
    return is_unrouted and len(shortlist(problem, rivals[0]).placements) > 0


def starting_layouts(problem: LayoutProblem, random: np.random.Generator) -> Iterator[Ints]:
    """The given layout, or endless compact ones round good qubits; none if swaps cannot help."""
    circuit, chip, layout = problem.circuit, problem.chip, problem.layout
    if layout is None:
        return compact_layouts(circuit, chip, problem.costs.of_couplers[chip.open_edges], random)
    return iter([layout] if chip.joins(layout[circuit.edges]) else [])


def near_fits(problem: LayoutProblem) -> list[Ints]:
    """Layouts that keep most of a sparse circuit on working couplers."""
    circuit, allowed = problem.circuit, problem.context.chip
    if not np.array_equal(problem.chip.open_edges, allowed.alive().open_edges):
        return []
    seed, count = problem.context.settings.seed, effort_of(problem).near_fits
    return near_fit_layouts(circuit.width, circuit.edges, circuit.gate_counts, allowed, seed, count)


def strip(problem: LayoutProblem, rails: int, width: int | None = None) -> Ints | None:
    """The qubits of a line or a ladder for the circuit: on ordinary couplers, or the least bad."""
    chip, costs = problem.chip, problem.costs.of_couplers
    if chip.degrees.max() < 2 * rails:
        return None
    edges = strip_edges(width or problem.circuit.graph.coupled, rails)
    size, seed = int(edges.max()) + 1, problem.context.settings.seed

    def search() -> Ints | None:
        good = replace(chip, open_edges=chip.open_edges & (costs < _GOOD_STRIP))
        if (found := swap_free_placement(size, edges, good, seed)) is not None:
            return found
        if (found := swap_free_placement(size, edges, chip, seed)) is None:
            return None
        tables = plain_tables(size, edges, np.zeros(len(chip.open_qubits)), costs)
        return np.array(cheapest_placements(chip, tables, 1, 1, found[None]).placements[0])

    return problem.recall(("strip", edges), search)


def most_promising(
    problem: LayoutProblem, routings: Sequence[Routing], count: int
) -> list[Routing]:
    """Up to ``count`` of one proposer's routings, by a rough estimate."""
    most_gates = _MOST_GATES * min((routing.gates for routing in routings), default=0)
    ranked = sorted((r for r in routings if r.gates <= most_gates), key=lambda r: r.cost)
    distinct: dict[tuple[int, ...], Routing] = {}
    for routing in ranked:
        if routing.cost <= _WORTH_A_LOOK * ranked[0].cost and len(distinct) < 3 * count:
            distinct.setdefault(routing.shape, routing)
    best = list(distinct.values())
    if len(best) > 1 and len(best[0].edges) and problem.layout is None:
        of_placing = partial(problem.costs.of_placing, problem.chip)
        placing = on_threads(lambda r: of_placing(r.sites, r.edges, r.gates_on_edges), best)
        costs = np.add([routing.cost for routing in best], placing)
        limit = costs.min() + _WORTH_A_SCORE * abs(costs.min())
        best = [best[index] for index in np.argsort(costs, kind="stable") if costs[index] <= limit]
    return best[:count]
