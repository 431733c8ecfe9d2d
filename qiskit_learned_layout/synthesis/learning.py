"""`learn_circuit`: from a goal and a device to a learned circuit beside Qiskit's."""

import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from .._support.arguments import check_flags, check_whole, checked_seed
from .._support.files import PathLike
from .._support.progress import share_bar
from ..device.backend import Backend
from ..noise.weights import Weights
from .compilation import Compiler
from .devices import DeviceModels
from .goals import Goal, read_goal
from .noise_model import NoiseModel, NoisyGate, NoisyQubit
from .result import LearnedCircuit, native_circuit
from .search import CircuitSearch
from .simulator import Simulation
from .skeleton import FreeLayouts
from .structure import Structure
from .tasks import Task

DEFAULT_BUDGET = 40_000
DEFAULT_RESTARTS = 8
MAX_RESTARTS = 1000

_FAR_FROM_GOAL = 0.1


def learn_circuit(
    goal: Any,
    backend: Backend | NoiseModel,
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
    """CircuitSearch for the native circuit that does a small task best under a device's noise.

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
        weights: Weights or their file, which correct the reported figures; by default the packaged.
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
    check_whole("budget", budget)
    check_whole("restarts", restarts, 1, MAX_RESTARTS)
    check_flags(keep_order=keep_order, progress=progress)
    seed = checked_seed(seed, bits=63)
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError("executor needs a submit method, as a ProcessPoolExecutor has.")
    device = DeviceModels(backend, weights)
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
    cost = partial(_cost, device, estimate)
    seed = int(rng.integers(2**31)) if seed is None else seed
    compiler = Compiler(wanted, device, seed, keep_order)
    starts = _starts(compiler, layout)
    baseline = min(compiler.rivals(layout) or starts, key=cost)
    # Also search from the qubits that Qiskit chose.
    if all(baseline.qubits != start.qubits for start in starts) and layout is None:
        starts[1:1] = filter(None, [compiler.on_region(baseline.layout)])

    with share_bar("Learning", budget, None if progress is None else not progress) as bar:
        free = FreeLayouts(start=layout is None, end=not keep_order)
        search = CircuitSearch(compiler, estimate, free, budget, executor, bar.update, rng)
        learned = min([*search.run(starts, restarts), *starts], key=cost)
    return _result(learned, baseline, wanted, device, task)


def _starts(compiler: Compiler, layout: Sequence[int] | None) -> list[Structure]:
    starts = compiler.on_best_regions() if layout is None else [compiler.on_region(layout)]
    if found := [start for start in starts if start]:
        return found
    where = "its best layouts" if layout is None else f"the qubits {list(layout)}"
    raise ValueError(
        f"Qiskit cannot compile the goal on {where}. Give a layout of qubits that are connected "
        "to each other by one kind of gate."
    )


def _cost(device: DeviceModels, task: Task, structure: Structure) -> float:
    return Simulation(structure, device.on(structure.qubits), task).cost()


def _result(
    learned: Structure, baseline: Structure, goal: Goal, device: DeviceModels, kind: str
) -> LearnedCircuit:
    cost, before = (_cost(device, goal.task, structure) for structure in (learned, baseline))
    if before <= cost:
        learned, cost = baseline, before
    gates = {key: NoisyGate(np.eye(4 ** len(key[1])), 0) for key in device.on(learned.qubits).gates}
    perfect = NoiseModel.of(gates, [NoisyQubit()] * len(learned.qubits))
    noiseless = max(Simulation(learned, perfect, goal.task).cost(), 0.0)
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
