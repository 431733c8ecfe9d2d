"""What jobs cost in hardware time, and how much one job may hold by IBM Quantum's guides."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

from .log.records import Task, Trial

# Far below the service's limits, so that a failed job loses little and progress shows.
CIRCUITS_PER_JOB = 300
MAX_EXECUTIONS = 10_000_000
# Half of the 26.8 million control instructions a qubit: decoupling and twirling add their own.
MAX_INSTRUCTIONS = 13_400_000
_INSTRUCTIONS_PER_CIRCUIT = 50
_INSTRUCTIONS = {"rz": 1, "delay": 1, "barrier": 0, "sx": 2, "x": 2, "measure": 10, "reset": 17}
_INSTRUCTIONS_OTHERWISE = 5


@dataclass(frozen=True)
class Cost:
    """What is about to be sent. Costs add, and ``str`` gives a phrase.

    Attributes:
        circuits: Circuits sent, readout calibration included.
        shots: Shots over all circuits.
        jobs: Jobs that they are divided into.
        seconds: An estimate of the hardware time that is billed. Time in the queue is not.
        max_seconds: The most that can be billed, since each job is cancelled at its share of it.
            It is infinite for a sampler that takes no cap.
    """

    circuits: int = 0
    shots: int = 0
    jobs: int = 0
    seconds: float = 0.0
    max_seconds: float = field(default=0.0, compare=False)

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(
            self.circuits + other.circuits,
            self.shots + other.shots,
            self.jobs + other.jobs,
            self.seconds + other.seconds,
            self.max_seconds + other.max_seconds,
        )

    def __str__(self) -> str:
        return (
            f"{_count(self.circuits, 'circuit')} and {_count(self.shots, 'shot')} in "
            f"{_count(self.jobs, 'job')}, about {duration(self.seconds)} of hardware time"
        )


def announcement(cost: Cost, hardware: bool) -> str:
    """What a user is told before anything runs."""
    if not hardware:
        return f"To simulate: {cost} on a real device."
    capped = f", capped at {duration(cost.max_seconds)}" * math.isfinite(cost.max_seconds)
    return f"To send: {cost}{capped}."


def duration(seconds: float) -> str:
    """A time in the unit that suits it."""
    return f"{seconds:.0f} s" if seconds < 90 else f"{seconds / 60:,.1f} min"


def divide_into_jobs(
    tasks: Sequence[Task], shots: int, circuits_per_job: int, spare: int = 0
) -> list[list[Task]]:
    """Batches within the limits, in order, with room for ``spare`` more circuits in each.

    Neighbouring tasks of one group stay in one batch if a batch can hold them.
    """
    size = min(circuits_per_job, MAX_EXECUTIONS // shots - spare)
    if size < 1:
        raise ValueError(
            f"{shots:,} shots are more than one job may hold. "
            f"Ask for at most {MAX_EXECUTIONS // (1 + spare):,}."
        )
    trials = {trial.experiment.key: trial for task in tasks for trial in task}
    loads = {key: _instructions(trial) for key, trial in trials.items()}
    if max(loads.values()) > MAX_INSTRUCTIONS:
        raise ValueError("A circuit has more gates than one job may hold. Use a shorter one.")
    batches: list[list[Task]] = [[]]
    load = 0
    for _, members in groupby(tasks, lambda task: task[0].experiment.group):
        group = [(task, max(loads[trial.experiment.key] for trial in task)) for task in members]
        whole = (len(group), sum(task_load for _, task_load in group))
        keep_whole = whole[0] <= size and whole[1] <= MAX_INSTRUCTIONS
        for position, (task, task_load) in enumerate(group):
            circuits, needed = whole if keep_whole and position == 0 else (1, task_load)
            if len(batches[-1]) + circuits > size or load + needed > MAX_INSTRUCTIONS:
                batches.append([])
                load = 0
            batches[-1].append(task)
            load += task_load
    return batches


def _instructions(trial: Trial) -> int:
    """Control instructions on the trial's busiest qubit."""
    translated = trial.experiment.record["view"]
    load = [_INSTRUCTIONS_PER_CIRCUIT] * translated["qubits"]
    for index in translated["order"]:
        name, where = translated["steps"][index][:2]
        for qubit in where:
            load[qubit] += _INSTRUCTIONS.get(name, _INSTRUCTIONS_OTHERWISE)
    return max(load)


def _count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"
