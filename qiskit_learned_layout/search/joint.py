"""Moving several routed circuits as one, so that they keep their common initial layout."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from qiskit.converters import circuit_to_dag
from qiskit.transpiler import Target

from ..device.calibration import Floats, Ints, sorted_edges
from ..device.chip import Chip
from ..placement.effort import PlacementEffort
from ..placement.embedding import with_the_rest
from ..placement.missing_gates import gate_limits
from ..placement.placements import cheapest_placements
from ..score.objective import Objective
from ..score.tables import Tables, cost_tables
from .results import ScoredLayout

_SCORED_IN_FULL = 32


class Member(NamedTuple):
    """A placed circuit, what it is costs by, and how many circuits it stands for."""

    scored: ScoredLayout
    objective: Objective
    copies: float

    def costs(self, placements: Ints) -> tuple[Ints, Floats]:
        """For each placement, whether it needs a dead element, and its log score."""
        profile = self.scored.profile
        wires, edges = profile.light_cone
        dead = self.objective.calibration.has_dead(placements[:, wires], placements[:, edges])
        return dead.astype(np.intp), self.objective.log_scores(profile, placements)


class Joint(NamedTuple):
    """Circuits that start alike."""

    layout: list[int]
    layouts: list[ScoredLayout]
    # How many circuits need dead elements, and minus the summed log score.
    cost: tuple[float, float]


def moved_together(
    layout: Sequence[int],
    members: Sequence[Member],
    chip: Chip,
    target: Target,
    effort: PlacementEffort,
) -> Joint:
    """The members with their swaps as they are, on the qubits that are best for their sum."""
    sites = np.unique(np.concatenate([layout, *(member.scored.placement for member in members)]))
    wires_of = [np.searchsorted(sites, member.scored.placement) for member in members]
    tables, busy = _summed(members, wires_of, len(sites), target)
    rows = sites[None]
    if len(busy):
        found = cheapest_placements(
            chip, tables.of_wires(busy), effort.beam, _SCORED_IN_FULL, rows[:, busy]
        )
        rows = np.concatenate([with_the_rest(len(sites), busy, found.placements, chip), rows])
    costs = [member.costs(rows[:, wires]) for member, wires in zip(members, wires_of, strict=True)]
    counts = np.array([member.copies for member in members])
    dead, log_scores = (counts @ np.array(column) for column in zip(*costs, strict=True))
    best = int(np.lexsort((-log_scores, dead))[0])
    layouts = [
        replace(member.scored, placement=rows[best, wires], log_score=float(own[best]))
        for member, wires, (_, own) in zip(members, wires_of, costs, strict=True)
    ]
    start = rows[best, np.searchsorted(sites, layout)].tolist()
    return Joint(start, layouts, (float(dead[best]), -float(log_scores[best])))


def _summed(
    members: Sequence[Member], wires_of: Sequence[Ints], width: int, target: Target
) -> tuple[Tables, Ints]:
    """The members' tables on their common wires, and the wires that any of them uses."""
    calibration = members[0].objective.calibration
    pairs_of = [wires[m.scored.proposal.edges] for m, wires in zip(members, wires_of, strict=True)]
    edges = sorted_edges(np.concatenate(pairs_of).tolist())
    row_of = np.zeros((width, width), dtype=np.intp)
    row_of[edges, edges[:, ::-1]] = np.arange(len(edges))[:, None]
    on_qubits = np.zeros((width, calibration.num_qubits))
    on_arcs = np.zeros((len(edges), calibration.edges.size))
    reverse = np.arange(calibration.edges.size) ^ 1
    busy = edges.ravel()
    for (scored, objective, copies), wires, pairs in zip(members, wires_of, pairs_of, strict=True):
        proposal = scored.proposal
        own = cost_tables(scored.profile, proposal.edges, scored.placement, objective)
        routed = circuit_to_dag(scored.translated, copy_operations=False)
        limits = gate_limits(routed, proposal.edges, target, calibration)[-1]
        for tables in filter(None, (own, limits)):
            on_qubits[wires] += copies * tables.on_qubits
            along = np.where(
                pairs[:, :1] < pairs[:, 1:], tables.on_arcs, tables.on_arcs[:, reverse]
            )
            on_arcs[row_of[pairs[:, 0], pairs[:, 1]]] += copies * along
        busy = np.union1d(busy, wires[scored.profile.active])
    return Tables(on_qubits, edges, on_arcs), busy
