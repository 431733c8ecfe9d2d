"""Pricing and capping jobs, and holding back those that could not finish."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from ..circuit.compact import CompactCircuit
from ..circuit.schedule import Timeline
from ..device.backend import Backend
from ..device.calibration import Calibration
from .cost import MAX_EXECUTIONS, Cost, duration
from .log.records import Task, Trial
from .sending import samplers

# IBM's formula for billed time, beside the delay between shots and the circuits' length.
SECONDS_PER_JOB = 1.7
INITIALISATION = 9e-6
# A job that reaches its cap is billed and gives nothing, so the cap stands clear of the estimate.
_CAP_FACTOR, _CAP_SECONDS = 1.3, 2
# Where the user sets the cap, shots get this share of what the job's own overhead leaves.
_SHARE_OF_LIMIT = 0.9
# A job that was cancelled at its cap is expected to need this much more.
_AFTER_OVERRUN = 1.5


class Tariff:
    """What one backend bills for the jobs of one sampler, or of the default one for ``None``."""

    def __init__(
        self, backend: Backend, calibration: Calibration, sampler: Any, twirling: bool
    ) -> None:
        self._calibration = calibration
        self._pause = samplers.repetition_delay(backend, sampler) + INITIALISATION
        self._sampler = sampler
        self._shots_taken = partial(samplers.shots_taken, sampler, twirling)
        self._lengths: dict[str, float] = {}

    def price(
        self, batch: Sequence[Task], shots: int, limit: int | None = None, overrun: float = 0.0
    ) -> Cost:
        """The cost of one job. ``overrun`` is the cap at which an earlier try was cancelled."""
        usual = SECONDS_PER_JOB + self._shots_taken(shots) * self._per_shot(batch)
        seconds = float(math.ceil(max(usual, _AFTER_OVERRUN * overrun)))
        cap = math.inf
        if self._sampler is None or samplers.can_cap(self._sampler):
            cap = samplers.own_cap(self._sampler) or math.ceil(_CAP_FACTOR * seconds + _CAP_SECONDS)
            cap = min(cap, limit or math.inf)
        return Cost(len(batch), len(batch) * shots, 1, seconds, cap)

    def shots_within(self, batch: Sequence[Task], seconds: float, least: int) -> int:
        """The shots, ``least`` or more, with which one job ends safely within ``seconds``."""
        per_shot = self._per_shot(batch) / _SHARE_OF_LIMIT
        fit = (whole_seconds(seconds) - SECONDS_PER_JOB) / per_shot
        fit = min(fit, MAX_EXECUTIONS / len(batch))
        shots = bisect_right(range(1, int(fit) + 1), fit, key=self._shots_taken)
        if shots < least:
            needed = math.ceil(SECONDS_PER_JOB + self._shots_taken(least) * per_shot)
            raise ValueError(
                f"The job does not fit into {seconds:g} s on this device. Allow {needed} s or more."
            )
        return shots

    def _per_shot(self, batch: Sequence[Task]) -> float:
        """Seconds for one shot of each circuit."""
        return sum(self._pause + max(map(self._length, task)) for task in batch)

    def _length(self, trial: Trial) -> float:
        # A circuit is short beside the delay between shots, so one placement stands for all.
        if (key := trial.experiment.key) not in self._lengths:
            timeline = Timeline.of(CompactCircuit.of(trial.experiment.translated))
            schedule = timeline.schedule(self._calibration, np.array([trial.placement]))
            self._lengths[key] = float(schedule.duration[0])
        return self._lengths[key]


def over_cap(jobs: Iterable[Cost]) -> str | None:
    """What to tell the user if a job would be cancelled at the limit that they have set."""
    for job in jobs:
        if job.seconds > job.max_seconds:
            return (
                f"A job needs about {job.seconds:.0f} s, and would be cancelled at its limit of "
                f"{job.max_seconds:.0f} s. Allow it more time."
            )
    return None


def over_quota(cost: Cost, left: float) -> str | None:
    """What to tell the user if jobs would stay in the queue for want of time."""
    if cost.seconds <= left:
        return None
    share = math.floor(100 * left / cost.seconds)
    remedy = f"Ask for under {share}% of the circuits" if share > 1 else "Wait for more"
    return (
        f"The jobs need about {duration(cost.seconds)} of hardware time, and the instance has "
        f"{duration(max(left, 0))} left. {remedy}, or use another instance (--instance)."
    )


def whole_seconds(seconds: Any) -> int:
    """A limit, in the whole seconds in which time is billed."""
    if not isinstance(seconds, Real) or isinstance(seconds, bool) or not 0 < float(seconds) < 1e9:
        raise ValueError(f"seconds must be a number above 0, not {seconds!r:.40}.")
    return max(1, int(float(seconds)))
