"""Our router: which searches of the compiled core to run, and from where."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import cycle, islice, product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import _core
from ..device.calibration import Floats, Ints
from ..device.chip import Chip
from .branches import Steps
from .effort import Effort
from .networks import networks
from .routing import Move, count_steps
from .source import Source
from .starts import moved

if TYPE_CHECKING:
    from .._core._routing import Circuit, Routed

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
_NARROW_BEAM, _KEPT_BEAM = 2, 6
_HOPELESS = 1.5  # times a rival's cost
_WORTH_REORDERING = 0.95  # of the cost as written


class Found(NamedTuple):
    """A routing on physical qubits."""

    cost: float
    gates: float  # each times its coupler's weight
    start: Ints
    steps: Ints


def reordered(source: Source) -> Found | None:
    """A circuit that needs no swaps, on its own wires in a much better order, if it has one."""
    if not source.may_gain_by_reordering or source.width > MAX_SITES:
        return None
    graph, wires = source.graph, np.arange(source.width)
    couplers = _core.routing.Couplers(source.width, source.edges, np.ones(len(source.edges)))
    # With nothing to look ahead to, no swap is worth making.
    style: Style = _STYLES[0] | {"lookahead": 0, "depth": 0, "free_start": False, "seed": 0}
    routed = _core.routing.route(
        graph.for_core(), couplers, wires, backward=False, width=1, **style
    )
    written = [[Move.RUN, i, *node.qubits] for i, node in enumerate(graph.nodes) if node.is_gate]
    cost = graph.cost(routed.gates, routed.depth)
    if cost >= _WORTH_REORDERING * graph.cost(*count_steps(graph, written)):
        return None
    return None if routed.steps[:, 0].any() else Found(cost, routed.gates, wires, routed.steps)


class Router:
    """Routes one circuit on one chip, on whose couplers a gate costs ``weights``, from 1 up."""

    def __init__(
        self, source: Source, chip: Chip, weights: Floats, random: np.random.Generator
    ) -> None:
        self.graph, self.random = source.graph, random
        self.pairs = len(source.edges)
        self.couplers = _core.routing.Couplers(chip.calibration.num_qubits, chip.edges, weights)
        self.circuit = self.graph.for_core()

    def search(self, huddles: Iterable[Ints], given: list[Ints], effort: Effort) -> list[Found]:
        """The best routings from those starts, best first. Only the huddles are annealed."""
        # A move's work grows with a qubit's partners, and where it starts then matters less.
        size = self.graph.coupled
        moves = round(effort.annealing * size * min(1, 2 * size / self.pairs))
        annealed = [
            _core.routing.anneal(self.circuit, self.couplers, layout, discount, moves, self._seed())
            for layout, discount in zip(islice(huddles, effort.starts), cycle(_ANNEALING_DISCOUNTS))
        ]
        narrow = min(_NARROW_BEAM, effort.width)
        starts = list(product(given, _STYLES[: effort.finalists]))
        starts += zip(annealed, cycle(_STYLES))
        tried = [(self._to_and_fro(s, style, narrow, effort.passes), style) for s, style in starts]
        tried.sort(key=lambda entry: self._cost(entry[0]))
        best, kept = [routed for routed, _ in tried], min(effort.width, _KEPT_BEAM)
        # Free to move its start, the search may spoil a good one for a gain nearer at hand.
        best += [self._pass(self.circuit, s, _STYLES[0], kept) for s in given]
        for index, (routed, style) in enumerate(tried[: effort.finalists]):
            again = self._to_and_fro(routed.start, style, effort.width, effort.passes - 1)
            best[index] = min(routed, again, key=self._cost)
        return [self._found(routed) for routed in sorted(best, key=self._cost)[: 4 * effort.placed]]

    def is_hopeless(self, layout: Ints, rival: Found) -> bool:
        """Whether one quick try ends so far from a rival's cost that a search will not reach it."""
        quick = self._to_and_fro(layout, _STYLES[0], _NARROW_BEAM, 2)
        return self._cost(quick) > _HOPELESS * rival.cost and quick.gates > rival.gates

    def from_layout(self, layout: Ints, effort: Effort) -> Found:
        """A routing from exactly that layout."""
        tried = [self._pass(self.circuit, layout, style, effort.width) for style in _STYLES]
        return self._found(min(tried, key=self._cost))

    def stretch(self, first: int, last: int, layout: Ints, width: int) -> Steps:
        """The steps of some of the nodes, from exactly that layout."""
        circuit = self.graph.for_core(first, last)
        return self._pass(circuit, layout, _STYLES[0], width).steps.tolist()

    def by_network(self, strip: Ints, rails: int, layout: Ints) -> list[Found]:
        """The best swap network on a line or ladder of qubits, if any runs the circuit."""
        best: list[Routed] = []
        for order, meetings in networks(self.graph, rails, self.random):
            start = moved(layout, order.tolist(), strip[: len(order)])
            meetings[:, :2] = strip[meetings[:, :2]]
            if routed := _core.routing.follow(self.circuit, self.couplers, start, meetings):
                best = [min([*best, routed], key=self._cost)]
        return [self._found(routed) for routed in best]

    def _to_and_fro(self, layout: Ints, style: Style, width: int, passes: int) -> Routed:
        """The best of several passes, forward and back, each from where the last one ended."""
        tried = []
        for backward in islice(cycle((False, True)), passes):
            tried.append(self._pass(self.circuit, layout, style, width, backward, free_start=True))
            layout = tried[-1].start if backward else tried[-1].end
        return min(tried, key=self._cost)

    def _pass(
        self,
        circuit: Circuit,
        layout: Ints,
        style: Style,
        width: int,
        backward: bool = False,
        *,
        free_start: bool = False,
    ) -> Routed:
        return _core.routing.route(
            circuit,
            self.couplers,
            layout,
            backward=backward,
            width=width,
            depth=self.graph.cost(0, _DEPTH),
            free_start=free_start,
            seed=self._seed(),
            **style,
        )

    def _seed(self) -> int:
        return int(self.random.integers(1 << 62))

    def _cost(self, routed: Routed) -> float:
        return self.graph.cost(routed.gates, routed.depth)

    def _found(self, routed: Routed) -> Found:
        return Found(self._cost(routed), routed.gates, routed.start, routed.steps)
