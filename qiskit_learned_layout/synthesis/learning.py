"""`learn_circuit`: from a goal and a device to a learned circuit beside Qiskit's."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from numbers import Integral
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.transpiler import TranspilerError
from tqdm.auto import tqdm

from .._support.arguments import check_flags, checked_seed
from .._support.files import PathLike
from ..device.backend import Backend
from ..noise.weights import Weights
from .compilation import Placed, compiled
from .devices import Device
from .goals import Goal, read_goal
from .regions import on_best_regions, on_region
from .result import LearnedCircuit, native_circuit
from .search import Search
from .simulator import Simulation
from .skeleton import Freedom
from .tasks import Task

DEFAULT_BUDGET = 40_000
DEFAULT_RESTARTS = 8
MAX_RESTARTS = 1000

_BASELINE_SEEDS = 3
# Qiskit may route through spare qubits, and each makes the simulation four times as large.
_MAX_BASELINE_QUBITS = 7
_FAR_FROM_GOAL = 0.1
_BAR = "Learning {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"


def learn_circuit(
    goal: Any,
    backend: Backend,
    *,
    task: str = "unitary",
    seed: int | None = None,
    weights: Weights | PathLike | None = None,
    layout: Sequence[int] | None = None,
    keep_order: bool = False,
    start: QuantumCircuit | None = None,
    budget: int = DEFAULT_BUDGET,
    restarts: int = DEFAULT_RESTARTS,
    executor: Any = None,
    progress: bool | None = None,
) -> LearnedCircuit:
    """Search for the native circuit that does a small task best under a device's noise.

    The result is only approximately the goal, and under the noise model it is never worse than
    Qiskit's level 3. Nothing is sent to the device.

    Args:
        goal: On five qubits at most. For "unitary", a circuit, a gate or a matrix. For "state", a
            circuit, a state vector, or a list of (input state, output state) pairs. For
            "observable", a list of (state, value) pairs. A circuit keeps its final measurements.
        backend: A backend, a Target or a `NoiseModel`.
        task: "unitary" does right on every input, "state" only on all zeros or the given inputs.
            "observable" makes the parity of the measured bits, as ±1, average to each value.
        seed: Makes the result repeatable, with or without an executor.
        weights: Trained weights, or their file, which correct the device's reported figures.
        layout: The physical qubit on which each qubit must start. By default the search tries
            the best layouts of `rank_layouts`.
        keep_order: Make each qubit end where it started, as a block that is repeated needs.
        start: A circuit for the goal, which Qiskit compiles in place of its own synthesis. For an
            observable, its further qubits are ancillas and its measurements say what is read;
            without it there are no ancillas and the last qubit is read.
        budget: How many times a circuit is simulated, in all.
        restarts: How many independent searches begin. The best of them go on.
        executor: Runs the restarts, as a ``ProcessPoolExecutor`` or a Dask client does.
        progress: Show a progress bar. By default it shows in a terminal or a notebook.

    Raises:
        ValueError: The goal is too wide or is no unitary or state, or the device does not suit.
    """
    wanted = read_goal(goal, task, start)
    _check_count("budget", budget, np.inf)
    _check_count("restarts", restarts, MAX_RESTARTS)
    check_flags(keep_order=keep_order, progress=progress)
    seed = checked_seed(seed, bits=63)
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError("executor needs a submit method, as a ProcessPoolExecutor has.")
    device = Device(backend, weights)
    width = wanted.task.width
    if width > device.target.num_qubits:
        raise ValueError(
            f"The goal has {width} qubits and the device only {device.target.num_qubits}. "
            "Use a larger device."
        )
    if layout is not None and len(layout := device.checked_layout(layout)) != width:
        raise ValueError(f"layout has {len(layout)} qubits. Give one for each of the {width}.")

    rng = np.random.default_rng(seed)
    estimate = wanted.task.sampled(rng)
    first_seed = int(rng.integers(2**31)) if seed is None else int(seed)
    starts = _starts(wanted, device, layout, keep_order, first_seed)
    rivals = _level_3(wanted, device, layout, keep_order, first_seed)
    baseline = _cheapest(rivals or starts, device, estimate)
    # Qiskit's own choice of qubits gets a turn too.
    if all(baseline.qubits != start.qubits for start in starts) and layout is None:
        own = on_region(wanted, device, baseline.layout, first_seed, keep_order=keep_order)
        starts[1:1] = [own] if own else []

    hidden = None if progress is None else not progress
    # The shares of the budget are fractions, whose sum must not pass the bar's end.
    with tqdm(total=budget + 1e-3, disable=hidden, bar_format=_BAR, leave=False) as bar:
        freedom = Freedom(start=layout is None, end=not keep_order)
        search = Search(wanted, estimate, device, freedom, budget, restarts, executor, bar, rng)
        learned = _cheapest([*search.run(starts), *starts], device, estimate)
    return _result(learned, baseline, wanted, device, task)


def _check_count(name: str, value: Any, most: float) -> None:
    if not (isinstance(value, Integral) and 1 <= int(value) <= most):
        limit = "" if most == np.inf else f" to {most}"
        raise ValueError(f"{name} is {value!r}. Give a whole number from 1{limit}.")


def _starts(
    goal: Goal, device: Device, layout: Sequence[int] | None, keep_order: bool, seed: int
) -> list[Placed]:
    if layout is None:
        if starts := on_best_regions(goal, device, seed, keep_order=keep_order):
            return starts
    elif start := on_region(goal, device, layout, seed, keep_order=keep_order):
        return [start]
    where = "its best layouts" if layout is None else f"the qubits {list(layout)}"
    raise ValueError(
        f"Qiskit cannot compile the goal on {where}. Give a layout of qubits that are connected "
        "to each other by one kind of gate."
    )


def _level_3(
    goal: Goal, device: Device, layout: Sequence[int] | None, keep_order: bool, seed: int
) -> list[Placed]:
    """What Qiskit makes of the goal by itself, with and without its own approximations."""
    rivals = []
    for own, rough in product(range(seed, seed + _BASELINE_SEEDS), (False, True)):
        # Qiskit fails on some layouts of a device that mixes kinds of two-qubit gate.
        with suppress(TranspilerError):
            rivals.append(
                compiled(
                    goal,
                    device.target,
                    own,
                    layout=layout,
                    keep_order=keep_order,
                    approximate=rough,
                )
            )
    return [rival for rival in dict.fromkeys(rivals) if len(rival.qubits) <= _MAX_BASELINE_QUBITS]


def _cost(placed: Placed, device: Device, task: Task) -> float:
    return Simulation(placed.structure, device.on(placed.qubits), task).cost()


def _cheapest(circuits: list[Placed], device: Device, task: Task) -> Placed:
    return min(circuits, key=lambda placed: _cost(placed, device, task))


def _result(
    learned: Placed, baseline: Placed, goal: Goal, device: Device, kind: str
) -> LearnedCircuit:
    cost, before = (_cost(placed, device, goal.task) for placed in (learned, baseline))
    if before <= cost:
        learned, cost = baseline, before
    qubits, structure = learned
    noiseless = max(Simulation(structure, device.on(qubits).perfect(), goal.task).cost(), 0.0)
    if noiseless > _FAR_FROM_GOAL:
        warnings.warn(
            f"Even without noise the learned circuit has a cost of {noiseless:.2f}, so it is a "
            "rough likeness of the goal. Raise the budget, or learn a smaller block.",
            stacklevel=3,
        )
    return LearnedCircuit(
        circuit=native_circuit(learned, goal, device.target),
        layout=learned.layout,
        final_layout=learned.final_layout,
        baseline=native_circuit(baseline, goal, device.target),
        task=kind,
        cost=cost,
        cost_before=before,
        noiseless_cost=noiseless,
    )
