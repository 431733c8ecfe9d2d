"""Running training circuits on a device."""

import sys
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

from .._support.files import PathLike
from ..device.backend import Backend
from ..execution.cost import CIRCUITS_PER_JOB, Cost, announcement
from ..execution.runner import Runner
from .collection_request import Circuits, Request
from .dataset import Dataset


def collect(
    backend: Backend,
    path: PathLike,
    *,
    sampler: Any = None,
    circuits: Circuits = 200,
    layouts: int = 16,
    widths: tuple[int, int] = (3, 8),
    shots: int = 1024,
    seed: int | None = None,
    readout_correction: bool = False,
    dynamical_decoupling: bool | None = None,
    twirling: bool | None = None,
    pack: bool = False,
    circuits_per_job: int = CIRCUITS_PER_JOB,
    executor: Executor | None = None,
    confirm: Callable[[Cost], bool] | None = None,
    resend: bool = False,
    progress: bool = True,
    max_wait: float | None = None,
) -> Dataset:
    """Measure how well circuits come out on different layouts, and log the results.

    The same call again goes on where it stopped: it fetches the jobs that were sent and sends only
    the rest. A call with other arguments adds a new run to the log. On a real backend this spends
    hardware time without asking, unless you pass ``confirm``.

    Args:
        backend: The device, a snapshot of one, or a Target.
        path: The run log, which is created or added to.
        sampler: Any V2 Sampler. By default qiskit-ibm-runtime's for a device of your account, and
            the simulated device for a snapshot or a Target.
        circuits: How many random circuits to draw, or your own. Those without measurements get
            all their qubits measured.
        layouts: The most layouts to run of each circuit.
        widths: The least and greatest number of qubits of the random circuits.
        shots: Shots for each circuit sent.
        seed: Fixes the circuits and their layouts.
        readout_correction: Measure readout errors, with two more circuits in each job, and take
            them out of the fidelities. The log keeps the raw counts either way.
        dynamical_decoupling: Decouple idle qubits. With a sampler of your own, set it there; it is
            read from the sampler's options, or else taken from this argument.
        twirling: Twirl gates and measurements. As for ``dynamical_decoupling``.
        pack: Let layouts that neither overlap nor touch share a circuit, which saves hardware time.
        circuits_per_job: The most circuits in one job, readout circuits aside.
        executor: Runs a simulation's jobs side by side.
        confirm: Called with the cost before anything is sent; it returns whether to go on.
        resend: Pay again for a hardware job that was sent but cannot be found.
        progress: Print the cost and show progress on standard error.
        max_wait: The most seconds to wait for hardware jobs. With 0 they are only sent.

    Returns:
        All that the log holds, earlier runs included.

    Raises:
        JobError: A job failed, the connection was lost or the wait was left. Call again to go on.
        ValueError: An argument or the log is not usable, the instance has too little time left, or
            ``confirm`` declined. Nothing was sent.
        BlockingIOError: Another run is writing this log.
    """
    if path is None:
        raise TypeError("path must name a run log, such as 'run.jsonl': it keeps the results.")
    request = Request(
        circuits, layouts, widths, shots, seed, readout_correction, pack, circuits_per_job
    )

    def announce(cost: Cost) -> bool:
        if progress:
            print(announcement(cost, runner.hardware), file=sys.stderr)
        return confirm is None or confirm(cost)

    with Runner(
        backend,
        path,
        sampler=sampler,
        dynamical_decoupling=dynamical_decoupling,
        twirling=twirling,
        executor=executor,
        resend=resend,
        max_wait=max_wait,
        progress=progress,
        seed=seed,
    ) as runner:
        round = request.round(runner, progress)
        if progress and runner.log.is_complete(round.name):
            print(f"{path} holds this run already. For more, give another seed.", file=sys.stderr)
        if not runner.execute(round, announce):
            raise ValueError("Nothing was sent, because confirm declined the cost.")
    return Dataset.load(path)
