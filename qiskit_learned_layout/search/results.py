"""What a search finds: proposals on placements, with their scores."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from ..circuit.profile import Profile
from ..device.calibration import Flags, Floats, Ints
from ..device.chip import Chip
from ..placement.embedding import filled
from .proposal import Proposal


@dataclass(frozen=True, eq=False)
class ScoredLayout:
    """One proposal on one set of qubits.

    Attributes:
        translated: The proposal's circuit in the device's gates, which is what was scored.
        placement: The physical qubit of each of its wires.
        is_exhaustive: Whether the search saw every placement of each proposal.
    """

    proposal: Proposal
    translated: QuantumCircuit
    profile: Profile
    placement: Ints
    log_score: float
    is_exhaustive: bool

    @property
    def qubits(self) -> list[int]:
        """The physical qubits that are acted on."""
        return sorted(self.placement[self.profile.active].tolist())

    def initial_layout(self, chip: Chip) -> list[int]:
        """The physical qubit on which each qubit of the input starts, idle ones too."""
        start = np.append(self.placement, -1)[self.proposal.start]
        if start.min(initial=0) >= 0:
            return start.tolist()
        # Wires that only carry swaps are taken, though no qubit of the input starts on them.
        carriers = np.setdiff1d(self.placement, start)
        spare = chip.calibration.num_qubits - len(start)
        row = filled(np.concatenate([start, carriers[:spare]])[None], chip)[0]
        return row[: len(start)].tolist()


class Shortlist(NamedTuple):
    """One proposal on several placements, a row each."""

    proposal: Proposal
    translated: QuantumCircuit
    profile: Profile
    placements: Ints
    log_scores: Floats
    working: Flags  # free of dead elements, but for any outside the light cone
    is_exhaustive: bool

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


def best_layouts(shortlists: list[Shortlist], count: int | None) -> list[ScoredLayout]:
    """The best ``count`` initial layouts, each with its best proposal."""
    found: dict[bytes, ScoredLayout] = {}
    is_exhaustive = all(entry.is_exhaustive for entry in shortlists)
    for index, row in best_first(shortlists):
        proposal, translated, profile, placements, log_scores, *_ = shortlists[index]
        placement, score = placements[row], float(log_scores[row])
        scored = ScoredLayout(proposal, translated, profile, placement, score, is_exhaustive)
        found.setdefault(placement[proposal.start[proposal.start >= 0]].tobytes(), scored)
        if len(found) == count:
            break
    return list(found.values())
