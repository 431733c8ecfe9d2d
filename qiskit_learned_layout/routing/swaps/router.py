"""Our router: which searches of the compiled core to run, and from where."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property, partial
from itertools import cycle, islice, product
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import _core
from ..._support.threads import Result, on_threads
from ...device.calibration import Ints
from .base import Router
from .branches import has_branches
from .effort import RoutingEffort
from .graph import GateGraph
from .routing import Move, Routing, Steps

if TYPE_CHECKING:
    from ..._core._routing import Circuit, Couplers, Routed

MAX_SITES = 8192
# Tuned on the circuits of `python -m benchmarks.routing --tuning`; search.hpp says what each is.
# The first style suits commuting gates, and the second layers that must keep in step.
Style = dict[str, Any]
_SHARED: Style = {"horizon": 12, "crowding": 1.0, "waiting": 0.03}
_STYLES = (
    _SHARED | {"choices": 1, "lookahead": 1.5, "discount": 0.72, "urgency": 0.15},
    _SHARED | {"choices": 2, "lookahead": 2.3, "discount": 0.55, "urgency": 0.6},
)
_DEPTH = 0.35  # of what depth costs in the end, since the search's guess of it is rough
_ANNEALING_DISCOUNTS = (0.85, 0.55, 0.7)
_NARROW_BEAM, _KEPT_BEAM, _STRETCH_BEAM = 2, 6, 8
_WORTH_REORDERING = 0.95  # of the cost as written


def reordered(graph: GateGraph, edges: Ints) -> Routing | None:
    """A circuit that needs no swaps, on its own wires in a much better order, if it has one."""
    wires = np.arange(graph.width)
    couplers = _core.routing.Couplers(graph.width, edges, np.ones(len(edges)))
    # With nothing to look ahead to, no swap is worth making.
    style: Style = _STYLES[0] | {"lookahead": 0, "depth": 0, "free_start": False, "seed": 0}
    found = _core.routing.route(graph.for_core(), couplers, wires, backward=False, width=1, **style)
    routing = Routing(graph, wires, found.steps, found.gates, found.depth)
    as_written = in_written_order(graph)
    best = as_written if routing.swaps else routing  # A swap is free beside some gates.
    return best if best.cost < _WORTH_REORDERING * (as_written.cost + graph.saved) else None


def in_written_order(graph: GateGraph) -> Routing:
    steps = [
        [Move.RUN, index, *(node.qubits if node.is_gate else (-1, -1))]
        for index, node in enumerate(graph.nodes)
    ]
    return Routing.counted(graph, np.arange(graph.width), steps, np.ones((graph.width,) * 2))


def _all_of(searches: Iterable[Callable[[], Result]]) -> list[Result]:
    return on_threads(lambda search: search(), searches)


class BeamRouter(Router):
    """Routes with the beam search of the compiled core."""

    @cached_property
    def couplers(self) -> Couplers:
        sites, costs = self.chip.calibration.num_qubits, self.costs[self.chip.open_edges]
        return _core.routing.Couplers(sites, self.chip.edges, costs)

    @cached_property
    def circuit(self) -> Circuit:
        return self.graph.for_core()

    def search(
        self, rough: Iterable[Ints], given: list[Ints], effort: RoutingEffort
    ) -> list[Routing]:
        """The best routings from those starting layouts. The rough ones are annealed first."""
        # A move's work grows with a qubit's partners, and where it starts then matters less.
        size = self.graph.coupled
        moves = round(effort.annealing * size * min(1, 2 * size / len(self.pairs)))
        rough_starts = zip(islice(rough, effort.starts), cycle(_ANNEALING_DISCOUNTS))
        circuit, couplers, kept = self.circuit, self.couplers, min(effort.width, _KEPT_BEAM)
        annealed = _all_of(
            partial(_core.routing.anneal, circuit, couplers, layout, discount, moves, self.seed())
            for layout, discount in rough_starts
        )
        narrow = min(_NARROW_BEAM, effort.width)
        starts = list(product(given, _STYLES[: effort.finalists]))
        starts += zip(annealed, cycle(_STYLES))
        found = _all_of(self._to_and_fro(s, style, narrow, effort.passes) for s, style in starts)
        tried = [(routed, style) for routed, (_, style) in zip(found, starts, strict=True)]
        tried.sort(key=lambda entry: self._cost(entry[0]))
        # Free to move its start, the search may spoil a good one for a gain nearer at hand.
        fixed = [partial(self._pass(circuit, _STYLES[0], kept), layout) for layout in given]
        wide = [
            self._to_and_fro(routed.start, style, effort.width, effort.passes - 1)
            for routed, style in tried[: effort.finalists]
        ]
        best, found = [routed for routed, _ in tried], _all_of(wide + fixed)
        for index, again in enumerate(found[: len(wide)]):
            best[index] = min(best[index], again, key=self._cost)
        best += found[len(wide) :]
        return [*map(self.routing, sorted(best, key=self._cost)[: 4 * effort.placed])]

    def quick_try(self, layout: Ints) -> Routing:
        """A first idea of what a search would find."""
        return self.routing(self._to_and_fro(layout, _STYLES[0], _NARROW_BEAM, 2)())

    def from_layout(self, layout: Ints, width: int) -> Routing:
        """A routing from exactly that layout."""
        if has_branches(self.graph):
            return self.mark_by_mark(layout)
        tried = _all_of(partial(self._pass(self.circuit, s, width), layout) for s in _STYLES)
        return self.routing(min(tried, key=self._cost))

    def stretch(self, first: int, last: int, layout: Ints) -> Steps:
        circuit = self.graph.for_core(first, last)
        return self._pass(circuit, _STYLES[0], _STRETCH_BEAM)(layout).steps.tolist()

    def routing(self, routed: Routed) -> Routing:
        return Routing(self.graph, routed.start, routed.steps, routed.gates, routed.depth)

    def _to_and_fro(
        self, layout: Ints, style: Style, width: int, passes: int
    ) -> Callable[[], Routed]:
        """A search for the best of several passes, forward and back, each from the last's end."""
        ways = list(islice(cycle((False, True)), passes))
        searches = [self._pass(self.circuit, style, width, way, free_start=True) for way in ways]

        def search() -> Routed:
            tried, start = [], layout
            for backward, from_layout in zip(ways, searches, strict=True):
                tried.append(from_layout(start))
                start = tried[-1].start if backward else tried[-1].end
            return min(tried, key=self._cost)

        return search

    def _pass(
        self,
        circuit: Circuit,
        style: Style,
        width: int,
        backward: bool = False,
        free_start: bool = False,
    ) -> Callable[[Ints], Routed]:
        """A search from any layout. Its seed is drawn now, so any thread may run it."""
        style = style | {"backward": backward, "width": width, "free_start": free_start}
        style |= {"depth": self.graph.cost(0, _DEPTH), "seed": self.seed()}
        return partial(_core.routing.route, circuit, self.couplers, **style)

    def _cost(self, routed: Routed) -> float:
        return self.graph.cost(routed.gates, routed.depth)
