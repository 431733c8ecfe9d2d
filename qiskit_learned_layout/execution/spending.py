"""The gate that every job passes. Nothing else can send one, as an import contract makes sure."""

import math
import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from .._support.arguments import check_flags
from ..device.backend import Backend
from ..device.calibration import Calibration
from ..device.reading import target_of
from .cost import Cost, announcement, duration
from .log.records import Round
from .log.run_log import BatchKey, RunLog
from .sending import samplers
from .sending.delivery import Delivery
from .sending.dispatcher import Dispatcher
from .sending.jobs import PAY_AGAIN, JobError
from .tariff import Tariff, most_seconds, whole_seconds

MAX_SECONDS = 60
Confirm = Callable[[Cost], bool]


@dataclass(frozen=True)
class Agreement:
    """What the user allows one call to do.

    Attributes:
        max_seconds: The most hardware time that the call may be billed, unless ``confirm`` agrees
            to more.
        confirm: Is shown the cost before anything is sent, and returns whether to go on.
        resend: Send a job again although it may have run.
        max_wait: The most seconds to wait for hardware jobs, in all.
        dry_run: State the cost and stop. The log is read, but neither locked nor written.
    """

    max_seconds: float = MAX_SECONDS
    confirm: Confirm | None = None
    resend: bool = False
    max_wait: float | None = None
    dry_run: bool = False

    def __post_init__(self) -> None:
        whole_seconds(self.max_seconds, "max_seconds")
        check_flags(resend=self.resend)
        if self.confirm is not None and not callable(self.confirm):
            raise TypeError(f"confirm must be a function of the cost, not {self.confirm!r:.40}.")


class Declined(ValueError):
    """``confirm`` said no to ``cost``."""

    def __init__(self, cost: Cost) -> None:
        super().__init__(cost)
        self.cost = cost

    def __str__(self) -> str:
        return "Nothing was sent, because confirm declined the cost."


class DryRunEnded(Exception):
    """A dry run has reached the first job. Its one argument is the cost."""


