"""Planning rounds of circuits for one backend, pricing them and running them."""

import uuid
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from numbers import Integral
from typing import Any

from .._support.arguments import check_flags
from .._support.files import PathLike
from ..device.backend import Backend
from ..device.calibration import Calibration
from ..device.reading import target_of
from ..device.record import DeviceRecord
from . import samplers
from .assembly import check_task
from .cost import CIRCUITS_PER_JOB, Cost, divide_into_jobs, estimate_cost
from .delivery import Delivery
from .jobs import Dispatcher
from .readout import readout_tasks
from .records import Measurement, Round, Task, now
from .run_log import BatchKey, RunLog

Tasks = Sequence[Task] | Callable[[], Sequence[Task]]


class Runner:
    """Runs rounds on one backend and logs them. As a context manager it holds the log's lock.

    Args:
        backend: The device, or its Target.
        path: The run log. With ``None`` it is kept in memory.
        sampler: Any V2 Sampler. By default the runtime's for a device of an IBM account, and the
            simulated device for a snapshot or a Target.
        dynamical_decoupling: Switches it for the default sampler; describes any other.
        twirling: Likewise, for gates and measurements.
        hardware: Whether results are from hardware, where that cannot be told from the sampler.
        executor: Runs a simulation's jobs side by side.
        resend: Send a hardware job again if it can neither be fetched nor shown to have failed.
        dry_run: Only plan and price: the log is read but not locked, and nothing can be sent.
        progress: Show a progress bar.
        seed: Fixes the simulated device's shot noise.
    """

    def __init__(
        self,
        backend: Backend,
        path: PathLike | None = None,
        *,
        sampler: Any = None,
        dynamical_decoupling: bool | None = None,
        twirling: bool | None = None,
        hardware: bool | None = None,
        executor: Executor | None = None,
        resend: bool = False,
        dry_run: bool = False,
        progress: bool = False,
        seed: int | None = None,
    ) -> None:
        check_flags(dynamical_decoupling=dynamical_decoupling, twirling=twirling)
        check_flags(hardware=hardware, resend=resend, progress=progress)
        samplers.refresh(backend)
        self.target = target_of(backend)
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
        dispatcher = Dispatcher(backend, sampler, self.options, self.hardware, executor)
        self._repetition_delay = samplers.repetition_delay(backend, sampler)
        self._progress = progress
        self._device = self.calibration.name or f"a {self.target.num_qubits}-qubit device"
        seed = uuid.uuid4().int if seed is None else int(seed)
        self._dry_run = dry_run
        self.log = RunLog(path, read_only=dry_run)
        self._delivery = Delivery(
            self.log, dispatcher, self.target, self.calibration, resend or not self.hardware, seed
        )

    def __enter__(self) -> "Runner":
        return self

    def __exit__(self, *_: object) -> None:
        self.log.close()

    def run(
        self,
        name: str,
        tasks: Tasks,
        *,
        confirm: Callable[[Cost], bool] | None = None,
        **settings: Any,
    ) -> list[Measurement]:
        """`plan` a round, `execute` it, and return its measurements in the order of its tasks."""
        self.execute(self.plan(name, tasks, **settings), confirm)
        return self.log.measurements(name) if name in self.log.rounds else []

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
    ) -> Round:
        """The logged round of this name, or else a new one, checked but not logged yet.

        ``measure_readout`` adds the two readout circuits to every job.
        """
        self._check_device()
        if (logged := self.log.rounds.get(name)) is not None:
            if any(logged.options[option] != on for option, on in self.options.items()):
                raise ValueError(
                    f"The run in {self.log.path} began with {logged.options}. "
                    "Go on with those options, or use another file."
                )
            return logged
        check_positive(shots=shots, circuits_per_job=circuits_per_job)
        tasks = [tuple(task) for task in (tasks() if callable(tasks) else tasks)]
        if not tasks:
            raise ValueError("There is nothing to run. Give at least one circuit.")
        for task in tasks:
            check_task(task, self.target)
        batches = divide_into_jobs(tasks, shots, circuits_per_job, spare=2 * measure_readout)
        if measure_readout:
            for batch in batches:
                batch += readout_tasks(q for task in batch for t in task for q in t.placement)
        options = {**self.options, "readout_correction": bool(readout_correction)}
        return Round(
            name, now(), self._device, self.hardware, int(shots), options, dict(info or {}), batches
        )

    def estimate(self, tasks: Sequence[Task], shots: int) -> Cost:
        """The cost of a round of these tasks."""
        batches = divide_into_jobs(tasks, shots, CIRCUITS_PER_JOB)
        return estimate_cost(batches, shots, self.target, self._repetition_delay)

    def remaining(self, round: Round) -> Cost:
        """The cost of the batches of ``round`` that the log has not seen sent."""
        batches = [round.batches[number] for _, number in self._unsent(round)]
        return estimate_cost(batches, round.shots, self.target, self._repetition_delay)

    def execute(self, round: Round, confirm: Callable[[Cost], bool] | None = None) -> bool:
        """Fetch every open job of the log, and send what ``round`` lacks if ``confirm`` agrees.

        Returns:
            ``False`` if ``confirm`` declined.
        """
        if self._dry_run:
            if confirm is not None:
                confirm(self.remaining(round))
            return True
        sent = self._delivery.recover(round)
        unsent = self._unsent(round)
        agreed = not unsent or confirm is None or bool(confirm(self.remaining(round)))
        if sent or (unsent and agreed):
            self._delivery.deliver(round, unsent if agreed else [], sent, self._progress)
        return agreed

    def _unsent(self, round: Round) -> list[BatchKey]:
        keys = [(round.name, number) for number in range(len(round.batches))]
        return [key for key in keys if not self.log.is_done(key) and key not in self.log.attempts]

    def _check_device(self) -> None:
        kinds = {True: "hardware", False: "simulation"}
        for round in self.log.rounds.values():
            if (round.device, round.hardware) != (self._device, self.hardware):
                raise ValueError(
                    f"{self.log.path} holds results of {round.device} ({kinds[round.hardware]}), "
                    f"not of {self._device} ({kinds[self.hardware]}). Use another file."
                )
        # A Target has no name, so two of one size are told apart by their couplers.
        first = next(iter(self.log.calibrations.values()), None)
        if first is not None and DeviceRecord.of(first).difference(self.calibration):
            raise ValueError(
                f"{self.log.path} holds results of a device with other couplers. Use another file."
            )


def check_positive(**values: Any) -> None:
    """Raise ``ValueError`` unless each value is a whole number above zero."""
    for name, value in values.items():
        if not isinstance(value, Integral) or isinstance(value, bool) or value < 1:
            raise ValueError(f"{name} must be a whole number above 0, not {value!r}.")
