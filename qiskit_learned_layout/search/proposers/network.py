"""Swap networks on a line and on a ladder, for circuits in which most pairs interact."""

from __future__ import annotations

from collections.abc import Sequence

from ...routing.networks.swap_networks import by_network, is_dense
from ...routing.swaps.branches import has_branches
from ...routing.swaps.router import BeamRouter
from ...routing.swaps.routing import Routing
from ..problem import LayoutProblem
from ..proposal import Proposal
from . import routed


@routed.by_swaps
def propose(problem: LayoutProblem, rivals: Sequence[Proposal]) -> list[Routing]:
    circuit, random = problem.circuit, problem.random()
    # A network pays only if its swaps merge with the gates, and it cannot follow a branch.
    is_free = problem.layout is None and circuit.freedom.merges
    if not is_free or has_branches(circuit.graph):
        return []
    first = next(routed.starting_layouts(problem, random), None)
    if first is None or not is_dense(circuit.graph.coupled, circuit.edges):
        return []
    router = BeamRouter(circuit.graph, problem.chip, problem.costs.of_couplers, random)
    return [
        routing
        for rails in (1, 2)
        if (strip := routed.strip(problem, rails)) is not None
        and (routing := by_network(router, strip, rails, first))
    ]
