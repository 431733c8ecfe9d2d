"""Running training circuits on a device, or planning the jobs for users who run them."""

from concurrent.futures import Executor
from typing import Any

from qiskit.transpiler import Target

from ..._support.files import PathLike
from ...device.backend import Backend
from ...execution.plan import Plan
from ...execution.runner import Runner
from ...execution.sending.limits import CIRCUITS_PER_JOB
from ...execution.spending import MAX_SECONDS, Agreement, Confirm
from ..dataset import Dataset
from .request import Circuits, CollectionRequest


def collect(
    backend: Backend,
    path: PathLike,
    *,
    sampler: Any = None,
    max_seconds: float = MAX_SECONDS,
    circuits: Circuits | None = None,
    layouts: int = 16,
    widths: tuple[int, int] = (3, 8),
    shots: int | None = None,
    seed: int | None = None,
    readout_correction: bool = False,
    dynamical_decoupling: bool | None = None,
    twirling: bool | None = None,
    pack: bool | None = None,
    circuits_per_job: int = CIRCUITS_PER_JOB,
    executor: Executor | None = None,
    confirm: Confirm | None = None,
    resend: bool = False,
    progress: bool = True,
    max_wait: float | None = None,
) -> Dataset:
    """Measure how well circuits come out on different layouts, and log the results.

    The same call again goes on where it stopped: it fetches the jobs that were sent and sends only
    the rest. A call with other arguments adds a new run to the log. On a real backend this spends
    up to ``max_seconds`` of hardware time without asking.

    Args:
        backend: The device, a snapshot of one, or a Target.
        path: The run log, which is created or added to.
        sampler: Any V2 Sampler. By default qiskit-ibm-runtime's for a device of your account, and
            the simulated device for a snapshot or a Target.
        max_seconds: The most hardware time that the call may be billed. Past it nothing is sent.
        circuits: How many random circuits to draw, or your own. Those without measurements get
            all their qubits measured. By default, a survey of the chip and as many random circuits
            as fit ``max_seconds``.
        layouts: The most layouts to run of each circuit.
        widths: The least and greatest number of qubits of the random circuits.
        shots: Shots for each circuit sent. By default 1024 if ``circuits`` is given, and else a
            number that suits ``max_seconds``.
        seed: Fixes the circuits and their layouts.
        readout_correction: Measure readout errors, with two more circuits in each job, and take
            them out of the fidelities. The log keeps the raw counts either way.
        dynamical_decoupling: Decouple idle qubits. With a sampler of your own, set it there; it is
            read from the sampler's options, or else taken from this argument.
        twirling: Twirl gates and measurements. As for ``dynamical_decoupling``.
        pack: Let layouts that neither overlap nor touch share a circuit, which saves hardware time.
            By default they do, unless ``circuits`` is given.
        circuits_per_job: The most circuits in one job, readout circuits aside.
        executor: Runs a simulation's jobs side by side.
        confirm: Called with the cost before anything is sent. If it returns true, that cost is
            agreed to, whatever ``max_seconds`` is.
        resend: Pay again for a hardware job that was sent or handed out, but has no result.
        progress: Print the cost and show progress on standard error.
        max_wait: The most seconds to wait for hardware jobs. With 0 they are only sent.

    Returns:
        All that the log holds, earlier runs included.

    Raises:
        JobError: A job failed, the connection was lost or the wait was left. Call again to go on.
        ValueError: An argument or the log is not usable, the cost is over ``max_seconds`` or the
            time that the instance has left, or ``confirm`` declined. Nothing was sent.
        BlockingIOError: Another run is writing this log.
    """
    if path is None:
        raise TypeError("path must name a run log, such as 'run.jsonl': it keeps the results.")
    request = CollectionRequest(
        circuits, layouts, widths, shots, seed, readout_correction, pack, circuits_per_job
    )
    with Runner(
        backend,
        path,
        Agreement(max_seconds, confirm, resend, max_wait),
        sampler=sampler,
        dynamical_decoupling=dynamical_decoupling,
        twirling=twirling,
        executor=executor,
        progress=progress,
        seed=seed,
    ) as runner:
        runner.execute(request.round(runner, progress))
    return Dataset.load(path)


def plan_collection(
    backend: Backend,
    path: PathLike,
    *,
    max_seconds: float = MAX_SECONDS,
    circuits: Circuits | None = None,
    layouts: int = 16,
    widths: tuple[int, int] = (3, 8),
    shots: int | None = None,
    seed: int | None = None,
    readout_correction: bool = False,
    dynamical_decoupling: bool = False,
    twirling: bool = False,
    pack: bool | None = None,
    circuits_per_job: int = CIRCUITS_PER_JOB,
    hardware: bool | None = None,
) -> Plan:
    """Plan what :func:`collect` would send and write the plan to the run log. Nothing is sent.

    The same call gives the same plan later, in any process, so results can be taken in when they
    arrive. The arguments are those of :func:`collect`, but for these:

    Args:
        max_seconds: Sets the size of the default collection. It limits nothing that you send.
        dynamical_decoupling: Whether you will decouple. It is recorded with the results.
        twirling: Whether you will twirl. It is recorded with the results.
        hardware: Whether the results will come from hardware. By default they are taken to,
            unless ``backend`` is a snapshot or a simulator. A Target cannot tell, so it needs this.
    """
    if path is None:
        raise TypeError("path must name a run log, such as 'run.jsonl': it keeps the plan.")
    request = CollectionRequest(
        circuits, layouts, widths, shots, seed, readout_correction, pack, circuits_per_job
    )
    if hardware is None and isinstance(backend, Target):
        raise ValueError(
            "A Target does not say whether its results will come from a real device. "
            "Pass hardware=True or hardware=False."
        )
    with Runner(
        backend,
        path,
        Agreement(max_seconds),
        dynamical_decoupling=dynamical_decoupling,
        twirling=twirling,
        hardware=hardware,
    ) as runner:
        return Plan.of(runner, request.round(runner))
