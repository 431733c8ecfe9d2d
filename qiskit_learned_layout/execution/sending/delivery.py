"""Getting a round's jobs out and their results back, so that none is sent twice or lost.

Each step is on disk before the next begins: the plan, the intent to send a job with its tag, the
job's id, its counts. A run that was cut short anywhere goes on from the last of these.
"""

import warnings
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from qiskit import QuantumCircuit
from qiskit.transpiler import Target
from tqdm.auto import tqdm

from ..._support.progress import circuit_bar
from ...device.calibration import Calibration
from ..log.records import Round, digest
from ..log.run_log import NO_USAGE, BatchKey, JobUsage, RunLog
from .account import Quota, receipt_of, usage_in
from .assembly import assemble, circuit_name, counts_of_batch
from .dispatcher import Dispatcher
from .jobs import PAY_AGAIN, JobError, cause_of, id_of

# Jobs of this process whose results are not logged yet, by tag. After Ctrl-C in a notebook they
# are found here, even if their sampler cannot look a job up.
_open_jobs: dict[str, Any] = {}


@dataclass
class Delivery:
    """Carries batches from a log to a dispatcher, and their counts back.

    Attributes:
        may_repeat: Whether a job that may have run, but gives no result, can be sent again.
        seed: Fixes a simulated device's shot noise.
    """

    log: RunLog
    dispatcher: Dispatcher
    target: Target
    calibration: Calibration
    may_repeat: bool
    seed: int

    def recover(self, round: Round) -> list[BatchKey]:
        """The jobs that earlier runs left open, after clearing those that will give no result."""
        self._settle()
        found = [key for key in list(self.log.attempts) if self._find(key, round)]
        if self.may_repeat:
            # Fetching them first shows which must go out again, before the cost is stated.
            for key in found:
                with suppress(JobError):
                    self._receive(key, last_try=True)
        return [key for key in found if key in self.log.attempts]

    def unbilled(self, sent: Sequence[BatchKey]) -> list[BatchKey]:
        """Those of the recovered jobs that have not ended."""
        jobs = {key: _open_jobs[self.log.attempts[key].tag] for key in sent}
        return [key for key, job in jobs.items() if self.dispatcher.status(job) != "DONE"]

    def quota(self) -> Quota:
        """What the account may still use."""
        try:
            return self.dispatcher.account.quota() if self.dispatcher.account else Quota()
        except Exception as error:
            raise self._stopped("Cannot ask how much time is left", error) from error

    def deliver(
        self, round: Round, unsent: Mapping[BatchKey, float], sent: Sequence[BatchKey], shown: bool
    ) -> None:
        """Send ``unsent``, each with its cap in seconds, and log their results and ``sent``'s.

        After a fault nothing more is sent, but all that was sent is still fetched.
        """
        total = sum(len(round.batches[number]) for _, number in unsent)
        total += sum(len(self.log.batch(key)) for key in sent)
        try:
            with circuit_bar(shown, total=total) as bar:
                self._work_off(round, deque(unsent.items()), deque(sent), bar)
        finally:
            self._cancel_futures()
        self._settle()

    def _work_off(
        self,
        round: Round,
        unsent: deque[tuple[BatchKey, float]],
        waiting: deque[BatchKey],
        bar: tqdm,
    ) -> None:
        problems = []
        while waiting or unsent:
            try:
                if unsent and len(waiting) < self.dispatcher.jobs_at_once:
                    key, cap = unsent.popleft()
                    with self._connected():
                        self.log.add_round(round)
                        if self._send(key, cap):
                            waiting.append(key)
                else:
                    key = waiting.popleft()
                    if self.dispatcher.hardware:
                        bar.set_postfix_str(f"waiting for job {self.log.attempts[key].job}")
                    self._receive(key)
                    bar.set_postfix_str("", refresh=False)
                    bar.update(len(self.log.batch(key)))
            except JobError as problem:
                problems.append(problem)
                unsent.clear()
        if problems:
            raise problems[0]

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            self.dispatcher.connect()
        except Exception as error:
            if isinstance(error, ValueError) or not self.dispatcher.hardware:
                raise
            raise self._stopped("Cannot open a batch of jobs", error) from error
        try:
            yield
        finally:
            self.dispatcher.disconnect()

    def _find(self, key: BatchKey, round: Round) -> bool:
        """Whether the batch's job was found and may still give a result."""
        attempt = self.log.attempts[key]
        try:
            job = _open_jobs.get(attempt.tag) or self.dispatcher.find(attempt)
            never_arrived = job is None and self.dispatcher.never_arrived(attempt)
        except Exception as error:
            raise self._stopped("Cannot look up the jobs that were sent", error) from error
        if job is not None:
            _open_jobs[attempt.tag] = job
            if attempt.job is None and (job_id := id_of(job)):
                self.log.add_job(key, job_id)
            self._drop_twins(key)
            if not self.dispatcher.has_failed(_open_jobs[attempt.tag]):
                return True
            self._note_failure(key, "the job failed")
        elif never_arrived:
            self._give_up(key, "the job never reached the service")
        elif self.may_repeat:
            self._give_up(key, "the job could not be fetched")
        elif key[0] == round.name:
            raise JobError(
                f"Job {attempt.job or attempt.tag} of {attempt.time} may have run, but it cannot "
                "be found through this sampler. Use the account that sent it, hand in its result "
                f"through plan_collection, or {PAY_AGAIN}."
            )
        return False

    def _send(self, key: BatchKey, cap: float) -> bool:
        """Send one batch; ``False`` if the device can run none of it any more."""
        circuits, skipped = self._circuits(key)
        if not circuits:
            self.log.add_result(key, [None] * len(skipped), self.calibration)
            return False
        # A job that seemed never to arrive keeps its tag, so that it is recognised if it did.
        facts = [*key, self.log.rounds[key[0]].time, self.log.failures[key]]
        tag = f"ll-{digest(facts)}"
        instance = self.dispatcher.account.instance if self.dispatcher.account else None
        self.log.add_attempt(key, tag, self.calibration, skipped, instance, cap)
        shots, seed = self.log.rounds[key[0]].shots, int(digest([self.seed, *key]), 16)
        try:
            job = _open_jobs[tag] = self.dispatcher.send(circuits, shots, tag, cap, seed)
        except Exception as error:
            # Any other error may have come after the service took the job.
            if isinstance(error, ValueError | TypeError) and not self.dispatcher.finds_by_tag:
                self._give_up(key, cause_of(error))
            raise self._stopped("Cannot send a job", error) from error
        if job_id := id_of(job):
            self.log.add_job(key, job_id)
        self._drop_twins(key)
        return True

    def _receive(self, key: BatchKey, last_try: bool = False) -> None:
        attempt = self.log.attempts[key]
        try:
            left = self.dispatcher.wait(lambda: _open_jobs[attempt.tag], self._drop_all_twins)
            if left is None:
                self._drop_twins(key)
                # The receipt comes first, since a private job gives its result only once.
                receipt = receipt_of(_open_jobs[attempt.tag], self.dispatcher.remote)
                result = self.dispatcher.result(_open_jobs[attempt.tag])
        except Exception as error:
            label = f"job {attempt.job}" if attempt.job else "a job"
            if self.dispatcher.has_failed(_open_jobs[attempt.tag]):
                self._note_failure(key, cause_of(error))
                raise self._stopped(f"The sampler reports that {label} failed", error) from error
            if last_try and not self.dispatcher.finds_by_id:
                self._give_up(key, cause_of(error))
            elif not last_try and self.dispatcher.finds_by_id:
                del _open_jobs[attempt.tag]  # its connection may be the broken part
            advice = ""
            if not self.dispatcher.finds_by_id and not self.may_repeat:
                advice = f" Only this process can fetch it; if it stays lost, {PAY_AGAIN}."
            raise self._stopped(f"Cannot fetch {label}", error, advice) from error
        if left is not None:
            raise JobError(f"Job {attempt.job} {left}. {self._remedy}")
        try:
            counts = counts_of_batch(result, key, self.log.batch(key), attempt.skipped)
        except ValueError as error:
            if self.may_repeat:
                self._give_up(key, cause_of(error), receipt.usage)
            remedy = "run the same command again" if self.may_repeat else PAY_AGAIN
            raise JobError(
                f"Cannot use job {attempt.job or attempt.tag}. {error} "
                f"Check the sampler and {remedy}."
            ) from None
        calibration = receipt.calibration_or(attempt.calibration)
        self.log.add_result(
            key, counts, calibration, job=attempt.job, time=receipt.time, usage=receipt.usage
        )
        del _open_jobs[attempt.tag]

    def _circuits(self, key: BatchKey) -> tuple[list[QuantumCircuit], list[int]]:
        """The batch's circuits, less those that a recalibration since planning rules out."""
        circuits, skipped, cause = [], [], ""
        for index, task in enumerate(self.log.batch(key)):
            try:
                circuits.append(assemble(task, self.target, circuit_name(key, index)))
            except ValueError as error:
                skipped.append(index)
                cause = str(error).partition(", so")[0]
        if skipped:
            warnings.warn(f"{cause} any more. Circuits left out: {len(skipped)}.", stacklevel=2)
        return circuits, skipped

    def _drop_all_twins(self) -> None:
        for key, attempt in self.log.attempts.items():
            if attempt.tag in _open_jobs:
                self._drop_twins(key)

    def _drop_twins(self, key: BatchKey) -> None:
        """If a job was posted twice, keep the copy that has got furthest and cancel the rest."""
        attempt, account = self.log.attempts[key], self.dispatcher.account
        if account is None or not self.dispatcher.finds_by_tag:
            return
        kept, *twins = account.with_twins(_open_jobs[attempt.tag], attempt.tag, attempt.instance)
        _open_jobs[attempt.tag] = kept
        if kept.job_id() != attempt.job:
            self.log.add_job(key, kept.job_id())
        for twin in twins:
            has_run = self.dispatcher.status(twin) not in ("QUEUED", "CANCELLED", None)
            if has_run and twin.job_id() not in self.log.usages:
                self.log.add_usage(twin.job_id(), JobUsage(pending=True))
                warnings.warn(
                    f"IBM's runtime posted job {attempt.job} twice, and its twin {twin.job_id()} "
                    "began before it could be cancelled. Both are billed.",
                    stacklevel=2,
                )
            with suppress(Exception):  # it may have ended
                twin.cancel()

    def _settle(self) -> None:
        """Log the bills that were pending and have come since."""
        if (account := self.dispatcher.account) is None:
            return
        for job_id in [job_id for job_id, usage in self.log.usages.items() if usage.pending]:
            usage = self.log.usages[job_id]
            with suppress(Exception):  # the next call asks again
                if (job := account.find(job_id, "", None)) is not None:
                    usage = usage_in(job.metrics())
            if not usage.pending:
                self.log.add_usage(job_id, usage)

    def _note_failure(self, key: BatchKey, cause: str) -> None:
        attempt, account = self.log.attempts[key], self.dispatcher.account
        job = _open_jobs[attempt.tag]
        usage = receipt_of(job, self.dispatcher.remote).usage
        overran = account is not None and account.overran(job)
        if overran and usage.pending:  # it ran for as long as it was allowed to
            usage = usage._replace(seconds=attempt.cap)
        self._give_up(key, cause, usage, overran)

    def _give_up(
        self, key: BatchKey, cause: str, usage: JobUsage = NO_USAGE, overran: bool = False
    ) -> None:
        _open_jobs.pop(self.log.attempts[key].tag, None)
        self.log.add_failure(key, cause, usage, overran)

    def _cancel_futures(self) -> None:
        """Spare an executor the simulations that nobody waits for."""
        if self.dispatcher.executor is not None:
            for attempt in self.log.attempts.values():
                if (future := _open_jobs.pop(attempt.tag, None)) is not None:
                    future.cancel()

    def _stopped(self, what: str, error: Exception, advice: str = "") -> JobError:
        return JobError(f"{what} ({cause_of(error)}). {self._remedy}{advice}")

    @property
    def _remedy(self) -> str:
        if self.log.path is None:
            return "Pass a run log's path to be able to go on after such a fault."
        return f"{self.log.path} holds all results so far; run the same command to go on."
