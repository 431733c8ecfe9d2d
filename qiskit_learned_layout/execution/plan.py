"""A logged round, for users who run the jobs themselves."""

import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qiskit import QuantumCircuit

from .._support.files import as_path
from .cost import Cost
from .log.records import Round
from .log.run_log import BatchKey, RunLog
from .runner import Runner
from .sending.account import Receipt, receipt_of
from .sending.assembly import assemble, circuit_name, counts_of_batch
from .sending.jobs import id_of


@dataclass(frozen=True, eq=False)
class Plan:
    """Jobs for you to run, numbered from 0.

    Attributes:
        path: The run log, which holds the plan and takes in the results.
        cost: What was still to be sent when the plan was made.
    """

    path: Path
    cost: Cost
    _round: Round = field(repr=False)
    _runner: Runner = field(repr=False)
    _pending: list[int] = field(repr=False)

    @classmethod
    def of(cls, runner: Runner, round: Round) -> "Plan":
        """Write the round to the runner's log. The plan outlives the runner's lock."""
        runner.log.add_round(round)
        jobs = range(len(round.batches))
        pending = [job for job in jobs if not runner.log.is_done((round.name, job))]
        path = as_path(runner.log.path).absolute()
        return cls(path, runner.remaining(round), round, runner, pending)

    @property
    def shots(self) -> int:
        """The shots to ask for."""
        return self._round.shots

    @property
    def pending(self) -> list[int]:
        """The numbers of the jobs that have no result yet."""
        return list(self._pending)

    def circuits(self, job: int) -> list[QuantumCircuit]:
        """The circuits of a job, checked against the Target. Run them as they are, in order.

        The run log notes that you have them, so that no later call pays for them again.
        """
        key, earlier = self._key(job), self._runner.log
        circuits = [
            assemble(task, self._runner.target, circuit_name(key, index))
            for index, task in enumerate(self._round.batches[job])
        ]
        was_out = key in earlier.handed_out or key in earlier.attempts
        if self._round.hardware and was_out and job in self._pending:
            warnings.warn(
                f"Job {job} was handed out or sent before, and may have been paid for. If it was, "
                "record its result and do not run it again.",
                stacklevel=2,
            )
        with self._log() as log:
            log.add_handout(key)
        return circuits

    def max_seconds(self, job: int) -> int:
        """The ``max_execution_time`` to give a job on an IBM device."""
        return int(self._runner.tariff.job_cost(self._round, self._key(job)[1]).max_seconds)

    def record(self, job: int, result: Any, *, job_id: str | None = None) -> None:
        """Take a job's result into the run log. The same result twice is taken once.

        Args:
            job: The job's number in this plan.
            result: The Sampler's job, its result, or one dictionary of counts per circuit. A job
                is waited for, and brings its id, its billed time and the calibration of its run.
            job_id: The service's id of the job, to keep with the counts.

        Raises:
            ValueError: The result is not that of this job's circuits, or the job has another one.
        """
        key, receipt = self._key(job), Receipt()
        if callable(getattr(result, "result", None)):
            sent, result = result, result.result()
            job_id, receipt = job_id or id_of(sent), receipt_of(sent, self._runner.backend)
        with self._log() as log:
            attempt = log.attempts.get(key)
            try:
                counts = counts_of_batch(
                    result, key, log.batch(key), attempt.skipped if attempt else ()
                )
            except ValueError as error:
                raise ValueError(f"{error} Pass the result of plan.circuits({job}).") from None
            log.add_result(
                key,
                counts,
                receipt.calibration_or((attempt or self._runner).calibration),
                job=job_id or (attempt.job if attempt else None),
                time=receipt.time,
                usage=receipt.usage,
            )
        if job in self._pending:
            self._pending.remove(job)

    @contextmanager
    def _log(self) -> Iterator[RunLog]:
        with closing(RunLog(self.path)) as log:
            if self._round.name not in log.rounds:
                raise ValueError(f"{self.path} no longer holds this plan. Restore it from a copy.")
            yield log

    def _key(self, job: int) -> BatchKey:
        if job not in range(jobs := len(self._round.batches)):
            raise ValueError(f"The plan's jobs are numbered 0 to {jobs - 1}, not {job!r:.40}.")
        return self._round.name, int(job)
