"""Our beam search over swaps and bridges, from many starting layouts."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

from ...routing.swaps.branches import has_branches
from ...routing.swaps.router import BeamRouter
from ...routing.swaps.routing import Routing
from ...routing.swaps.starts import end_to_end, with_qubits_on
from ..problem import LayoutProblem
from ..proposal import Proposal
from . import routed

_HOPELESS = 1.5  # times a rival's cost, after one quick try


@routed.by_swaps
def propose(problem: LayoutProblem, rivals: Sequence[Proposal]) -> list[Routing]:
    graph, random = problem.circuit.graph, problem.random()
    layouts, effort = routed.starting_layouts(problem, random), routed.effort_of(problem)
    if (first := next(layouts, None)) is None:
        return []
    router = BeamRouter(graph, problem.chip, problem.costs.of_couplers, random)
    if problem.layout is not None or graph.coupled < 2:
        return [router.from_layout(first, effort.width)]
    if sizes := [rival.size for rival in rivals if rival.size and rival.proposer != "sabre"]:
        quick = router.quick_try(first)
        if any(quick.cost > _HOPELESS * graph.cost(*s) and quick.gates > s.gates for s in sizes):
            return []

    starts = [rival.layout for rival in rivals if rival.is_routed]
    starts = starts[:1] + routed.near_fits(problem)
    if (fitting := routed.fitting_layout(problem, rivals)) is not None:
        starts.append(fitting)
    if (line := routed.strip(problem, rails=1)) is not None:
        starts.append(with_qubits_on(first, end_to_end(graph), line))
    routings = router.search(chain([first], layouts), starts, effort)
    if has_branches(graph):
        routings = router.through_branches(routings, first, effort.placed + 1)
    if fitting is not None:
        routings = [routing for routing in routings if routing.swaps]
    return routed.most_promising(problem, routings, effort.placed)