class Spending:
    """Sends the jobs of one call if they were agreed to, and fetches all that were paid for."""

    def __init__(
        self,
        agreement: Agreement,
        log: RunLog,
        tariff: Tariff,
        *,
        backend: Backend,
        calibration: Calibration,
        sampler: Any,
        options: dict[str, bool],
        hardware: bool,
        executor: Executor | None,
        progress: bool,
        seed: int,
    ) -> None:
        self._may_bill = hardware or samplers.hides_its_device(sampler)
        if self._may_bill and log.path is None and not agreement.dry_run:
            raise ValueError(
                "A job that may cost money needs a run log, so that an interruption does not lose "
                'it. Pass log="run.jsonl".'
            )
        self._agreement, self._log, self._tariff = agreement, log, tariff
        self._sampler, self._hardware, self._progress = sampler, hardware, progress
        self._delivery = Delivery(
            log,
            Dispatcher(backend, sampler, options, hardware, executor, agreement.max_wait),
            target_of(backend),
            calibration,
            may_repeat=agreement.resend or executor is not None or not self._may_bill,
            seed=seed,
        )
        self._seconds_left = float(agreement.max_seconds)
        self._has_agreed = False

    def recover(self, round: Round) -> list[BatchKey]:
        """The jobs that earlier calls left open, after logging those that have failed."""
        return [] if self._agreement.dry_run else self._delivery.recover(round)

    def execute(self, round: Round, later: Cost) -> None:
        """Fetch every open job of the log, and send those that ``round`` lacks if they may go.

        Args:
            later: The cost of the rounds that the call will send after this one.

        Raises:
            ValueError: The jobs were not agreed to, or could not finish. None of them was sent.
        """
        sent = self.recover(round)
        jobs = {key: self._tariff.job_cost(round, key[1]) for key in self._log.unsent(round)}
        if self._agreement.dry_run:
            return self._rehearse(round, jobs, later)
        refusal = self._refusal(round, jobs, later, sent) if jobs else None
        caps = {} if refusal else {key: job.max_seconds for key, job in jobs.items()}
        if sent or caps:
            self._delivery.deliver(round, caps, sent, self._progress)
        if refusal:
            raise refusal
        self._seconds_left -= sum(self._spent(key, job) for key, job in jobs.items())
        return None

    def _refusal(
        self, round: Round, jobs: dict[BatchKey, Cost], later: Cost, sent: Sequence[BatchKey]
    ) -> Exception | None:
        """Why the jobs may not go out, if there is a reason. This is where the user is asked."""
        own = sum(jobs.values(), Cost())
        cost, confirm = own + later, self._agreement.confirm
        if handed_out := self._handed_out(jobs):
            return JobError(f"Nothing was sent. {handed_out}")
        if obstacle := self._obstacle(round, jobs.values(), cost, sent):
            return ValueError(f"Nothing was sent. {obstacle}")
        if self._has_agreed and not self._over_limit(own):
            return None
        if confirm is None and (too_much := self._over_limit(cost)):
            return ValueError(f"Nothing was sent. {too_much}")
        self._announce(cost)
        if confirm is not None:
            if not confirm(cost):
                return Declined(cost)
            self._seconds_left = most_seconds(cost)
        self._has_agreed = True
        return None

    def _rehearse(self, round: Round, jobs: dict[BatchKey, Cost], later: Cost) -> None:
        if self._log.is_complete(round.name):
            return
        cost = sum(jobs.values(), later)
        self._announce(cost)
        obstacle = self._obstacle(round, jobs.values(), cost, []) if jobs else None
        for problem in filter(None, [self._handed_out(jobs), obstacle, self._over_limit(cost)]):
            warnings.warn(problem, stacklevel=2)
        raise DryRunEnded(cost)

    def _announce(self, cost: Cost) -> None:
        if self._progress:
            print(announcement(cost, self._hardware), file=sys.stderr)

    def _over_limit(self, cost: Cost) -> str | None:
        needed = most_seconds(cost)
        if not self._may_bill or needed <= self._seconds_left:
            return None
        return (
            f"This is {cost}. It may be billed up to {needed} s, and {self._seconds_left:g} s are "
            f"allowed. To send it, pass max_seconds={needed} (--max-seconds {needed})."
        )

    def _handed_out(self, jobs: Iterable[BatchKey]) -> str | None:
        numbers = [str(key[1]) for key in jobs if key in self._log.handed_out]
        if not numbers or self._delivery.may_repeat:
            return None
        return (
            f"A plan handed out job {', '.join(numbers)} of this run, which may have been paid "
            f"for. Give its result to the plan's record(), or {PAY_AGAIN}."
        )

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
        for job in jobs:
            if self._hardware and job.seconds > job.max_seconds:
                return (
                    f"A job needs about {job.seconds:.0f} s, and would be cancelled at its limit "
                    f"of {job.max_seconds:.0f} s. Allow it more time."
                )
        if cost.seconds <= (left := self._quota_left(sent)):
            return None
        share = math.floor(100 * left / cost.seconds)
        remedy = f"Ask for under {share}% of that" if share > 1 else "Wait for more"
        return (
            f"The jobs need about {duration(cost.seconds)} of hardware time, and the instance has "
            f"{duration(max(left, 0))} left. {remedy}, or use another instance (--instance)."
        )

    def _quota_left(self, sent: Sequence[BatchKey]) -> float:
        """The seconds that the instance has left once the jobs in its queue have run."""
        left, units = self._delivery.quota()
        if math.isinf(left) and math.isfinite(units):
            if rate := self._tariff.units_per_second():
                left = units / rate
            else:
                warnings.warn(
                    f"The instance has {units:g} resource units left. IBM gives no rate between "
                    "those and seconds, so whether they suffice is known only once this run log "
                    "holds a bill.",
                    stacklevel=2,
                )
        if math.isfinite(left):
            for name, number in self._delivery.unbilled(sent):
                left -= self._tariff.job_cost(self._log.rounds[name], number).seconds
        return left

    def _spent(self, key: BatchKey, job: Cost) -> float:
        """What a finished job took of the agreed time: its bill, or until that is known its cap."""
        usage = self._log.usage_of_result(key)
        if usage and usage.seconds is not None:
            return usage.seconds
        return job.max_seconds if math.isfinite(job.max_seconds) else job.seconds
