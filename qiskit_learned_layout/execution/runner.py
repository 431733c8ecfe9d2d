"""Planning rounds of circuits for one backend, pricing them and running them."""

import uuid
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from functools import partial
from typing import Any

from .._support.arguments import check_flags, check_whole
from .._support.files import PathLike
from .._support.terminal import printable
from ..device.backend import Backend
from ..device.calibration import Calibration
from ..device.reading import target_of
from ..device.record import DeviceRecord
from .cost import Cost
from .log.records import Round, Task, now
from .log.run_log import RunLog
from .readout import readout_tasks
from .sending import samplers
from .sending.assembly import check_task
from .sending.limits import CIRCUITS_PER_JOB, divide_into_jobs
from .spending import Agreement, Spending
from .tariff import Tariff, whole_seconds

Tasks = Sequence[Task] | Callable[[], Sequence[Task]]


class Runner:
    """Runs rounds on one backend and logs them. As a context manager it holds the log's lock.

    Args:
        backend: The device, or its Target.
        path: The run log. With ``None``, which only a simulation may have, it is kept in memory.
        agreement: What the user allows. By default, a minute of hardware time.
        sampler: Any V2 Sampler. By default the runtime's for a device of an IBM account, and the
            simulated device for a snapshot or a Target.
        dynamical_decoupling: Switches it for the default sampler; describes any other.
        twirling: Likewise, for gates and measurements.
        hardware: Whether results are from hardware, where that cannot be told from the sampler.
        executor: Runs a simulation's jobs side by side.
        progress: Show a progress bar.
        seed: Fixes the simulated device's shot noise.
    """

    def __init__(
        self,
        backend: Backend,
        path: PathLike | None = None,
        agreement: Agreement | None = None,
        *,
        sampler: Any = None,
        dynamical_decoupling: bool | None = None,
        twirling: bool | None = None,
        hardware: bool | None = None,
        executor: Executor | None = None,
        progress: bool = False,
        seed: int | None = None,
    ) -> None:
        check_flags(dynamical_decoupling=dynamical_decoupling, twirling=twirling)
        check_flags(hardware=hardware, progress=progress)
        samplers.refresh(backend)
        self.backend, self.target = backend, target_of(backend)
        if sampler is not None:
            samplers.check_sampler(backend, sampler)
        self.calibration = Calibration.of(backend)
        self.hardware = (
            samplers.runs_on_hardware(backend, sampler) if hardware is None else hardware
        )
        self.options = {
            name: samplers.resolve_option(sampler, name, asked)
            for name, asked in (
                ("dynamical_decoupling", dynamical_decoupling),
                ("twirling", twirling),
            )
        }
        self.agreement = agreement or Agreement()
        self._sampler = sampler
        self._device = self.calibration.name or f"a {self.target.num_qubits}-qubit device"
        self.log = RunLog(path, read_only=self.agreement.dry_run)
        with ExitStack() as on_error:
            on_error.enter_context(closing(self.log))
            self.tariff = Tariff(
                backend, self.calibration, sampler, self.options["twirling"], self.log
            )
            self.spending = Spending(
                self.agreement,
                self.log,
                self.tariff,
                backend=backend,
                calibration=self.calibration,
                sampler=sampler,
                options=self.options,
                hardware=self.hardware,
                executor=executor,
                progress=progress,
                seed=uuid.uuid4().int if seed is None else int(seed),
            )
            on_error.pop_all()

    def __enter__(self) -> "Runner":
        return self

    def __exit__(self, *_: object) -> None:
        self.log.close()

    def plan(
        self,
        name: str,
        tasks: Tasks,
        *,
        shots: int = 1024,
        info: Mapping[str, Any] | None = None,
        readout_correction: bool = False,
        measure_readout: bool = False,
        circuits_per_job: int = CIRCUITS_PER_JOB,
        max_seconds: float | None = None,
    ) -> Round:
        """The logged round of this name, or else a new one, checked but not logged yet.

        ``measure_readout`` adds the two readout circuits to every job. ``max_seconds`` is the
        most that one job may be billed.
        """
        self._check_device()
        if (logged := self.log.rounds.get(name)) is not None:
            if any(logged.options[option] != on for option, on in self.options.items()):
                raise ValueError(
                    f"The run in {self.log.path} began with {logged.options}. "
                    "Go on with those options, or use another file."
                )
            return logged
        check_whole("shots", shots)
        check_whole("circuits_per_job", circuits_per_job)
        tasks = [tuple(task) for task in (tasks() if callable(tasks) else tasks)]
        if not tasks:
            raise ValueError("There is nothing to run. Give at least one circuit.")
        for task in tasks:
            check_task(task, self.target)
        batches = self._batches(tasks, shots, circuits_per_job, measure_readout)
        options = {
            **self.options,
            "readout_correction": bool(readout_correction),
            "measurement_twirling": samplers.twirls_readout(
                self._sampler, self.options["twirling"]
            ),
        }
        limit = None if max_seconds is None else whole_seconds(max_seconds)
        facts = name, now(), self._device, self.hardware, int(shots), options, dict(info or {})
        return Round(*facts, batches, limit)

    def name_of_one_job(self, name: str) -> str:
        """The log's ``latest_name`` for a round, after asking whether its open job has overrun."""
        if begun := self.log.rounds.get(self.log.latest_name(name)):
            self.spending.recover(begun)
        return self.log.latest_name(name)

    def estimate(
        self,
        tasks: Sequence[Task],
        shots: int,
        circuits_per_job: int = CIRCUITS_PER_JOB,
        measure_readout: bool = False,
    ) -> Cost:
        """The cost of a round of these tasks."""
        batches = self._batches(tasks, shots, circuits_per_job, measure_readout)
        return sum((self.tariff.price(batch, shots) for batch in batches), Cost())

    def remaining(self, round: Round) -> Cost:
        """The cost of the batches of ``round`` that the log has not seen sent."""
        return sum((self.tariff.job_cost(round, job) for _, job in self.log.unsent(round)), Cost())

    def execute(self, round: Round, later: Cost | None = None) -> None:
        """Send a round's jobs if allowed, and fetch them. ``later`` is the cost of later rounds."""
        self.spending.execute(round, later or Cost())

    def _batches(
        self, tasks: Sequence[Task], shots: int, circuits_per_job: int, measure_readout: bool
    ) -> list[list[Task]]:
        batches = divide_into_jobs(
            tasks,
            shots,
            circuits_per_job,
            partial(self.tariff.circuit_seconds, shots),
            twirled=self.options["twirling"],
            spare=2 * measure_readout,
        )
        if measure_readout:
            for batch in batches:
                batch += readout_tasks(q for task in batch for t in task for q in t.placement)
        return batches

    def _check_device(self) -> None:
        kinds = {True: "hardware", False: "simulation"}
        for round in self.log.rounds.values():
            if (round.device, round.hardware) != (self._device, self.hardware):
                raise ValueError(
                    f"{self.log.path} holds results of {printable(round.device)} "
                    f"({kinds[round.hardware]}), not of {printable(self._device)} "
                    f"({kinds[self.hardware]}). Use another file."
                )
        # A Target has no name, so two of one size are told apart by their couplers.
        first = next(iter(self.log.calibrations.values()), None)
        if first is not None and DeviceRecord.of(first).difference(self.calibration):
            raise ValueError(
                f"{self.log.path} holds results of a device with other couplers. Use another file."
            )
