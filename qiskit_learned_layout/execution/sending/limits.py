"""How much one job may hold by IBM Quantum's guides, and dividing circuits into such jobs."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..log.records import Experiment, Task

# Far below the service's limits, so that a failed job loses little and progress shows.
CIRCUITS_PER_JOB = 300
MAX_EXECUTIONS = 10_000_000
# Half of the 26.8 million control instructions a qubit: decoupling and twirling add their own.
MAX_INSTRUCTIONS = 13_400_000
# A request may have 50 MB, and its size is only estimated.
MAX_BYTES = 40_000_000
# A job may run for three hours, and its cap lies about a third above its estimate.
MAX_JOB_SECONDS = 8_000

_INSTRUCTIONS_PER_CIRCUIT = 50
_INSTRUCTIONS = {"rz": 1, "delay": 1, "barrier": 0, "sx": 2, "x": 2, "measure": 10, "reset": 17}
_INSTRUCTIONS_OTHERWISE = 5
# Rounded up from the requests of qiskit-ibm-runtime 0.52 for a 156-qubit device. Twirling describes
# a random gate for every active qubit in every layer of two-qubit gates.
_BYTES_PER_CIRCUIT, _BYTES_PER_STEP = 5_000, 60
_TWIRLED_BYTES_PER_CIRCUIT, _TWIRLED_BYTES_PER_QUBIT_AND_LAYER = 25_000, 1_000


class _Extent(NamedTuple):
    instructions: int  # on the busiest qubit
    layers: int  # of two-qubit gates and measurements


def divide_into_jobs(
    tasks: Sequence[Task],
    shots: int,
    circuits_per_job: int,
    seconds_of: Callable[[Task], float],
    *,
    twirled: bool = False,
    spare: int = 0,
) -> list[list[Task]]:
    """Batches within the limits, in order, with room for ``spare`` more circuits in each.

    The tasks of one group stay in one batch if a batch can hold them.
    """
    size = min(circuits_per_job, MAX_EXECUTIONS // shots - spare)
    if size < 1:
        raise ValueError(
            f"{shots:,} shots are more than one job may hold. "
            f"Ask for at most {MAX_EXECUTIONS // (1 + spare):,}."
        )
    loads = np.array(
        [(1, _instructions(task), bytes_of(task, twirled), seconds_of(task)) for task in tasks]
    )
    _, instructions, size_in_bytes, seconds = loads.max(axis=0)
    if instructions > MAX_INSTRUCTIONS or size_in_bytes > MAX_BYTES:
        raise ValueError("A circuit has more gates than one job may hold. Use a shorter one.")
    if (1 + spare) * seconds > MAX_JOB_SECONDS:
        raise ValueError(
            f"{shots:,} shots take longer on this device than one job may run. "
            f"Ask for at most {int(shots * MAX_JOB_SECONDS / (1 + spare) / seconds):,}."
        )
    room = np.array([size, MAX_INSTRUCTIONS, MAX_BYTES, MAX_JOB_SECONDS - spare * seconds])
    batches: list[list[Task]] = [[]]
    filled = np.zeros(len(room))
    for stretch in _stretches(tasks):
        fits_whole = (loads[stretch].sum(axis=0) <= room).all()
        for part in [stretch] if fits_whole else [[index] for index in stretch]:
            load = loads[part].sum(axis=0)
            if (filled + load > room).any():
                batches.append([])
                filled[:] = 0
            batches[-1] += [tasks[index] for index in part]
            filled += load
    return batches


def _stretches(tasks: Sequence[Task]) -> Iterator[list[int]]:
    """The tasks' indices, cut wherever no group has trials on both sides."""
    last = {trial.experiment.group: index for index, task in enumerate(tasks) for trial in task}
    start = end = 0
    for index, task in enumerate(tasks):
        end = max(end, *(last[trial.experiment.group] for trial in task))
        if index == end:
            yield list(range(start, end + 1))
            start = end + 1


def _instructions(task: Task) -> int:
    return max(_extent(trial.experiment).instructions for trial in task)


def bytes_of(task: Task, twirled: bool) -> int:
    """About how much a circuit adds to a job's request."""
    experiments = [trial.experiment for trial in task]
    steps = sum(len(each.record["view"]["order"]) for each in experiments)
    size = _BYTES_PER_CIRCUIT + _BYTES_PER_STEP * steps
    if twirled:
        width = sum(each.num_qubits for each in experiments)
        layers = max(_extent(each).layers for each in experiments)
        size += _TWIRLED_BYTES_PER_CIRCUIT + _TWIRLED_BYTES_PER_QUBIT_AND_LAYER * width * layers
    return size


@lru_cache(maxsize=4096)
def _extent(experiment: Experiment) -> _Extent:
    view = experiment.record["view"]
    load, layers = [_INSTRUCTIONS_PER_CIRCUIT] * view["qubits"], [0] * view["qubits"]
    for index in view["order"]:
        name, where = view["steps"][index][:2]
        is_layer = name == "measure" or (len(where) == 2 and name != "barrier")
        reached = max((layers[qubit] for qubit in where), default=0) + is_layer
        for qubit in where:
            load[qubit] += _INSTRUCTIONS.get(name, _INSTRUCTIONS_OTHERWISE)
            layers[qubit] = reached
    return _Extent(max(load), max(layers))
