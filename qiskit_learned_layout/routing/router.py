"""Our router: which searches of the compiled core to run, from where."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from ..device.calibration import Floats, Ints
from ..device.chip import Chip
from .branches import Steps
from .effort import Effort
from .networks import networks
from .routing import WAIT, estimated_cost
from .source import Source
from .starts import moved

MAX_SITES = 8192
T = {
    "choices": 2,
    "horizon": 8,
    "lookahead": 2.0,
    "discount": 0.65,
    "crowding": 0.5,
    "depth": 0.5,
    "waiting": 0.05,
    "urgency": 0.05,
}
X = {"narrow": 2, "moves": 100, "rounds": 3, "wide_rounds": 2, "d0": 0.6, "d1": 0.9}


class Found(NamedTuple):
    """A routing on physical qubits."""

    cost: float
    start: Ints
    steps: Ints


class Router:
    """Routes one circuit on one chip, on whose couplers a gate costs ``weights``, from 1 up."""

    def __init__(
        self, source: Source, chip: Chip, weights: Floats, random: np.random.Generator
    ) -> None:
        self.graph, self.random, self.size = source.graph, random, chip.calibration.num_qubits
        self.coupled = len(np.unique(source.edges))
        self.couplers = _core.routing.Couplers(self.size, chip.edges, weights)
        self.circuit = self.graph.for_core()

    def search(self, huddles: Iterable[Ints], given: Iterable[Ints], effort: Effort) -> list[Found]:
        """A routing from each start, best first. Huddles are annealed, and the others are not."""
        starts = [
            *given,
            *(self._annealed(h, i) for i, h in enumerate(islice(huddles, effort.starts))),
        ]
        tried = [self._to_and_fro(start, False, X["narrow"], X["rounds"]) for start in starts]
        tried.sort(key=lambda routed: self._cost(routed))
        for index, routed in enumerate(tried[: effort.finalists]):
            again = self._to_and_fro(routed.start, False, effort.width, X["wide_rounds"])
            tried[index] = min(routed, again, key=self._cost)
        return [self._found(routed) for routed in sorted(tried, key=self._cost)]

    def from_layout(self, layout: Ints, effort: Effort) -> Found:
        """A routing from exactly that layout."""
        tried = [
            self._pass(self.circuit, layout, False, effort.width, free_start=False)
            for _ in range(effort.finalists)
        ]
        return self._found(min(tried, key=self._cost))

    def stretch(self, first: int, last: int, layout: Ints, width: int) -> Steps:
        """The steps of some of the nodes, from exactly that layout."""
        circuit = self.graph.for_core(first, last)
        return self._pass(circuit, layout, False, width, free_start=False).steps.tolist()

    def by_network(self, strip: Ints, rails: int, layout: Ints) -> list[Found]:
        """The best swap network on a line or ladder of qubits, if any runs the circuit."""
        best = []
        for order, meetings in networks(self.graph, rails, self.random):
            start = moved(layout, order.tolist(), strip[: len(order)])
            meetings[:, :2] = strip[meetings[:, :2]]
            if routed := _core.routing.follow(self.circuit, self.couplers, start, meetings):
                best = [min([*best, routed], key=self._cost)]
        return [self._found(routed) for routed in best]

    def _annealed(self, layout: Ints, turn: int) -> Ints:
        discount = (X["d0"], X["d1"])[turn % 2]
        moves = X["moves"] * self.coupled
        costs = np.zeros(self.size)
        return _core.routing.anneal(
            self.circuit, self.couplers, layout, costs, discount, moves, self._seed()
        )

    def _to_and_fro(self, layout: Ints, backward: bool, width: int, passes: int) -> Any:
        """The best of several passes, each from where the one before it ended."""
        tried = []
        for _ in range(passes):
            tried.append(self._pass(self.circuit, layout, backward, width))
            layout, backward = tried[-1].start if backward else tried[-1].end, not backward
        return min(tried, key=self._cost)

    def _pass(
        self, circuit: Any, layout: Ints, backward: bool, width: int, free_start: bool = True
    ) -> Any:
        settings = T | {"depth": T["depth"] * WAIT * self.coupled}
        return _core.routing.route(
            circuit,
            self.couplers,
            layout,
            backward=backward,
            width=width,
            free_start=free_start,
            seed=self._seed(),
            **settings,
        )

    def _seed(self) -> int:
        return int(self.random.integers(1 << 62))

    def _cost(self, routed: Any) -> float:
        return estimated_cost(routed.gates, routed.depth, self.coupled)

    def _found(self, routed: Any) -> Found:
        return Found(self._cost(routed), routed.start.astype(np.intp), routed.steps)
