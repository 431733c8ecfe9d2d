"""Starting a fit from the survey that its data came with."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...device.record import DeviceRecord
from ...execution.log.records import Measurement
from ...noise.rates import believed_rate, error_rate
from ...noise.revision import leading_figures
from ...noise.weights import Weights
from ...survey.reading import findings_of
from ..groups import Run

# A survey halves the uncertainty of the calibration, so the prior is four times as strong.
SHRINKAGE_AFTER_SURVEY = 4.0


def latest_survey(runs: Sequence[Run]) -> Sequence[Measurement]:
    """The measurements of the last survey that any of the runs came with, or none."""
    surveys = (run.survey for run in runs if run.survey)
    return max(surveys, key=lambda survey: survey[0].time, default=())


def with_survey(start: Weights, survey: Sequence[Measurement], device: DeviceRecord) -> Weights:
    """``start`` with factors that turn the reported readout and gate errors into those surveyed."""
    calibration = survey[0].calibration
    sheet = leading_figures(calibration)
    local = {cause: dict(factors) for cause, factors in start.local.items()}
    for cause, found in findings_of(survey, calibration).errors.items():
        reported = sheet[cause]
        known = np.flatnonzero((found > 0) & (found < 1) & (reported > 0) & (reported < 1))
        if not len(known):
            continue
        rates = error_rate(reported)
        doubt = np.broadcast_to(calibration.doubt.get(cause, 1.0), rates.shape)
        trust = start.shared[f"trust_{cause}"] ** doubt[known]
        believed = believed_rate(np, rates[known], np.median(rates[reported < 1]), trust, 0.0)
        elements = calibration.edges[known] if cause == "two_qubit" else known[:, None]
        factors = np.log(error_rate(found[known]) / believed)
        local.setdefault(cause, {}).update(
            zip(map(tuple, elements.tolist()), factors.round(5).tolist(), strict=True)
        )
    return replace(start, local=local, device=device)
