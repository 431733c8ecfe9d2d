"""The whole search: several routings, each on its best placements, ranked by the one score."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from qiskit.dagcircuit import DAGCircuit
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import Target, TranspilerError

from ...device.chip import Chip
from ...placement.effort import EFFORTS
from ...placement.options import SearchResult, Shortlist, best_options, without_dead
from ...placement.shortlisting import Shortlister
from ...routing.routing import Router
from ...routing.translation import Translator
from ...score.objective import Objective, observed_qubits
from .rescoring import rescore_compiled
from .routing_candidates import RoutingCandidates, TranslatedRouting


class LayoutSearch:
    """Searches one device for one circuit after another."""

    def __init__(
        self, objective: Objective, chip: Chip, target: Target, level: int, seed: int | None
    ) -> None:
        self.objective, self.chip, self.level, self.seed = objective, chip, level, seed
        one_way = 2 * len(chip.calibration.backward) > len(chip.calibration.edges)
        self.translator = Translator(target, level, one_way and level >= 2)

    def run(
        self,
        dag: DAGCircuit,
        observables: SparsePauliOp | None,
        count: int,
        *,
        spread: bool = False,
        swap_free_first: bool = False,
    ) -> SearchResult:
        """The best ``count`` options with distinct layouts.

        Args:
            dag: The circuit, with no gate on three qubits that the target lacks.
            observables: What will be estimated, on the qubits of ``dag``.
            count: How many to return; fewer if there are no more.
            spread: Also look for options that keep away from the best ones, and return all.
            swap_free_first: Take a routing with swaps only if there is none without.
        """
        router = Router(dag, () if observables is None else {*observed_qubits(observables)})
        effort = EFFORTS[self.level].for_size(router.two_qubit_gates)
        candidates = RoutingCandidates(router, self.chip, self.translator, effort, self.seed)
        lister = Shortlister(
            self.objective, self.chip, self.translator.target, effort, observables, count, spread
        )

        def listed(proposals: Iterable[TranslatedRouting]) -> list[Shortlist]:
            entries = (lister.shortlist(*viewed, candidates.movable) for viewed in proposals)
            return [entry for entry in entries if len(entry.placements)]

        found = listed(candidates.first())
        swap_free = [entry for entry in found if not entry.routing.swaps]
        if swap_free and swap_free_first:
            found = swap_free
        elif candidates.movable and not any(map(self._settles_it, swap_free)):
            rivals = [entry.routing.estimated_2q_cost for entry in found if entry.working.any()]
            needs_swaps = not any(entry.working.any() for entry in swap_free)
            found += listed(candidates.steered(rivals, needs_swaps))
            if not any(entry.working.any() for entry in found):
                found += listed(candidates.round_the_dead())
        if not found:
            raise TranspilerError(
                f"The circuit's {len(router.kept)} active qubits do not fit on the "
                f"{self.chip.open_qubits.sum()} that are open to it, as they are coupled. Allow "
                "more qubits or couplers, or take a larger device."
            )
        found = without_dead(found)
        if self.translator.compiles_finalists:
            found = rescore_compiled(found, self.translator, lister)
        reason = (
            "every placement of each routing was searched"
            if lister.complete
            else f"the effort of optimization level {self.level} was spent"
        )
        return SearchResult(best_options(found, None if spread else count), reason)

    def _settles_it(self, swap_free: Shortlist) -> bool:
        """Whether swaps have nothing to add: there is room to choose among working qubits."""
        edges = swap_free.routing.edges
        has_cycle = len(edges) >= len(np.unique(edges)) > 0
        crowded = 2 * len(swap_free.profile.active) > self.chip.open_qubits.sum()
        return bool(swap_free.working.any()) and not has_cycle and not crowded
