"""Which routings of a circuit are worth a search of the whole chip."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, cached_property, partial
from itertools import chain

import numpy as np

from ... import _core
from ...device.calibration import Ints
from ...device.chip import Chip
from ...noise.estimate import NoiseEstimate
from ...placement.embedding import swap_free_placement, with_the_rest
from ...placement.near_fit import near_fit_layouts
from ...routing.branches import Steps, has_branches, has_twirls, through_branches
from ...routing.effort import Effort
from ...routing.networks import is_dense, strip_edges
from ...routing.router import MAX_SITES, Found, Router, reordered
from ...routing.routing import Routing, count_steps
from ...routing.sabre import by_sabre
from ...routing.source import Source
from ...routing.starts import end_to_end, huddles, moved
from .rough_costs import RoughCosts

_SABRE_ROUNDS, _SABRE_TRIALS_ALONE, _SABRE_TRIALS_IN_BRANCHES = 2, 20, 4
_GOOD_STRIP = 1.5  # the most weight on a coupler, while there is a choice
_STRETCH_WIDTH = 8


class RoutingCandidates:
    """Proposes routings of one circuit, by our router or, with ``only_sabre``, by Qiskit's."""

    def __init__(
        self,
        source: Source,
        noise: NoiseEstimate,
        effort: Effort,
        seed: int | None,
        only_sabre: bool,
    ) -> None:
        self.source, self.effort, self.only_sabre = source, effort, only_sabre
        self.noise, self.random = noise, np.random.default_rng(seed)

    @cached_property
    def costs(self) -> RoughCosts:
        return RoughCosts(self.noise, self.source)

    def swap_free(self, chip: Chip) -> Iterator[Routing]:
        """The circuit with no swaps, if it fits: as it is, or in a much better order."""
        source = self.source
        wires = np.setdiff1d(np.arange(source.width), source.resting)
        edges = np.searchsorted(wires, source.edges)
        found = swap_free_placement(len(wires), edges, chip, self._seed())
        if found is None:
            return
        home = with_the_rest(source.width, wires, found[None], chip)[0]
        if better := reordered(source):
            yield replace(source.routing(better.start, better.steps, better.cost), home=home)
        else:
            yield source.as_written(home)

    def with_swaps(self, chip: Chip, whole: Chip, starts: list[Ints]) -> list[Routing]:
        """The best few on ``chip``, which is part of the ``whole`` that the user allows."""
        source, effort = self.source, self.effort
        layouts = huddles(source, chip, self.costs.weights[chip.open_edges], self.random)
        if not len(source.edges) or (first := next(layouts, None)) is None:
            return []
        router = self._router(chip) if source.graph.coupled > 1 else None
        found = []
        if trials := effort.sabre_trials if router else _SABRE_TRIALS_ALONE:
            seed, nodes = self._seed(), source.graph.nodes
            found.append(
                self._priced(*by_sabre(nodes, first, chip, seed, trials, _SABRE_ROUNDS), chip)
            )
        starts = [*starts, *self._near_fits(chip, whole)]
        if router is None:
            found += [self._through_branches(start, chip, None) for start in starts]
        else:
            starts += [entry.start for entry in found]
            found += self._by_our_router(router, chip, first, layouts, starts)
        if has_branches(source.graph):
            # Routed straight through, the circuit has shown where it should start.
            starts = [entry.start for entry in sorted(found, key=_cost)]
            if has_twirls(source.graph):
                compact = (s for s in starts if _joins(chip.only(s), s[source.edges]))
                starts = [*compact, first]
            found = [self._through_branches(s, chip, router) for s in starts[: effort.placed + 1]]
        return self.costs.most_promising(sorted(found, key=_cost), chip, effort.placed)

    def _by_our_router(
        self, router: Router, chip: Chip, first: Ints, others: Iterator[Ints], starts: list[Ints]
    ) -> list[Found]:
        source, size = self.source, self.source.graph.coupled
        dense = source.freedom.merges and is_dense(size, source.edges)
        networks: list[Found] = []
        for rails in (1, 2) if dense else (1,):
            strip = self._strip(size, rails, chip)
            if strip is not None and dense:
                networks += router.by_network(strip, rails, first)
            if strip is not None and rails == 1:
                starts = [*starts, moved(first, end_to_end(source.graph), strip)]
        if networks and router.is_hopeless(first, min(networks, key=_cost)):
            return networks
        return networks + router.search(chain([first], others), starts, self.effort)

    def from_layout(self, layout: Ints, chip: Chip) -> Routing | None:
        """The routing from exactly that layout, unless it parts qubits that must meet."""
        source, graph = self.source, self.source.graph
        if not _joins(chip, layout[source.edges]):
            return None
        router = self._router(chip)
        if router is None or has_branches(graph):
            found = self._through_branches(layout, chip, router)
        else:
            found = router.from_layout(layout, self.effort)
        return source.routing(found.start, found.steps, found.cost)

    def _router(self, chip: Chip) -> Router | None:
        if not _core.AVAILABLE and not self.only_sabre:
            _warn_of_no_core()
        if self.only_sabre or not _core.AVAILABLE or chip.calibration.num_qubits > MAX_SITES:
            return None
        return Router(self.source, chip, self.costs.weights[chip.open_edges], self.random)

    def _near_fits(self, chip: Chip, whole: Chip) -> list[Ints]:
        source = self.source
        if chip is whole:  # near fits keep to working qubits, which have failed by now
            return []
        count = self.effort.near_fits
        return near_fit_layouts(
            source.width, source.edges, source.gate_counts, whole, self._seed(), count
        )

    def _strip(self, width: int, rails: int, chip: Chip) -> Ints | None:
        """The qubits of a line or a ladder, on ordinary couplers if there is one."""
        edges = strip_edges(width, rails)
        good = replace(chip, open_edges=chip.open_edges & (self.costs.weights < _GOOD_STRIP))
        for part in (good, chip) if chip.degrees.max() >= 2 * rails else ():
            strip = swap_free_placement(int(edges.max()) + 1, edges, part, self._seed())
            if strip is not None:
                return strip
        return None

    def _through_branches(self, layout: Ints, chip: Chip, router: Router | None) -> Found:
        graph = self.source.graph
        if has_twirls(graph) and _joins(own := chip.only(layout), layout[self.source.edges]):
            chip, router = own, router and self._router(own)

        def by_qiskit(first: int, last: int, start: Ints) -> Steps:
            return by_sabre(
                graph.nodes[first:last], start, chip, self._seed(), _SABRE_TRIALS_IN_BRANCHES
            )[1]

        route = by_qiskit if router is None else partial(router.stretch, width=_STRETCH_WIDTH)
        return self._priced(layout, through_branches(graph, layout, chip, route), chip)

    def _priced(self, start: Ints, steps: Steps, chip: Chip) -> Found:
        weights, index = self.costs.weights.tolist(), chip.calibration.edge_index
        gates, depth = count_steps(self.source.graph, steps, lambda a, b: weights[index[a, b]])
        return Found(self.source.graph.cost(gates, depth), gates, start, np.array(steps))

    def _seed(self) -> int:
        return int(self.random.integers(1 << 31))


def _joins(chip: Chip, pairs: Ints) -> bool:
    """Whether open couplers lead from one end of each pair to the other."""
    return bool(np.isfinite(chip.distances[pairs[:, 0], pairs[:, 1]]).all())


def _cost(found: Found) -> float:
    return found.cost


@cache
def _warn_of_no_core() -> None:
    warnings.warn(
        "qiskit-learned-layout was installed without its compiled router, so it routes with Sabre, "
        "which takes more gates. Install a C++17 compiler and Python's headers, then install the "
        "package again with pip's --force-reinstall --no-deps --no-cache-dir.",
        stacklevel=2,
    )
