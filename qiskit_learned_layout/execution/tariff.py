"""Estimating the hardware time of jobs, and capping it."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from ..api.outlook import INITIALISATION, SECONDS_PER_JOB
from ..circuit.compact import CompactCircuit
from ..circuit.schedule import Timeline
from ..device.backend import Backend
from ..device.calibration import Calibration
from .cost import Cost
from .log.records import Round, Task, Trial
from .log.run_log import BatchKey, RunLog
from .sending import samplers
from .sending.limits import MAX_EXECUTIONS

# A job that reaches its cap is billed and gives nothing, so the cap stands clear of the estimate.
_CAP_FACTOR, _CAP_SECONDS = 1.3, 2
# A job that was cancelled at its cap is expected to need this much more.
_AFTER_OVERRUN = 1.2


class Tariff:
    """What one backend bills for the jobs of one sampler, or of the default one for ``None``.

    Where a job of the log was cancelled at its cap, the device is taken to be that much slower.
    """

    def __init__(
        self, backend: Backend, calibration: Calibration, sampler: Any, twirling: bool, log: RunLog
    ) -> None:
        self._calibration = calibration
        self._pause = samplers.repetition_delay(backend, sampler) + INITIALISATION
        self._sampler = sampler
        self._shots_taken = partial(samplers.shots_taken, sampler, twirling)
        self._log = log
        self._lengths: dict[str, float] = {}

    def price(self, batch: Sequence[Task], shots: int, limit: int | None = None) -> Cost:
        """The cost of one job, whose cap is ``limit`` at most."""
        # Rounding first keeps a whole number of seconds from turning into the next.
        seconds = float(math.ceil(round(self._slowness * self._usual(batch, shots), 6)))
        cap = math.inf
        if self._sampler is None or samplers.can_cap(self._sampler):
            own = samplers.own_cap(self._sampler)
            cap = min(_with_margin(seconds, 1), own or cap, limit or cap)
        return Cost(len(batch), len(batch) * shots, 1, seconds, cap)

    def job_cost(self, round: Round, number: int) -> Cost:
        """The cost of one job of a round."""
        return self.price(round.batches[number], round.shots, round.max_seconds)

    def circuit_seconds(self, shots: int, task: Task) -> float:
        """The time that one circuit adds to a job."""
        return self._slowness * self._shots_taken(shots) * self._per_shot([task])

    def shots_within(self, batch: Sequence[Task], seconds: float, least: int = 0) -> int:
        """The shots with which one job ends safely within ``seconds``.

        Raises:
            ValueError: That is fewer than ``least``. It names the seconds that would do.
        """
        margin = _CAP_FACTOR * self._slowness
        fit = (whole_seconds(seconds) / margin - SECONDS_PER_JOB) / self._per_shot(batch)
        fit = min(fit, MAX_EXECUTIONS / len(batch))
        shots = bisect_right(range(1, int(fit) + 1), fit, key=self._shots_taken)
        if shots < least:
            needed = self.seconds_for(batch, least)
            raise ValueError(
                f"The job does not fit into {seconds:g} s on this device. Allow {needed} s or more."
            )
        return shots

    def seconds_for(self, batch: Sequence[Task], shots: int) -> int:
        """The limit within which one job with so many shots ends safely."""
        return math.ceil(_CAP_FACTOR * self._slowness * self._usual(batch, shots))

    def units_per_second(self) -> float | None:
        """The resource units that the log's finished jobs cost for each estimated second."""
        usages = {key: self._log.usage_of_result(key) for key in self._log.finished}
        units = {key: usage.units for key, usage in usages.items() if usage and usage.units}
        return sum(units.values()) / sum(map(self._logged, units)) if units else None

    @property
    def _slowness(self) -> float:
        ratios = [1.0]
        for key, cap in self._log.overrun.items():
            usage = self._log.usage_of_result(key)
            ratios.append(((usage and usage.seconds) or _AFTER_OVERRUN * cap) / self._logged(key))
        return max(ratios)

    def _logged(self, key: BatchKey) -> float:
        return self._usual(self._log.batch(key), self._log.rounds[key[0]].shots)

    def _usual(self, batch: Sequence[Task], shots: int) -> float:
        return SECONDS_PER_JOB + self._shots_taken(shots) * self._per_shot(batch)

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


def most_seconds(cost: Cost) -> int:
    """What counts against ``max_seconds``: the jobs' caps, or those that they would have."""
    if math.isfinite(cost.max_seconds):
        return int(cost.max_seconds)
    return _with_margin(cost.seconds, cost.jobs)


def _with_margin(seconds: float, jobs: int) -> int:
    return math.ceil(_CAP_FACTOR * seconds + _CAP_SECONDS * jobs)


def whole_seconds(seconds: Any, name: str = "seconds") -> int:
    """A limit, in the whole seconds in which time is billed."""
    if not isinstance(seconds, Real) or isinstance(seconds, bool) or not 0 < float(seconds) < 1e9:
        raise ValueError(f"{name} must be a finite number above 0, not {seconds!r:.40}.")
    return max(1, int(float(seconds)))
