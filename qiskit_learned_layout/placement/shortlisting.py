"""From one routing to its best placements, scored in full."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp

from ..circuit.profile import Profile
from ..device.calibration import Floats, Ints
from ..routing.routing import Routing
from ..score.objective import Objective, moved
from ..score.tables import DEAD, Tables, cost_tables
from .beam import Beam
from .effort import Effort
from .embedding import filled
from .options import Shortlist
from .placements import cheapest_placements

_MIN_BEAM = 128
_WIDEST_BEAM_AT = 100
_MIN_SHORTLIST = 8
_MOST_SEGMENTS = 50_000  # over all entries, up to which a shortlist may grow
# A long circuit gets a shorter shortlist: about this many segments are scheduled per entry.
_SEGMENTS_PER_ENTRY = 50


@dataclass
class Shortlister:
    """Makes the shortlists of one circuit's routings."""

    objective: Objective
    beam: Beam
    effort: Effort
    observables: SparsePauliOp | None  # on the circuit's qubits
    count: int  # how many options the caller wants
    spread: bool  # whether to add placements that keep away from the best ones
    complete: bool = True  # whether every search so far has seen every placement

    def profile(self, routing: Routing, translated: QuantumCircuit) -> Profile:
        final, terms = routing.final_wires, self.observables
        terms = None if terms is None else moved(terms, final, translated.num_qubits)
        return Profile.of(translated, terms, final[final >= 0].tolist())

    def shortlist(self, routing: Routing, translated: QuantumCircuit, movable: bool) -> Shortlist:
        """The best placements, and the routing's own if it is allowed."""
        profile, chip = self.profile(routing, translated), self.beam.chip
        wires = np.union1d(profile.active, routing.edges)
        placements = routing.home[None][: int(chip.holds(routing.edges, routing.home, wires))]
        if movable and len(wires):
            placements, log_scores = self._searched(routing, profile, wires, placements)
        else:
            log_scores = self.objective.log_scores(profile, placements)
        dead = chip.calibration.has_dead(placements[:, wires], placements[:, routing.edges])
        return Shortlist(routing, translated, profile, placements, log_scores, ~dead)

    def rescored(self, entry: Shortlist) -> Shortlist:
        return entry._replace(log_scores=self.objective.log_scores(entry.profile, entry.placements))

    def _searched(
        self, routing: Routing, profile: Profile, wires: Ints, home: Ints
    ) -> tuple[Ints, Floats]:
        tables = cost_tables(profile, routing.edges, routing.home, self.objective).of_wires(wires)
        share = min(1.0, _SEGMENTS_PER_ENTRY / profile.num_segments)
        size = max(round(self.effort.shortlist * share), _MIN_SHORTLIST, 2 * self.count)
        # Past the widest beam's circuit, work per entry grows so fast that the beam must narrow.
        per_wire = self.effort.beam * min(1.0, _WIDEST_BEAM_AT / len(wires)) ** 3
        width = max(round(per_wire * len(wires)), _MIN_BEAM, size)
        found, costs, complete = cheapest_placements(self.beam, tables, width)
        self.complete &= complete

        def whole(rows: Ints) -> Ints:
            placements = np.full((len(rows), profile.num_qubits), -1)
            placements[:, wires] = rows
            return filled(placements, self.beam.chip)

        # Home comes last and so loses ties, which some Qiskit releases break differently each time.
        first = whole(found[:size])
        placements = np.concatenate([first, home])
        log_scores = self.objective.log_scores(profile, placements)
        deepest = _MOST_SEGMENTS // profile.num_segments
        more = [found[size : min(_could_still_win(costs, -log_scores[: len(first)]), deepest)]]
        if self.spread and len(found):
            more += self._elsewhere(tables, found[0])
        extra = whole(np.concatenate(more))
        extra_scores = self.objective.log_scores(profile, extra)
        return np.concatenate([placements, extra]), np.concatenate([log_scores, extra_scores])

    def _elsewhere(self, tables: Tables, best: Ints) -> Iterator[Ints]:
        """More placements, each found with a toll on the qubits of those before it."""
        calibration = self.objective.calibration
        toll = np.zeros(calibration.num_qubits)
        step = min(abs(float(tables.total(calibration, best[None])[0])), 100.0) / len(best)
        for _ in range(min(2 * self.count, calibration.num_qubits)):
            toll[best] += step
            found = self.beam.search(tables._replace(on_qubits=tables.on_qubits + toll), _MIN_BEAM)
            if not len(found.placements):
                return
            best = found.placements[0]
            yield found.placements[:_MIN_SHORTLIST]


def _could_still_win(by_tables: Floats, in_full: Floats) -> int:
    """How far down the beam's list to score, given how wrong its costs were for the first few."""
    working = by_tables[: len(in_full)] < DEAD / 2
    if not working.any():
        return 0
    errors = (in_full - by_tables[: len(in_full)])[working]
    hopeful = by_tables + errors.min() - errors.std() < in_full[working].min()
    return int(hopeful.sum())
