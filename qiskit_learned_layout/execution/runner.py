"""Planning rounds of circuits for one backend, pricing them and running them."""

import math
import uuid
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

from .._support.arguments import check_flags, check_whole
from .._support.files import PathLike
from ..device.backend import Backend
from ..device.calibration import Calibration
from ..device.reading import target_of
from ..device.record import DeviceRecord
from .budget import Tariff, over_cap, over_quota, whole_seconds
from .cost import CIRCUITS_PER_JOB, Cost, divide_into_jobs
from .log.records import LABELLED_KINDS, Measurement, Round, Task, now
from .log.run_log import BatchKey, RunLog
from .readout import readout_tasks
from .sending import samplers
from .sending.assembly import check_task
from .sending.delivery import Delivery
from .sending.jobs import Dispatcher

Tasks = Sequence[Task] | Callable[[], Sequence[Task]]
Confirm = Callable[[Cost], bool]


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
        max_wait: The most seconds to wait for hardware jobs, in all. They can be fetched later.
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
        max_wait: float | None = None,
        dry_run: bool = False,
        progress: bool = False,
        seed: int | None = None,
    ) -> None:
        check_flags(dynamical_decoupling=dynamical_decoupling, twirling=twirling)
        check_flags(hardware=hardware, resend=resend, progress=progress)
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
        dispatcher = Dispatcher(backend, sampler, self.options, self.hardware, executor, max_wait)
        if max_wait is not None and self.hardware and path is None and not dry_run:
            raise ValueError("max_wait needs a run log, from which the wait can be taken up again.")
        self._sampler = sampler
        self._tariff = Tariff(backend, self.calibration, sampler, self.options["twirling"])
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
        confirm: Confirm | None = None,
        **settings: Any,
    ) -> list[Measurement]:
        """`plan` a round, `execute` it, and return its measurements in the order of its tasks."""
        self.execute(self.plan(name, tasks, **settings), confirm)
        kinds = (*LABELLED_KINDS, "survey")
        return self.log.measurements(name, kinds) if name in self.log.rounds else []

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
        batches = divide_into_jobs(tasks, shots, circuits_per_job, spare=2 * measure_readout)
        if measure_readout:
            for batch in batches:
                batch += readout_tasks(q for task in batch for t in task for q in t.placement)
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

    def shots_within(self, tasks: Sequence[Task], seconds: float, least: int = 1) -> int:
        """The shots for one job of these tasks that is to end safely within ``seconds``.

        Raises:
            ValueError: That is fewer than ``least``. It names the seconds that would do.
        """
        return self._tariff.shots_within(tasks, seconds, least)

    def estimate(self, tasks: Sequence[Task], shots: int) -> Cost:
        """The cost of a round of these tasks."""
        batches = divide_into_jobs(tasks, shots, CIRCUITS_PER_JOB)
        return sum((self._tariff.price(batch, shots) for batch in batches), Cost())

    def job_cost(self, round: Round, number: int) -> Cost:
        """The cost of one job of a round."""
        overrun = self.log.overrun.get((round.name, number), 0)
        return self._tariff.price(round.batches[number], round.shots, round.max_seconds, overrun)

    def remaining(self, round: Round) -> Cost:
        """The cost of the batches of ``round`` that the log has not seen sent."""
        return sum((self.job_cost(round, number) for _, number in self._unsent(round)), Cost())

    def execute(
        self, round: Round, confirm: Confirm | None = None, later: Cost | None = None
    ) -> bool:
        """Fetch every open job of the log, and send what ``round`` lacks if ``confirm`` agrees.

        Args:
            later: The cost of rounds that will follow, which is checked and confirmed with this.

        Returns:
            ``False`` if ``confirm`` declined.

        Raises:
            ValueError: The account's time, a limit or the sampler does not allow the jobs.
        """
        sent = [] if self._dry_run else self._delivery.recover(round)
        unsent = {key: self.job_cost(round, key[1]) for key in self._unsent(round)}
        cost = sum(unsent.values(), later or Cost())
        obstacle = self._obstacle(round, unsent.values(), cost, sent) if unsent else None
        if self._dry_run:
            if obstacle:
                warnings.warn(obstacle, stacklevel=2)
            if confirm is not None:
                confirm(cost)
            return True
        agreed = not unsent or (not obstacle and (confirm is None or bool(confirm(cost))))
        caps = {key: each.max_seconds for key, each in unsent.items() if agreed}
        if sent or caps:
            self._delivery.deliver(round, caps, sent, self._progress)
        if obstacle:
            raise ValueError(f"Nothing was sent. {obstacle}")
        return agreed

    def _obstacle(
        self, round: Round, jobs: Iterable[Cost], cost: Cost, sent: Sequence[BatchKey]
    ) -> str | None:
        """Why the jobs would be refused, cancelled or left in the queue, and the remedy."""
        if samplers.cannot_twirl_rzz(self._sampler) and any(
            name == "rzz" for task in round.tasks for t in task for name, _ in t.experiment.sites
        ):
            return (
                "The sampler's twirling does not take the fractional gate rzz. Set its "
                f"options.twirling.group to {samplers.RZZ_TWIRL!r}, or get the backend with "
                "use_fractional_gates=False."
            )
        if self.hardware and (too_long := over_cap(jobs)):
            return too_long
        if math.isfinite(left := self._delivery.seconds_left()):
            for name, number in self._delivery.unbilled(sent):
                left -= self.job_cost(self.log.rounds[name], number).seconds
        return over_quota(cost, left)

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
