"""Making the most of hardware time: packing layouts, and the collection that fills a limit.

``python -m benchmarks.training minute`` measures these choices.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ...device.calibration import Calibration
from ...execution.log.records import Task, Trial
from ...execution.readout import readout_tasks
from ...execution.runner import Runner
from ...execution.tariff import most_seconds
from ...placement.packing import pack_apart
from ...survey.circuits import survey_tasks

# The layouts of this many circuits are packed together. More would pack tighter, but would spread
# one circuit's layouts over more time, so that drift could look like a difference between them.
_PACKED_TOGETHER = 16
# The shots are set so that about this many circuits are sent, which fit into one job.
_CIRCUITS_SENT, _SHOTS = 256, (128, 1024)


def packed(circuits: Sequence[list[Trial]], calibration: Calibration, pack: bool) -> list[Task]:
    """The tasks for the trials of some circuits. With ``pack``, those that lie apart share one."""
    if not pack:
        return [(trial,) for trials in circuits for trial in trials]
    tasks = []
    for start in range(0, len(circuits), _PACKED_TOGETHER):
        trials = [trial for each in circuits[start : start + _PACKED_TOGETHER] for trial in each]
        together = pack_apart([trial.placement for trial in trials], calibration)
        tasks += [tuple(trials[index] for index in each) for each in together]
    return tasks


def shots_to_fill(runner: Runner) -> int:
    """The shots of a collection that is to fill the agreed seconds."""
    short_circuits = readout_tasks([0])[:1] * _CIRCUITS_SENT
    shots = runner.tariff.shots_within(short_circuits, runner.agreement.max_seconds)
    return int(np.clip(shots, *_SHOTS))


@dataclass(frozen=True)
class Filling:
    """Plans a survey of the chip, and then as many circuits as the agreed seconds allow."""

    runner: Runner
    shots: int
    pack: bool
    circuits_per_job: int
    measure_readout: bool

    def tasks(self, circuits: Iterator[list[Trial]], rng: np.random.Generator) -> list[Task]:
        """The tasks. They hold one circuit at least, so that a refusal can name its cost."""
        runner, survey = self.runner, []
        if not runner.options["twirling"]:  # twirling would blur a survey
            with suppress(ValueError):  # the device lacks the gates that a survey uses
                survey = survey_tasks(runner.target, runner.calibration, rng)
        training: list[Task] = []
        while block := list(islice(circuits, _PACKED_TOGETHER)):
            for size in range(len(block), -1, -1):
                more = packed(block[:size], runner.calibration, self.pack)
                if not size or (size == 1 and not training) or self._fit(survey + training + more):
                    break
            training += more
            if size < len(block):
                break
        return survey + training

    def _fit(self, tasks: list[Task]) -> bool:
        cost = self.runner.estimate(tasks, self.shots, self.circuits_per_job, self.measure_readout)
        return most_seconds(cost) <= self.runner.agreement.max_seconds
