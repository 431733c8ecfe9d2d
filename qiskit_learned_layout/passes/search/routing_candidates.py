"""Which routings of a circuit are worth a search of the whole chip."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.transpiler import TranspilerError

from ...device.chip import Chip
from ...placement.chains import chain_layout
from ...placement.effort import Effort
from ...placement.embedding import swap_free_placement
from ...placement.tables import element_costs
from ...routing.regions import Region, good_regions
from ...routing.routing import Router, Routing, interactions
from ...routing.stages import qiskit_stage
from ...routing.translation import Translator

_FEW_PAIRS = 8
_WORTH_A_SEARCH = 1.05


class TranslatedRouting(NamedTuple):
    """A routing, and how it will look once it is translated and optimised."""

    routing: Routing
    translated: QuantumCircuit


class RoutingCandidates:
    """Proposes routings of one circuit."""

    def __init__(
        self, router: Router, chip: Chip, translator: Translator, effort: Effort, seed: int | None
    ) -> None:
        self.router, self.chip = router, chip
        self.translator, self.effort, self.seed = translator, effort, seed
        self.random = np.random.default_rng(seed)
        self.edges = interactions(router.dag)
        # A native gate on three qubits has no coupler to be searched on.
        self.movable = not any(not node.is_control_flow() for node in router.dag.multi_qubit_ops())

    def first(self) -> Iterator[TranslatedRouting]:
        """Qiskit's own routing and, if that has swaps, the circuit without any where it fits."""
        width, degrees = len(self.router.kept), np.bincount(self.edges.ravel(), minlength=1)
        # From level 2 up, Qiskit's VF2 spends many seconds on a crowd of disjoint pairs.
        many_pairs = degrees.max() == 1 and len(self.edges) > _FEW_PAIRS
        level = min(self.translator.level, 1) if many_pairs else self.translator.level
        stage = qiskit_stage(self.translator.target, level, self.seed)
        if stage is None or not width:
            yield self._translated(self.router.unrouted(np.arange(width)))
            return
        try:
            own = self.router.by_stage(stage)
        except TranspilerError:  # as when a trivial layout straddles two islands
            if not self.movable:
                raise
        else:
            if not own.swaps:
                # In the circuit's order, so that nothing hangs on which of equals Qiskit picked.
                yield self._translated(self.router.unrouted(own.home[own.start[self.router.kept]]))
                return
            yield self._translated(own)
        if self.movable and degrees.max() <= self.chip.degrees.max():
            for chip in (self.chip.alive(), self.chip):
                if (found := swap_free_placement(width, self.edges, chip, self.seed)) is not None:
                    yield self._translated(self.router.unrouted(found))
                    return

    def steered(self, rivals: list[float], needs_swaps: bool) -> Iterator[TranslatedRouting]:
        """The lightest of Sabre's routings on good regions, if its burden is near the rivals'."""
        if not len(self.edges):
            return
        size, alive = len(self.router.kept), self.chip.alive()
        gates = self.router.two_qubit_gates / size
        regions = good_regions(alive, size, *element_costs(self.chip.calibration, 2 * gates + 1))
        tried = islice(cycle(islice(regions, self.effort.routings)), self.effort.routings)
        routings = [routing for region in tried for routing in self._routed(region)]
        layout = chain_layout(size, self.edges, alive, self.random) if needs_swaps else None
        if layout is not None:
            region, seed = Region.of(alive, layout), int(self.random.integers(1 << 31))
            routings.append(self.router.from_layout(region, layout, seed, self.effort.sabre_trials))
        lightest = min(routings, key=lambda routing: routing.estimated_2q_cost, default=None)
        if lightest and lightest.estimated_2q_cost <= _WORTH_A_SEARCH * min(rivals, default=np.inf):
            yield self._translated(lightest)

    def round_the_dead(self) -> Iterator[TranslatedRouting]:
        """Routings on all that works, and failing that, on all that is allowed."""
        alive = self.chip.alive()
        for qubits, couplers in ((alive, alive), (self.chip, alive), (self.chip, self.chip)):
            region = Region(np.flatnonzero(qubits.open_qubits), couplers.edges)
            if len(region.edges) and _packs(self.router.part_sizes, region.island_sizes):
                for routing in self._routed(region):
                    yield self._translated(routing)
                    return

    def _routed(self, region: Region) -> Iterator[Routing]:
        seed = int(self.random.integers(1 << 31))
        with suppress(TranspilerError):
            yield self.router.by_sabre(region, seed, self.effort.sabre_trials)

    def _translated(self, routing: Routing) -> TranslatedRouting:
        return TranslatedRouting(routing, self.translator.translated(routing.dag, routing.home))


def _packs(parts: list[int], islands: list[int]) -> bool:
    """Whether Sabre, which puts the largest part on the largest island, will find room for all."""
    room = sorted(islands, reverse=True)
    for part in sorted(parts, reverse=True):
        island = next((index for index, size in enumerate(room) if size >= part), None)
        if island is None:
            return False
        room[island] -= part
    return True
