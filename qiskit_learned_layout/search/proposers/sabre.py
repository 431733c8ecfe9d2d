"""Qiskit's router, as a second opinion beside ours, or alone where ours does not run."""

from __future__ import annotations

from collections.abc import Sequence

from ...routing.swaps.branches import has_branches
from ...routing.swaps.routing import Routing
from ...routing.swaps.sabre import SabreRouter
from ..problem import LayoutProblem
from ..proposal import Proposal
from . import routed

_TRIALS_ALONE = 20


@routed.by_swaps
def propose(problem: LayoutProblem, rivals: Sequence[Proposal]) -> list[Routing]:
    random, effort, graph = problem.random(), routed.effort_of(problem), problem.circuit.graph
    if (first := next(routed.starting_layouts(problem, random), None)) is None:
        return []
    router = SabreRouter(graph, problem.chip, problem.costs.of_couplers, random)
    fitting = routed.fitting_layout(problem, rivals)
    if problem.uses_core:
        # A circuit that fits needs only a small detour, which a new layout would not find.
        is_free = problem.layout is None and fitting is None and not has_branches(graph)
        trials = effort.sabre_trials * is_free
        return routed.most_promising(problem, [router.laid_out(first, trials)], 1) if trials else []
    if problem.layout is not None:
        return routed.most_promising(problem, [router.from_layout(first)], 1)
    starts = routed.near_fits(problem)
    routings = [router.laid_out(first, _TRIALS_ALONE)] if fitting is None else []
    routings += map(router.from_layout, starts if fitting is None else [fitting, *starts])
    if has_branches(graph):
        routings = router.through_branches(routings, first, effort.placed + 1)
    return routed.most_promising(problem, routings, effort.placed)
