"""The ways to choose a layout that are compared. Each gives the rows that share its top score."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from ...noise.weights import Weights
from ...score.formula import log_calibration_product
from ...score.objective import Objective
from ..devices import adapted
from ..groups import Group, floor_of
from .metrics import best_scored

Choice = Callable[[Group], np.ndarray]


def scorer(weights: Weights) -> Callable[[Group], np.ndarray]:
    """The log score of each run of a group, under ``weights``."""
    bare = bare_scorer(weights)
    if weights.model == "paper":
        return bare
    return lambda group: floor_of([group]).log_score(bare(group))


def bare_scorer(weights: Weights) -> Callable[[Group], np.ndarray]:
    """The same without the floor, as the search compares layouts."""
    weights_on = cache(partial(adapted, weights))

    def score(group: Group) -> np.ndarray:
        scores = np.empty(len(group))
        for rows, profile, calibration, placements, decoupled in group.sweeps:
            objective = Objective.of(calibration, weights_on(calibration), decoupled)
            scores[rows] = objective.log_scores(profile, placements)
        return scores

    return score


def ranker(weights: Weights) -> Choice:
    """Choice by the score under ``weights``."""
    score = bare_scorer(weights)
    return lambda group: best_scored(score(group))


def by_predictor(predictor: Any, group: Group) -> np.ndarray:
    """Choice by anything that predicts the fidelities of placed circuits."""
    predicted = np.asarray(predictor.predict([run.circuit for run in group.runs]), dtype=float)
    if predicted.shape != (len(group),):
        raise ValueError(
            f"The predictor gave shape {predicted.shape} for {len(group)} circuits. "
            "Its predict() must return one number for each."
        )
    return best_scored(predicted)


def by_calibration_product(group: Group) -> np.ndarray:
    """Mapomatic's choice: by the product of the reported fidelities."""
    given = [run.calibration_product for run in group.runs]
    if None not in given:
        return best_scored(np.array(given))
    scores = np.empty(len(group))
    for rows, profile, calibration, placements, _ in group.sweeps:
        scores[rows] = log_calibration_product(profile, calibration, placements)
    return best_scored(scores)


def at_random(group: Group) -> np.ndarray:
    """Every layout alike."""
    return np.arange(len(group))
