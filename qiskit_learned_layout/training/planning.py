"""Collecting in two steps, for users who run the jobs themselves."""

from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qiskit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit.transpiler import Target

from .._support.files import PathLike
from ..device.calibration import Calibration
from ..device.reading import target_of
from ..execution.assembly import assemble, circuit_name, counts_of_batch
from ..execution.cost import CIRCUITS_PER_JOB, Cost
from ..execution.jobs import conditions_of, id_of
from ..execution.records import Round
from ..execution.run_log import RunLog
from ..execution.runner import Runner
from .collection_request import Circuits, Request


@dataclass(frozen=True, eq=False)
class Plan:
    """The jobs of one collection, numbered from 0. Made by :func:`plan_collection`.

    Attributes:
        path: The run log, which holds the plan and takes in the results.
        cost: What was still to be sent when the plan was made.
    """

    path: Path
    cost: Cost
    _round: Round = field(repr=False)
    _backend: BackendV2 | Target = field(repr=False)
    _calibration: Calibration = field(repr=False)
    _pending: list[int] = field(repr=False)

    @property
    def shots(self) -> int:
        """The shots to ask for."""
        return self._round.shots

    @property
    def pending(self) -> list[int]:
        """The numbers of the jobs that have no result yet."""
        return list(self._pending)

    def circuits(self, job: int) -> list[QuantumCircuit]:
        """The circuits of a job, checked against the Target. Run them as they are, in order."""
        key = self._key(job)
        return [
            assemble(task, target_of(self._backend), circuit_name(key, index))
            for index, task in enumerate(self._round.batches[job])
        ]

    def record(self, job: int, result: Any, *, job_id: str | None = None) -> None:
        """Take a job's result into the run log. The same result twice is taken once.

        Args:
            job: The job's number in this plan.
            result: The Sampler's job, its result, or one dictionary of counts per circuit. A job
                is waited for, and brings its id and the calibration under which it ran.
            job_id: The service's id of the job, to keep with the counts.

        Raises:
            ValueError: The result is not that of this job's circuits, or the job has another one.
        """
        key = self._key(job)
        time = calibration = None
        if callable(getattr(result, "result", None)):
            sent, result = result, result.result()
            job_id = job_id or id_of(sent)
            time, calibration = conditions_of(sent, self._backend)
        with closing(RunLog(self.path)) as log:
            if key[0] not in log.rounds:
                raise ValueError(f"{self.path} no longer holds this plan. Restore it from a copy.")
            attempt = log.attempts.get(key)
            try:
                counts = counts_of_batch(
                    result, key, log.batch(key), attempt.skipped if attempt else ()
                )
            except ValueError as error:
                raise ValueError(f"{error} Pass the result of plan.circuits({job}).") from None
            if attempt is not None:
                calibration, job_id = calibration or attempt.calibration, job_id or attempt.job
            log.add_result(key, counts, calibration or self._calibration, job=job_id, time=time)
        if job in self._pending:
            self._pending.remove(job)

    def _key(self, job: int) -> tuple[str, int]:
        if job not in range(jobs := len(self._round.batches)):
            raise ValueError(f"The plan's jobs are numbered 0 to {jobs - 1}, not {job!r:.40}.")
        return self._round.name, int(job)


def plan_collection(
    backend: BackendV2 | Target,
    path: PathLike,
    *,
    circuits: Circuits = 200,
    layouts: int = 16,
    widths: tuple[int, int] = (3, 8),
    shots: int = 1024,
    seed: int | None = None,
    readout_correction: bool = False,
    dynamical_decoupling: bool = False,
    twirling: bool = False,
    pack: bool = False,
    circuits_per_job: int = CIRCUITS_PER_JOB,
    hardware: bool | None = None,
) -> Plan:
    """Plan what :func:`collect` would send and write the plan to the run log. Nothing is sent.

    The same call gives the same plan later, in any process, so results can be taken in when they
    arrive. The arguments are those of :func:`collect`, but for these:

    Args:
        dynamical_decoupling: Whether you will decouple. It is recorded with the results.
        twirling: Whether you will twirl. It is recorded with the results.
        hardware: Whether the results will come from hardware. By default they are taken to,
            unless ``backend`` is a snapshot or a simulator. A Target cannot tell, so it needs this.
    """
    request = Request(
        circuits, layouts, widths, shots, seed, readout_correction, pack, circuits_per_job
    )
    if hardware is None and isinstance(backend, Target):
        raise ValueError(
            "A Target does not say whether its results will come from a real device. "
            "Pass hardware=True or hardware=False."
        )
    with Runner(
        backend,
        path := Path(path).absolute(),
        dynamical_decoupling=dynamical_decoupling,
        twirling=twirling,
        hardware=hardware,
    ) as runner:
        round = request.round(runner)
        runner.log.add_round(round)
        jobs = range(len(round.batches))
        pending = [job for job in jobs if not runner.log.is_done((round.name, job))]
        return Plan(path, runner.remaining(round), round, backend, runner.calibration, pending)
