"""The error rate of each qubit and coupler, as reported and as the weights see it."""

from __future__ import annotations

from ..device.calibration import Calibration
from ..device.figures import Floats
from .estimate import NoiseEstimate
from .rates import COUPLER_CAUSES, QUBIT_CAUSES, rate_of
from .weights import Weights

_USUAL_OPERATION = {"one_qubit": "sx", "readout": "measure"}


def element_errors(calibration: Calibration, weights: Weights) -> dict[str, tuple[Floats, Floats]]:
    """For each cause: the reported and the learned rate of each qubit, or of each coupler."""
    estimate, errors = NoiseEstimate(calibration, weights), {}
    for cause in QUBIT_CAUSES + COUPLER_CAUSES:
        operation = _USUAL_OPERATION.get(cause, "")
        reported = rate_of(calibration, cause, operation).reported
        learned = estimate.rate(cause, operation)
        if cause == "two_qubit":
            reported, learned = (rate.reshape(-1, 2).mean(axis=1) for rate in (reported, learned))
        errors[cause] = reported, learned
    return errors
