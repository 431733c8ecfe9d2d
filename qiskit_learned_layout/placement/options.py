"""What a search finds: routings on placements, with their scores."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from ..circuit.profile import Profile
from ..device.calibration import Flags, Floats, Ints
from ..routing.routing import Routing


@dataclass(frozen=True, eq=False)
class Option:
    """One routing on one set of qubits."""

    routing: Routing
    translated: QuantumCircuit
    profile: Profile
    placement: Ints
    log_score: float

    @property
    def qubits(self) -> list[int]:
        """The physical qubits that are acted on."""
        return sorted(self.placement[self.profile.active].tolist())


class SearchResult(NamedTuple):
    """The options, best first, and how the search ended."""

    options: list[Option]
    stop_reason: str


class Shortlist(NamedTuple):
    """One routing on several placements, a row each."""

    routing: Routing
    translated: QuantumCircuit
    profile: Profile
    placements: Ints
    log_scores: Floats
    working: Flags  # free of dead elements, but for any outside the light cone

    def only(self, rows: Flags | Ints) -> Shortlist:
        return self._replace(
            placements=self.placements[rows],
            log_scores=self.log_scores[rows],
            working=self.working[rows],
        )


def without_dead(shortlists: list[Shortlist]) -> list[Shortlist]:
    """Only the placements that are free of dead elements, unless none is."""
    working = [entry.only(entry.working) for entry in shortlists if entry.working.any()]
    return working or shortlists


def best_first(shortlists: list[Shortlist]) -> list[tuple[int, int]]:
    """Each placement as (shortlist, row)."""
    rows = [(i, row) for i, entry in enumerate(shortlists) for row in range(len(entry.placements))]
    scores = np.concatenate([entry.log_scores for entry in shortlists])
    return [rows[index] for index in np.argsort(-scores, kind="stable").tolist()]


def best_options(shortlists: list[Shortlist], count: int | None) -> list[Option]:
    """The best option for each of the best ``count`` layouts."""
    options: dict[bytes, Option] = {}
    for index, row in best_first(shortlists):
        routing, translated, profile, placements, log_scores, _ = shortlists[index]
        layout = placements[row, routing.start[routing.start >= 0]].tobytes()
        option = Option(routing, translated, profile, placements[row], float(log_scores[row]))
        options.setdefault(layout, option)
        if len(options) == count:
            break
    return list(options.values())
