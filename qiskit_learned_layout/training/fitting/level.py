"""Setting the scale, which no ranking loss can tell, so that the score is a fidelity."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...noise.parameters import PARAMETERS
from ...noise.weights import Weights
from ..groups import Group, floor_of
from .choosing import bare_scorer

# The forecasts of the initial weights count as much as this many measurements.
_RUNS_OF_PRIOR = 2.0
# Shot noise hides smaller losses, and smaller fidelities.
_LEAST_LOSS, _LEAST_FIDELITY = 1e-3, 1e-4
_GRID = 41


def levelled(weights: Weights, groups: Sequence[Group], start: Weights) -> Weights:
    """``weights`` with the scale at which the forecast losses are nearest to those measured.

    A loss is −ln(fidelity). Its log is compared by absolute difference, as a median does, so a few
    failed runs or dead couplers do not move the scale.
    """
    floor = floor_of(groups)
    bare, before = (np.concatenate([*map(bare_scorer(w), groups)]) for w in (weights, start))
    fidelities = np.concatenate([group.fidelities for group in groups])
    measured = _log_loss(np.log(fidelities.clip(_LEAST_FIDELITY)))
    expected = _log_loss(floor.log_score(before))

    def misfit(scale: float) -> float:
        factor = scale / weights.shared["scale"]
        forecast = _log_loss(floor.log_score(factor * bare))
        prior = _RUNS_OF_PRIOR * np.abs(forecast - expected).mean()
        # The last term decides only if all runs are at the floor, where any large scale would do.
        drift = 1e-3 * abs(np.log(scale / start.shared["scale"]))
        return float(np.abs(forecast - measured).sum() + prior + drift)

    _, low, high = PARAMETERS[weights.model]["scale"]
    for _ in range(3):
        scales = np.geomspace(low, high, _GRID)
        best = int(np.argmin([*map(misfit, scales)]))
        low, high = scales[max(best - 1, 0)], scales[min(best + 1, _GRID - 1)]
    return replace(weights, shared={**weights.shared, "scale": float(scales[best])})


def _log_loss(log_fidelities: np.ndarray) -> np.ndarray:
    return np.log(np.clip(-log_fidelities, _LEAST_LOSS, -np.log(_LEAST_FIDELITY)))
