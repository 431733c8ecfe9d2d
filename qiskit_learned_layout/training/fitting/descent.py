"""Gradient descent on the score's formula, with a prior centred on the initial weights."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from ...device.record import DeviceRecord
from ...noise.parameters import LOCAL_CAUSES, PARAMETERS
from ...noise.rates import believed_rate
from ...noise.weights import Weights
from ...score.formula import cause_of
from ...score.objective import FORMULAS
from ..devices import is_calibrated
from ..groups import Group
from .adam import adam
from .batches import Batch, Elements, make_batches
from .level import levelled
from .losses import level_misfit, misfit

LEARNING_RATE = 0.15
MIN_STEPS = 120
MIN_EPOCHS = 6
# Equal scores give a correlation an endless gradient, after which Adam would hardly move again.
MAX_GRADIENT = 100.0

# How far each weight is expected to lie from its start, as the standard deviation of its log.
# A reported error is about this far from the next day's (benchmarks.calibration_drift).
LOCAL_SPREAD = 0.4
# Without a calibration, the weights must hold all that sets one element apart from another.
UNCALIBRATED_SPREAD = 0.6
SHARED_SPREAD = {"learned": 0.3, "paper": 1.0}
SCALE_SPREAD = 1.0


class DescentSettings(NamedTuple):
    """What stays the same across the folds of one fit."""

    start: Weights
    device: DeviceRecord | None  # None fits the shared weights alone
    loss: str
    shrinkage: float
    steps: int | None


class Trainable:
    """The weights as unbounded offsets from their initial values, for torch to optimise."""

    def __init__(self, start: Weights, elements: Elements, with_local: bool) -> None:
        self.start, self.elements = start, elements
        parameters = PARAMETERS[start.model]
        self.names = list(parameters)
        _, low, high = torch.tensor(list(parameters.values()), dtype=torch.float64).T
        values = torch.tensor([start.shared[name] for name in self.names], dtype=torch.float64)
        self._low, self._range = low, high - low
        self._origin = ((values - low) / (high - low)).logit(eps=1e-9)
        causes = LOCAL_CAUSES[start.model]
        self._spreads = torch.tensor(
            [SCALE_SPREAD if name == "scale" else SHARED_SPREAD[start.model] for name in self.names]
        )
        self._local_origin = {
            cause: torch.tensor(
                [start.local.get(cause, {}).get(on, 0.0) for on in elements.of(cause)],
                dtype=torch.float64,
            )
            for cause in elements.codes
            if with_local and cause in causes
        }
        self.shared = torch.zeros(len(self.names), dtype=torch.float64, requires_grad=True)
        # A ranking loss gains by stretching all scores. It stretches this log factor, which is
        # then dropped, and so leaves the weights at the level of the fidelities.
        self.sharpness = torch.zeros((), dtype=torch.float64, requires_grad=True)
        self.local = {
            cause: torch.zeros_like(origin, requires_grad=True)
            for cause, origin in self._local_origin.items()
        }

    def log_scores(self, batch: Batch) -> Tensor:
        shared = dict(zip(self.names, self._shared_values().unbind(), strict=True))
        costs = FORMULAS[self.start.model].costs
        total = torch.zeros(len(batch.lists.index), dtype=torch.float64)
        for kind, entries in batch.entries.items():
            cause, local = cause_of(kind), torch.zeros(())
            if cause in self.local:
                local = self._local_values(cause).index_select(0, entries.element)
            trust = shared.get(f"trust_{cause}", 1.0) ** entries.doubt
            rate = believed_rate(torch, entries.rate, entries.typical, trust, local)
            cost = costs(torch, kind, rate * entries.amount, entries.sensitivity, shared)
            total = total.index_add(0, entries.row, cost)
        return -total

    def prior(self, local_spread: float) -> Tensor:
        """Minus the log of a Gaussian prior around the start."""
        squares = ((self.shared / self._spreads) ** 2).sum() + (self.sharpness / SCALE_SPREAD) ** 2
        return (squares + sum((x**2).sum() for x in self.local.values()) / local_spread**2) / 2

    def weights(self, device: DeviceRecord | None) -> Weights:
        """The present values. Elements that no circuit used keep those of the start."""
        shared = dict(zip(self.names, self._shared_values().tolist(), strict=True))
        if device is None:
            return Weights(self.start.model, shared)
        local = {cause: dict(factors) for cause, factors in self.start.local.items()}
        for cause in self.local:
            values = [round(value, 5) for value in self._local_values(cause).tolist()]
            local.setdefault(cause, {}).update(zip(self.elements.of(cause), values, strict=True))
        return Weights(self.start.model, shared, local, device)

    def _shared_values(self) -> Tensor:
        return self._low + self._range * (self._origin + self.shared).sigmoid()

    def _local_values(self, cause: str) -> Tensor:
        return self._local_origin[cause] + self.local[cause]


def descend(
    groups: Sequence[Group],
    settings: DescentSettings,
    rng: np.random.Generator,
    advance: Callable[[float], object],
) -> Weights:
    """The most probable weights, by Adam on a one-cycle schedule. ``advance`` reports progress."""
    start, device, loss, shrinkage, steps = settings
    elements = Elements(groups, start.model)
    batches = make_batches(groups, start.model, elements, rng)
    trainable = Trainable(start, elements, with_local=device is not None)
    calibrated = any(is_calibrated(group.runs[0].calibration) for group in groups)
    local_spread = LOCAL_SPREAD if calibrated else UNCALIBRATED_SPREAD
    # The paper's powers have a fixed norm, so its score is not meant as a fidelity.
    fits_level = start.model != "paper"

    steps = steps or max(MIN_STEPS, MIN_EPOCHS * len(batches))
    epochs = (rng.permutation(len(batches)) for _ in range(math.ceil(steps / len(batches))))
    variables = [trainable.sharpness, trainable.shared, *trainable.local.values()]

    def objective(batch: Batch) -> Tensor:
        log_scores = trainable.log_scores(batch)
        if not fits_level:
            evidence = misfit(loss, log_scores, batch.lists)
        elif loss == "score_mse":
            evidence = misfit(loss, batch.floor.log_score(log_scores, torch), batch.lists)
        else:
            evidence = misfit(loss, log_scores * trainable.sharpness.exp(), batch.lists)
            evidence += level_misfit(batch.floor.log_score(log_scores, torch), batch.lists)
        return evidence + shrinkage * trainable.prior(local_spread) / len(batches)

    order = (batches[index] for epoch in epochs for index in epoch)
    adam(
        variables,
        objective,
        order,
        steps,
        LEARNING_RATE,
        MAX_GRADIENT,
        lambda _: advance(1 / steps),
    )
    weights = trainable.weights(device)
    return levelled(weights, groups, start) if fits_level else weights
