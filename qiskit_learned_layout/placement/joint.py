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
from ..score.objective import Objective
from ..score.tables import Tables, cost_tables
from .effort import Effort
from .embedding import with_the_rest
from .missing_gates import gate_limits
from .options import Option
from .placements import cheapest_placements

_SCORED_IN_FULL = 32


class Member(NamedTuple):
    """A placed circuit, what it is judged by, and how many circuits it stands for."""

    option: Option
    objective: Objective
    weight: float

    def costs(self, placements: Ints) -> tuple[Ints, Floats]:
        """For each placement, whether it needs a dead element, and its log score."""
        profile = self.option.profile
        wires, edges = profile.light_cone
        dead = self.objective.calibration.has_dead(placements[:, wires], placements[:, edges])
        return dead.astype(np.intp), self.objective.log_scores(profile, placements)


class Joint(NamedTuple):
    """Options that start alike."""

    layout: list[int]
    options: list[Option]
    cost: tuple[
        float, float
    ]  # the circuits that need dead elements, and minus the summed log score


def moved_together(
    layout: Sequence[int], members: Sequence[Member], chip: Chip, target: Target, effort: Effort
) -> Joint:
    """The members with their swaps as they are, on the qubits that are best for their sum."""
    home = np.unique(np.concatenate([layout, *(member.option.placement for member in members)]))
    wires_of = [np.searchsorted(home, member.option.placement) for member in members]
    tables, busy = _summed(members, wires_of, len(home), target)
    rows = home[None]
    if len(busy):
        found = cheapest_placements(
            chip, tables.of_wires(busy), effort.beam, _SCORED_IN_FULL, rows[:, busy]
        )
        rows = np.concatenate([with_the_rest(len(home), busy, found.placements, chip), rows])
    judged = [member.costs(rows[:, wires]) for member, wires in zip(members, wires_of, strict=True)]
    weights = np.array([member.weight for member in members])
    dead, log_scores = (weights @ np.array(column) for column in zip(*judged, strict=True))
    best = int(np.lexsort((-log_scores, dead))[0])
    options = [
        replace(member.option, placement=rows[best, wires], log_score=float(own[best]))
        for member, wires, (_, own) in zip(members, wires_of, judged, strict=True)
    ]
    start = rows[best, np.searchsorted(home, layout)].tolist()
    return Joint(start, options, (float(dead[best]), -float(log_scores[best])))


def _summed(
    members: Sequence[Member], wires_of: Sequence[Ints], width: int, target: Target
) -> tuple[Tables, Ints]:
    """The members' tables on their common wires, and the wires that any of them uses."""
    calibration = members[0].objective.calibration
    pairs_of = [wires[m.option.routing.edges] for m, wires in zip(members, wires_of, strict=True)]
    edges = sorted_edges(np.concatenate(pairs_of).tolist())
    row_of = np.zeros((width, width), dtype=np.intp)
    row_of[edges, edges[:, ::-1]] = np.arange(len(edges))[:, None]
    on_qubits = np.zeros((width, calibration.num_qubits))
    on_arcs = np.zeros((len(edges), calibration.edges.size))
    reverse = np.arange(calibration.edges.size) ^ 1
    busy = edges.ravel()
    for (option, objective, weight), wires, pairs in zip(members, wires_of, pairs_of, strict=True):
        routing = option.routing
        own = cost_tables(option.profile, routing.edges, option.placement, objective)
        routed = circuit_to_dag(option.translated, copy_operations=False)
        limits = gate_limits(routed, routing.edges, target, calibration)[-1]
        for tables in filter(None, (own, limits)):
            on_qubits[wires] += weight * tables.on_qubits
            along = np.where(
                pairs[:, :1] < pairs[:, 1:], tables.on_arcs, tables.on_arcs[:, reverse]
            )
            on_arcs[row_of[pairs[:, 0], pairs[:, 1]]] += weight * along
        busy = np.union1d(busy, wires[option.profile.active])
    return Tables(on_qubits, edges, on_arcs), busy
