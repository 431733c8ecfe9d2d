"""A line of parities, for circuits with a rotation on nearly every pair of qubits."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from ...device.calibration import sorted_edges
from ...routing.networks.parities import by_parities
from ...routing.networks.swap_networks import is_dense, likely_orders
from ...routing.swaps.starts import with_qubits_on
from ..problem import LayoutProblem
from ..proposal import Proposal, Size
from . import routed


def propose(problem: LayoutProblem, rivals: Sequence[Proposal]) -> list[Proposal]:
    circuit = problem.circuit
    is_free = problem.layout is None and circuit.freedom.reorders
    if not (is_free and routed.may_need_swaps(problem, rivals)):
        return []
    graph = circuit.graph
    if graph.marks or not is_dense(graph.coupled, circuit.edges):
        return []
    first = next(routed.starting_layouts(problem, problem.random()), None)
    found = filter(None, (by_parities(graph, order) for order in likely_orders(graph)))
    best = min(found, key=lambda routing: routing.size, default=None)
    if first is None or best is None or (line := routed.strip(problem, rails=1)) is None:
        return []
    (gates, depth), couplers = best.size, problem.chip.calibration.edge_index[line[:-1], line[1:]]
    return [
        Proposal(
            write=partial(best.dag, circuit.dag),
            start=circuit.wires,
            end=best.end,
            sites=with_qubits_on(first, best.line, line),
            edges=sorted_edges(pairwise(best.line)),
            size=Size(gates * float(np.mean(problem.costs.of_couplers[couplers])), depth),
        )
    ]
