"""Planning a survey and running it."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from .._support.arguments import checked_seed
from .._support.files import PathLike
from ..device.backend import Backend
from ..execution.budget import whole_seconds
from ..execution.cost import Cost, announcement
from ..execution.log.records import Round
from ..execution.plan import Plan
from ..execution.runner import Runner
from .circuits import KIND, survey_tasks
from .result import Survey, survey_in
from .stored_target import outline_of

# With fewer shots a circuit, a survey knows less of every element than the sheet does.
LEAST_SHOTS = 25
ALREADY = "{} holds this survey already. For a new one, give another seed or file."


def survey_device(
    backend: Backend,
    path: PathLike,
    *,
    sampler: Any = None,
    seconds: float = 5,
    seed: int | None = None,
    confirm: Callable[[Cost], bool] | None = None,
    resend: bool = False,
    progress: bool = True,
    max_wait: float | None = None,
) -> Survey:
    """Measure the readout and gate errors of a whole chip in one job, and log the counts.

    The same call again sends nothing twice: it fetches the job, or reads the log. Other ``seconds``
    or another ``seed`` add a new survey. On a real backend this spends hardware time without
    asking, unless you pass ``confirm``.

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

    def announce(cost: Cost) -> bool:
        if progress:
            print(announcement(cost, runner.hardware), file=sys.stderr)
        return confirm is None or confirm(cost)

    settings: dict[str, Any] = {"resend": resend, "max_wait": max_wait, "progress": progress}
    with Runner(backend, path, sampler=sampler, seed=seed, **settings) as runner:
        round = survey_round(runner, seconds, seed)
        if progress and runner.log.is_complete(round.name):
            print(ALREADY.format(path), file=sys.stderr)
        if not runner.execute(round, announce):
            raise ValueError("Nothing was sent, because confirm declined the cost.")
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
        return Plan.of(runner, survey_round(runner, seconds, checked_seed(seed)))


def survey_round(runner: Runner, seconds: float, seed: int | None) -> Round:
    """The logged survey with these arguments, or else a new one that fits the seconds."""
    if runner.options["twirling"]:
        raise ValueError(
            "A survey scrambles its own gates and tells the two readout errors apart, and the "
            "sampler's twirling would blur both. Switch it off, or leave out sampler=."
        )
    name = f"{KIND}-{whole_seconds(seconds)}s" + ("" if seed is None else f"-{seed}")
    if name in runner.log.rounds:
        return runner.plan(name, [])
    tasks = survey_tasks(runner.target, runner.calibration, np.random.default_rng(seed))
    return runner.plan(
        name,
        tasks,
        shots=runner.shots_within(tasks, seconds, LEAST_SHOTS),
        info={"target": outline_of(runner.backend, runner.calibration)},
        circuits_per_job=len(tasks),
        max_seconds=seconds,
    )


def _check_path(path: PathLike | None) -> None:
    if path is None:
        raise TypeError("path must name a run log, such as 'survey.jsonl': it keeps the counts.")
