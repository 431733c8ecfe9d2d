"""Checking echoes from the run log against the calibration that the device has now."""

import warnings
from dataclasses import replace

import numpy as np

from ..device.calibration import Calibration
from ..device.chip import Chip
from ..noise.estimate import NoiseEstimate
from .echo_runner import EchoRunner


def as_of_today(
    costs: dict[int, float], echoes: EchoRunner, today: Calibration, is_stored: bool
) -> dict[int, float]:
    """The layouts' costs, best first, without those that use an element that has died since.

    If no echo is new (``is_stored``), a layout that today's calibration rates lower than that of
    the probe did is also charged the difference.
    """
    then = echoes.origin.context.objective
    if then.calibration is today:
        return costs
    was_alive, is_alive = Chip.of(then.calibration).alive(), Chip.of(today).alive()
    now = replace(then, noise=NoiseEstimate.of(today, then.weights))
    current = {}
    for index, cost in costs.items():
        scored = echoes.layouts[index]
        experiment, placement = echoes.experiments.trial(scored)
        used = experiment.edges, np.array(placement)
        if is_alive.holds(*used) or not was_alive.holds(*used):
            before, after = (
                float(each.log_scores(scored.profile, scored.placement[None])[0])
                for each in (then, now)
            )
            current[index] = cost + is_stored * max(before - after, 0.0)
    if not current:
        raise ValueError(
            "Every layout of this probe uses a qubit or coupler that has died since it ran. "
            "Probe anew with another seed."
        )
    if len(current) < len(costs):
        warnings.warn(
            f"{len(costs) - len(current)} of the {len(costs)} probed layouts use a qubit or "
            "coupler that has died since the probe began. They are left out.",
            stacklevel=4,
        )
    if all(cost == costs[index] for index, cost in current.items()):
        return current
    return dict(sorted(current.items(), key=lambda entry: entry[1]))
