"""Getting a round's jobs out and their results back, so that none is sent twice or lost.

Each step is on disk before the next begins: the plan, the intent to send a job with its tag, the
job's id, its counts. A run that was cut short anywhere goes on from the last of these.
"""

import math
import uuid
import warnings
from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from qiskit import QuantumCircuit
from qiskit.transpiler import Target
from tqdm.auto import tqdm

from ...device.calibration import Calibration
from ..log.records import Round, digest
from ..log.run_log import BatchKey, RunLog
from ..progress import circuit_bar
from .account import Receipt, receipt_of
from .assembly import assemble, circuit_name, counts_of_batch
from .jobs import Dispatcher, JobError, cause_of, id_of

# Jobs of this process whose results are not logged yet, by tag. After Ctrl-C in a notebook they
# are found here, even if their sampler cannot look a job up.
_open_jobs: dict[str, Any] = {}
_PAY_AGAIN = "pay for it again with resend=True (--resend)"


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

    def seconds_left(self) -> float:
        """The hardware time that the account may still use."""
        try:
            return self.dispatcher.account.seconds_left() if self.dispatcher.account else math.inf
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
            if unsent:
                self._connect()
                self.log.add_round(round)
            with circuit_bar(shown, total=total) as bar:
                self._work_off(deque(unsent.items()), deque(sent), bar)
        finally:
            self.dispatcher.disconnect()
            self._cancel_futures()

    def _work_off(
        self, unsent: deque[tuple[BatchKey, float]], waiting: deque[BatchKey], bar: tqdm
    ) -> None:
        problems = []
        while waiting or unsent:
            try:
                if unsent and len(waiting) < self.dispatcher.jobs_at_once:
                    key, cap = unsent.popleft()
                    if self._send(key, cap):
                        waiting.append(key)
                    if not unsent:
                        self.dispatcher.disconnect()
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
                self.dispatcher.disconnect()
        if problems:
            raise problems[0]

    def _connect(self) -> None:
        try:
            self.dispatcher.connect()
        except Exception as error:
            if isinstance(error, ValueError) or not self.dispatcher.hardware:
                raise
            raise self._stopped("Cannot open a batch of jobs", error) from error

    def _find(self, key: BatchKey, round: Round) -> bool:
        """Whether the batch's job was found and may still give a result."""
        attempt = self.log.attempts[key]
        try:
            job = _open_jobs.get(attempt.tag) or self.dispatcher.find(attempt)
            never_arrived = job is None and self.dispatcher.never_arrived(attempt)
        except Exception as error:
            raise self._stopped("Cannot look up the jobs that were sent", error) from error
        if job is not None and not self.dispatcher.has_failed(job):
            _open_jobs[attempt.tag] = job
            if attempt.job is None and (job_id := id_of(job)):
                self.log.add_job(key, job_id)
            return True
        if job is not None:
            self._give_up(key, "the job failed", receipt_of(job, self.dispatcher.remote).billed)
        elif never_arrived:
            self._give_up(key, "the job never reached the service")
        elif self.may_repeat:
            self._give_up(key, "the job could not be fetched")
        elif key[0] == round.name:
            raise JobError(
                f"Job {attempt.job or attempt.tag} of {attempt.time} may have run, but it cannot "
                "be found through this sampler. Use the account that sent it, hand in its result "
                f"through plan_collection, or {_PAY_AGAIN}."
            )
        return False

    def _send(self, key: BatchKey, cap: float) -> bool:
        """Send one batch; ``False`` if the device can run none of it any more."""
        circuits, skipped = self._circuits(key)
        if not circuits:
            self.log.add_result(key, [None] * len(skipped), self.calibration)
            return False
        tag = f"ll-{uuid.uuid4().hex[:20]}"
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
        return True

    def _receive(self, key: BatchKey, last_try: bool = False) -> None:
        attempt = self.log.attempts[key]
        job = _open_jobs[attempt.tag]
        label = f"job {attempt.job}" if attempt.job else "a job"
        receipt = Receipt()
        try:
            if (left := self.dispatcher.wait(job)) is None:
                # The receipt comes first, since a private job gives its result only once.
                receipt = receipt_of(job, self.dispatcher.remote)
                result = self.dispatcher.ask(job.result)
        except Exception as error:
            if self.dispatcher.has_failed(job):
                self._give_up(key, cause_of(error), receipt.billed)
                raise self._stopped(f"The sampler reports that {label} failed", error) from error
            if last_try and not self.dispatcher.finds_by_id:
                self._give_up(key, cause_of(error))
            elif not last_try and self.dispatcher.finds_by_id:
                del _open_jobs[attempt.tag]  # its connection may be the broken part
            advice = ""
            if not self.dispatcher.finds_by_id and not self.may_repeat:
                advice = f" Only this process can fetch it; if it stays lost, {_PAY_AGAIN}."
            raise self._stopped(f"Cannot fetch {label}", error, advice) from error
        if left is not None:
            raise JobError(f"Job {attempt.job} {left}. {self._remedy}")
        try:
            counts = counts_of_batch(result, key, self.log.batch(key), attempt.skipped)
        except ValueError as error:
            if self.may_repeat:
                self._give_up(key, cause_of(error), receipt.billed)
            remedy = "run the same command again" if self.may_repeat else _PAY_AGAIN
            raise JobError(f"Cannot use {label}. {error} Check the sampler and {remedy}.") from None
        calibration = receipt.calibration_or(attempt.calibration)
        self.log.add_result(
            key, counts, calibration, job=attempt.job, time=receipt.time, billed=receipt.billed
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

    def _give_up(self, key: BatchKey, cause: str, billed: float | None = None) -> None:
        _open_jobs.pop(self.log.attempts[key].tag, None)
        self.log.add_failure(key, cause, billed)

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
