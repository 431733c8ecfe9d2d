"""The score taken apart by *source*: one cause of error on one qubit or coupler."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy import sparse

from ..circuit.profile import Profile
from ..device.figures import Ints
from ..execution.log.records import Experiment, Trial
from ..noise.rates import COUPLER_CAUSES, QUBIT_CAUSES
from ..score.objective import Objective
from ..search.results import ScoredLayout
from .beliefs import READOUT, Forecast

_CAUSES = QUBIT_CAUSES + COUPLER_CAUSES


def costs_by_source(
    objective: Objective, placed: Sequence[tuple[Profile, Ints]]
) -> sparse.csr_array:
    """A row for each placed circuit, with each source's part in its cost."""
    rows_of: dict[Profile, list[int]] = {}
    for row, (profile, _) in enumerate(placed):
        rows_of.setdefault(profile, []).append(row)
    stride = _stride(objective)
    costs = sparse.csr_array((len(placed), len(_CAUSES) * stride))
    for profile, rows in rows_of.items():
        placements = np.array([placed[row][1] for row in rows])
        for term, cost in objective.priced_terms(profile, placements):
            where = np.array(rows)[term.row], _CAUSES.index(term.cause) * stride + term.element
            cost, *cells = (part.ravel() for part in np.broadcast_arrays(cost, *where))
            costs += sparse.csr_array((cost, tuple(cells)), shape=costs.shape)
    return costs


def forecast(
    objective: Objective, layouts: Sequence[ScoredLayout], echoes: Sequence[Trial]
) -> Forecast:
    """What the score expects of some layouts and of their echoes."""

    @cache
    def profile_of(experiment: Experiment) -> Profile:
        return Profile.of(experiment.translated)

    costs = costs_by_source(objective, [(s.profile, s.placement) for s in layouts]).toarray()
    placed = [(profile_of(experiment), np.array(qubits)) for experiment, qubits in echoes]
    echo_costs = costs_by_source(objective, placed).toarray()

    # The random Paulis make each qubit end in 0 and in 1 equally often, so both errors count.
    errors, stride = np.mean(objective.noise.misread, axis=0), _stride(objective)
    for row, (_, qubits) in enumerate(placed):
        echo_costs[row, _CAUSES.index(READOUT) * stride + qubits] = errors[qubits]

    used = np.flatnonzero((costs + echo_costs).any(axis=0))
    causes, elements = np.array(_CAUSES)[used // stride], used % stride
    readout = {
        int(elements[source]): (int(source), float(errors[elements[source]]))
        for source in np.flatnonzero(causes == READOUT)
    }
    return Forecast(costs[:, used], echo_costs[:, used], causes, readout)


def _stride(objective: Objective) -> int:
    return max(objective.calibration.num_qubits, len(objective.calibration.edges))
