"""What our router and Sabre have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from ...device.calibration import Floats, Ints, sorted_edges
from ...device.chip import Chip
from .branches import has_twirls, steps_through_branches
from .graph import GateGraph
from .routing import Routing, Steps


class Router(ABC):
    """Routes one graph on one chip. A gate on each of the device's couplers has its ``costs``."""

    def __init__(
        self, graph: GateGraph, chip: Chip, costs: Floats, random: np.random.Generator
    ) -> None:
        self.graph, self.chip, self.costs, self.random = graph, chip, costs, random
        self.pairs = sorted_edges(node.qubits for node in graph.nodes if node.is_gate)

    @abstractmethod
    def stretch(self, first: int, last: int, layout: Ints) -> Steps:
        """The steps of some nodes with no mark among them, from exactly that layout."""

    def through_branches(
        self, straight: Sequence[Routing], compact: Ints, count: int
    ) -> list[Routing]:
        """Routings that respect control flow, from the best starts of some that ignored it."""
        starts = [routing.layout for routing in sorted(straight, key=lambda r: r.cost)]
        if has_twirls(self.graph):
            starts = [*filter(self._needs_no_spare_qubit, starts), compact]
        return [self.mark_by_mark(layout) for layout in starts[:count]]

    def mark_by_mark(self, layout: Ints) -> Routing:
        """The routing from exactly that layout, with each body of control flow routed alone."""
        router = self
        if has_twirls(self.graph) and self._needs_no_spare_qubit(layout):
            router = type(self)(self.graph, self.chip.only(layout), self.costs, self.random)
        steps = steps_through_branches(self.graph, layout, router.chip, router.stretch)
        return self.counted(layout, steps)

    def counted(self, layout: Ints, steps: Steps) -> Routing:
        costs = self.costs[self.chip.calibration.edge_index]
        return Routing.counted(self.graph, layout, steps, costs)

    def seed(self) -> int:
        return int(self.random.integers(1 << 31))

    def _needs_no_spare_qubit(self, layout: Ints) -> bool:
        return self.chip.only(layout).joins(layout[self.pairs])
