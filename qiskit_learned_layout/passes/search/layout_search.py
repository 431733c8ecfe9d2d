"""The whole search: several routings, each on its best placements, ranked by the one score."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from qiskit.dagcircuit import DAGCircuit
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import Target, TranspilerError

from ... import _core
from ...device.calibration import Ints
from ...device.chip import Chip
from ...placement.effort import EFFORTS
from ...placement.missing_gates import having_all
from ...placement.options import Option, SearchResult, Shortlist, best_options, without_dead
from ...placement.shortlisting import Shortlister
from ...routing.commutation import Freedom
from ...routing.effort import Effort
from ...routing.routing import Routing
from ...routing.source import Source
from ...routing.translation import Translator
from ...routing.writing import routed_dag
from ...score.objective import Objective, observed_qubits
from .rescoring import rescore_compiled
from .routing_candidates import RoutingCandidates

# Gates that make any one-qubit gate exactly. Without them, as with Clifford+T, none is rewritten.
_ANY_ANGLE = frozenset({"u", "u3", "u1", "r", "rx", "ry", "rz", "p"})
_WORTH_A_DETOUR = 4.0  # a coupler's weight


@dataclass(frozen=True)
class Settings:
    """How a user wants circuits searched.

    Attributes:
        level: The optimisation level.
        seed: Makes the result repeatable.
        effort: A factor on the level's work.
        only_sabre: Whether the user has asked for Qiskit's router.
        qubits_initially_zero: Passed on to Qiskit's own passes, for a candidate's circuit.
    """

    level: int
    seed: int | None = None
    effort: float = 1.0
    only_sabre: bool = False
    qubits_initially_zero: bool = True


class LayoutSearch:
    """Searches one device for one circuit after another."""

    def __init__(
        self, objective: Objective, chip: Chip, target: Target, settings: Settings
    ) -> None:
        self.objective, self.chip, self.target, self.settings = objective, chip, target, settings
        one_way = 2 * len(chip.calibration.backward) > len(chip.calibration.edges)
        self.translator = Translator(target, settings.level, one_way and settings.level >= 2)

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
            dag: The circuit, with no gate on three qubits that the target lacks anywhere.
            observables: What will be estimated, on the qubits of ``dag``.
            count: How many to return; fewer if there are no more.
            spread: Also look for options that keep away from the best ones, and return all.
            swap_free_first: Take a routing with swaps only if there is none without.
        """
        source = self.source(dag, observables)
        candidates, lister = self.candidates(source), self._lister(observables, count, spread)
        chip, alive = self.chip, self.chip.alive()

        def listed(routings: Iterable[Routing]) -> list[Shortlist]:
            entries = (self._shortlist(lister, routing, dag, True) for routing in routings)
            return [entry for entry in entries if len(entry.placements)]

        found = listed(candidates.swap_free(alive))
        # Dead elements may lie outside the light cone, and another router may have no way round.
        tries_dead = not found and (observables is not None or swap_free_first)
        if tries_dead:
            found = listed(candidates.swap_free(chip))
        if not (found and swap_free_first):
            if not any(entry.working.any() for entry in found):
                found += listed(candidates.with_swaps(alive, chip, []))
            elif self._has_bad_coupler(found[0], candidates):
                detours = candidates.with_swaps(alive, chip, [_best_placement(found[0])])
                found += listed(routing for routing in detours if routing.swaps)
        if not found and not tries_dead:
            found = listed(candidates.swap_free(chip))
        if not found:
            found = listed(candidates.with_swaps(chip, chip, []))
        if not found:
            equipped = having_all(chip, dag.count_ops(), self.target)
            found = listed(candidates.with_swaps(equipped, equipped, []))
        if not found:
            raise TranspilerError(
                f"The circuit's {source.width} active qubits do not fit on the "
                f"{chip.open_qubits.sum()} that are open to it, as they are coupled and with the "
                "instructions that they have. Allow more of them, or take another device."
            )
        found = without_dead(found)
        if self.translator.compiles_finalists:
            found = rescore_compiled(found, dag, self.translator, lister)
        reason = (
            "every placement of each routing was searched"
            if lister.complete
            else f"the effort of optimization level {self.settings.level} was spent"
        )
        return SearchResult(best_options(found, None if spread else count), reason)

    def routing_from(self, source: Source, layout: Ints) -> Routing:
        """The routing that starts with each qubit of the circuit where ``layout`` says."""
        start, candidates = layout[source.kept >= 0], self.candidates(source)
        for chip in (self.chip.alive(), self.chip):
            if chip.holds(source.edges, start, source.edges):
                return source.as_written(start)
            if routing := candidates.from_layout(start, chip):
                return routing
        raise TranspilerError(
            "The initial layout puts qubits that interact on parts of the device that no couplers "
            "join. Choose another, or leave it unset."
        )

    def at_home(
        self, routing: Routing, dag: DAGCircuit, observables: SparsePauliOp | None
    ) -> Option | None:
        """The routing on the qubits that it was made for, if they are allowed and can run it."""
        entry = self._shortlist(self._lister(observables, 1, False), routing, dag, False)
        return best_options([entry], 1)[0] if len(entry.placements) else None

    def source(self, dag: DAGCircuit, observables: SparsePauliOp | None) -> Source:
        settings, native = self.settings, frozenset(self.target.operation_names)
        merges = settings.level >= 2
        reorders = merges and not settings.only_sabre and _core.AVAILABLE
        reorders = reorders and not native.isdisjoint(_ANY_ANGLE)
        observed = () if observables is None else {*observed_qubits(observables)}
        return Source(dag, Freedom(native, merges, reorders), observed)

    def candidates(self, source: Source) -> RoutingCandidates:
        settings = self.settings
        effort = Effort.of(settings.level, settings.effort, source)
        return RoutingCandidates(
            source, self.objective.noise, effort, settings.seed, settings.only_sabre
        )

    def _lister(self, observables: SparsePauliOp | None, count: int, spread: bool) -> Shortlister:
        effort = EFFORTS[self.settings.level].times(self.settings.effort)
        return Shortlister(
            self.objective, self.chip, self.target, effort, observables, count, spread
        )

    def _shortlist(
        self, lister: Shortlister, routing: Routing, dag: DAGCircuit, movable: bool
    ) -> Shortlist:
        routed = routed_dag(routing, dag)
        translated = self.translator.translated(routed, routing.home)
        return lister.shortlist(routing, routed, translated, movable)

    def _has_bad_coupler(self, swap_free: Shortlist, candidates: RoutingCandidates) -> bool:
        if self.settings.level < 2:
            return False
        calibration, placement = self.chip.calibration, _best_placement(swap_free)
        ends, edges = placement[swap_free.profile.light_cone[1]], swap_free.routing.edges
        weights = candidates.costs.weights[calibration.edge_index[ends[:, 0], ends[:, 1]]]
        is_bad = weights.max(initial=0) >= _WORTH_A_DETOUR
        return is_bad and self.chip.alive().holds(edges, placement, edges)


def _best_placement(entry: Shortlist) -> Ints:
    return entry.placements[np.argmax(np.where(entry.working, entry.log_scores, -np.inf))]
