"""From one routing to its best placements, scored in full."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import Target

from ..circuit.profile import Profile
from ..device.calibration import Floats, Ints
from ..device.chip import Chip
from ..routing.routing import Routing
from ..score.objective import Objective, moved
from ..score.tables import DEAD, Tables, cost_tables
from .effort import Effort
from .embedding import with_the_rest
from .missing_gates import gate_limits
from .options import Shortlist
from .placements import cheapest_placements

_TIE = 1e-6
_MIN_SHORTLIST = 8
_MOST_GROWTH = 8
_MOST_SEGMENTS = 50_000  # over all entries, up to which a shortlist may grow
# A long circuit gets a shorter shortlist: about this many segments are scheduled per entry.
_SEGMENTS_PER_ENTRY = 50


@dataclass
class Shortlister:
    """Makes the shortlists of one circuit's routings."""

    objective: Objective
    chip: Chip
    target: Target
    effort: Effort
    observables: SparsePauliOp | None  # on the circuit's qubits
    count: int  # how many options the caller wants
    spread: bool  # whether to add placements that keep away from the best ones
    complete: bool = True  # whether every search so far has seen every placement

    def profile(self, routing: Routing, translated: QuantumCircuit) -> Profile:
        final, terms = routing.final_wires, self.observables
        terms = None if terms is None else moved(terms, final, translated.num_qubits)
        return Profile.of(translated, terms, final[final >= 0].tolist())

    def shortlist(
        self, routing: Routing, routed: DAGCircuit, translated: QuantumCircuit, movable: bool
    ) -> Shortlist:
        """The best placements, and the routing's own if it is allowed."""
        profile, chip = self.profile(routing, translated), self.chip
        wires = np.union1d(profile.active, routing.edges)
        home = routing.home[None][: int(chip.holds(routing.edges, routing.home, wires))]
        for limits in gate_limits(routed, routing.edges, self.target, chip.calibration):
            placements = home if limits is None else home[limits.total(chip.calibration, home) == 0]
            if movable and len(wires):
                placements, log_scores = self._searched(routing, profile, wires, placements, limits)
            else:
                log_scores = self.objective.log_scores(profile, placements)
            if len(placements):
                break
        wires, edges = profile.light_cone if profile.for_observables else (wires, routing.edges)
        dead = chip.calibration.has_dead(placements[:, wires], placements[:, edges])
        return Shortlist(routing, translated, profile, placements, log_scores, ~dead)

    def rescored(self, entry: Shortlist) -> Shortlist:
        return entry._replace(log_scores=self.objective.log_scores(entry.profile, entry.placements))

    def _searched(
        self, routing: Routing, profile: Profile, wires: Ints, home: Ints, limits: Tables | None
    ) -> tuple[Ints, Floats]:
        tables = cost_tables(profile, routing.edges, routing.home, self.objective)
        if limits is not None:
            tables.on_qubits[:] += limits.on_qubits
            tables.on_arcs[:] += limits.on_arcs
        if profile.for_observables:  # outside the light cone, the working still win ties
            tables.on_qubits[:] += _TIE * self.chip.calibration.dead_qubits
            tables.on_arcs[:] += _TIE * np.repeat(self.chip.calibration.dead_edges, 2)
        tables = tables.of_wires(wires)
        segments = profile.num_segments
        share = min(1.0, _SEGMENTS_PER_ENTRY / segments)
        size = max(round(self.effort.shortlist * share), _MIN_SHORTLIST, 2 * self.count)
        deepest = max(min(_MOST_SEGMENTS // segments, _MOST_GROWTH * size), size)
        found, costs, complete = cheapest_placements(
            self.chip, tables, self.effort.beam, deepest, home[:, wires]
        )
        self.complete &= complete

        # Home comes last and so loses ties, which some Qiskit releases break differently each time.
        first = with_the_rest(profile.num_qubits, wires, found[:size], self.chip)
        placements = np.concatenate([first, home])
        log_scores = self.objective.log_scores(profile, placements)
        more = [found[size : _could_still_win(costs, -log_scores[: len(first)])]]
        if self.spread and len(found):
            more += self._elsewhere(tables, found[0])
        extra = with_the_rest(profile.num_qubits, wires, np.concatenate(more), self.chip)
        if not len(extra):
            return placements, log_scores
        extra_scores = self.objective.log_scores(profile, extra)
        return np.concatenate([placements, extra]), np.concatenate([log_scores, extra_scores])

    def _elsewhere(self, tables: Tables, best: Ints) -> Iterator[Ints]:
        """More placements, each found with a toll on the qubits of those before it."""
        calibration = self.objective.calibration
        toll = np.zeros(calibration.num_qubits)
        step = min(abs(float(tables.total(calibration, best[None])[0])), 100.0) / len(best)
        for _ in range(min(2 * self.count, calibration.num_qubits)):
            toll[best] += step
            tolled = tables._replace(on_qubits=tables.on_qubits + toll)
            found = cheapest_placements(self.chip, tolled, 1, _MIN_SHORTLIST, best[None])
            best = found.placements[0]
            yield found.placements


def _could_still_win(by_tables: Floats, in_full: Floats) -> int:
    """How far down the beam's list to score, given how wrong its costs were for the first few."""
    working = by_tables[: len(in_full)] < DEAD / 2
    if not working.any():
        return 0
    errors = (in_full - by_tables[: len(in_full)])[working]
    hopeful = by_tables + errors.min() - errors.std() < in_full[working].min()
    return int(hopeful.sum())
