"""Planning a survey and running it."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from .._support.arguments import checked_seed
from .._support.files import PathLike
from ..device.backend import Backend
from ..execution.log.records import Round
from ..execution.plan import Plan
from ..execution.runner import Runner
from ..execution.spending import Agreement, Confirm
from ..execution.tariff import whole_seconds
from .circuits import KIND, survey_tasks
from .result import Survey, survey_in
from .stored_target import outline_of

# With fewer shots a circuit, a survey knows less of every element than the sheet does.
LEAST_SHOTS = 25


def survey_device(
    backend: Backend,
    path: PathLike,
    *,
    sampler: Any = None,
    seconds: float = 5,
    seed: int | None = None,
    confirm: Confirm | None = None,
    resend: bool = False,
    progress: bool = True,
    max_wait: float | None = None,
) -> Survey:
    """Measure the readout and gate errors of a whole chip in one job, and log the counts.

    The same call again sends nothing twice: it fetches the job, or reads the log. Other ``seconds``
    or another ``seed`` add a new survey. On a real backend this spends up to ``seconds`` of
    hardware time without asking, unless you pass ``confirm``.

    Args:
        backend: The device, a snapshot of one, or a Target.
        path: The run log, which is created or added to.
        sampler: Any V2 Sampler that does not twirl. By default qiskit-ibm-runtime's for a device of
            your account, and the simulated device for a snapshot or a Target.
        seconds: The most hardware time that the job may be billed.
        seed: Fixes the circuits.
        confirm: Called with the cost before anything is sent; it returns whether to go on.
        resend: Pay again for a hardware job that was sent but cannot be found.
        progress: Print the cost, and then what changed most, on standard error.
        max_wait: The most seconds to wait for a hardware job. With 0 it is only sent.

    Raises:
        JobError: The job failed, the connection was lost or the wait was left. Call again.
        ValueError: ``seconds`` are too few (it names the least), the instance has too little time
            left, or ``confirm`` declined. Nothing was sent.
    """
    _check_path(path)
    seed = checked_seed(seed)
    agreement = Agreement(whole_seconds(seconds), confirm, resend, max_wait)
    with Runner(backend, path, agreement, sampler=sampler, seed=seed, progress=progress) as runner:
        round = round_to_send(runner, seconds, seed, progress)
        runner.execute(round)
    survey = survey_in(runner.log, round.name, path, backend)
    if progress:
        print(survey, file=sys.stderr)
    return survey


def plan_survey(
    backend: Backend,
    path: PathLike,
    *,
    seconds: float = 5,
    seed: int | None = None,
    hardware: bool | None = None,
) -> Plan:
    """Log a survey's one job for you to run, without twirling. ``load_survey`` reads the result.

    Args:
        hardware: Whether you will run it on hardware. By default, unless the backend is a snapshot
            or a Target. The other arguments are those of :func:`survey_device`.
    """
    _check_path(path)
    with Runner(backend, path, hardware=hardware) as runner:
        name = runner.log.latest_name(_name(seconds, seed := checked_seed(seed)))
        return Plan.of(runner, _round(runner, name, seconds, seed))


def round_to_send(runner: Runner, seconds: float, seed: int | None, progress: bool) -> Round:
    """The survey with these arguments, after asking about a job that was left in the queue."""
    round = _round(runner, runner.name_of_one_job(_name(seconds, seed)), seconds, seed)
    if progress and runner.log.is_complete(round.name):
        print(
            f"{runner.log.path} holds this survey already. "
            "For a new one, give another seed or file.",
            file=sys.stderr,
        )
    return round


def _round(runner: Runner, name: str, seconds: float, seed: int | None) -> Round:
    """The logged survey of that name, or else a new one that fits the seconds."""
    if runner.options["twirling"]:
        raise ValueError(
            "A survey scrambles its own gates and tells the two readout errors apart, and the "
            "sampler's twirling would blur both. Switch it off, or leave out sampler=."
        )
    if name in runner.log.rounds:
        return runner.plan(name, [])
    tasks = survey_tasks(runner.target, runner.calibration, np.random.default_rng(seed))
    return runner.plan(
        name,
        tasks,
        shots=runner.tariff.shots_within(tasks, seconds, LEAST_SHOTS),
        info={"target": outline_of(runner.backend, runner.calibration)},
        circuits_per_job=len(tasks),
        max_seconds=seconds,
    )


def _name(seconds: float, seed: int | None) -> str:
    return f"{KIND}-{whole_seconds(seconds)}s" + ("" if seed is None else f"-{seed}")


def _check_path(path: PathLike | None) -> None:
    if path is None:
        raise TypeError("path must name a run log, such as 'survey.jsonl': it keeps the counts.")
