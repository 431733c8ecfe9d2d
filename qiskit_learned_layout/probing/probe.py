"""``probe_layouts``: from a circuit to its layouts, ranked by echoes."""

import math
import secrets
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from .._support.files import PathLike
from ..api.candidate import Candidate
from ..device.backend import Backend
from ..execution.log.outline import outline
from ..execution.log.records import digest
from ..execution.runner import Runner
from ..execution.spending import MAX_SECONDS, Agreement, Confirm
from ..noise.weights import Weights
from .annealing import Annealing
from .echo_runner import EchoRunner, round_name
from .estimates import MAX_READOUT_ERROR, MIN_RETURNS
from .experiments import Experiments
from .forecast import forecast
from .pool import Pool, ranked_pool, varied_shortlist
from .recalibration import as_of_today
from .request import ProbeRequest
from .reversible import ParameterValues
from .shortlist import clashes_between, probe_shortlist, split_budget
from .walk import walk, walk_jobs


def probe_layouts(
    circuit: QuantumCircuit,
    backend: Backend,
    *,
    sampler: Any = None,
    budget: int = 30,
    shots: int = 1024,
    weights: Weights | PathLike | None = None,
    seed: int | None = None,
    log: PathLike | None = None,
    echo: str = "framed",
    parameter_values: ParameterValues | None = None,
    annealing: Annealing | None = None,
    pack: bool = True,
    max_readout_error: float = MAX_READOUT_ERROR,
    optimization_level: int = 2,
    observables: Any = None,
    dynamical_decoupling: bool | None = None,
    avoid: Iterable[Any] | None = None,
    within: Iterable[int] | None = None,
    max_seconds: float = MAX_SECONDS,
    confirm: Confirm | None = None,
    resend: bool = False,
    progress: bool = False,
    max_wait: float | None = None,
) -> list[Candidate]:
    """Choose among the best layouts by running the circuit and its inverse on the device.

    On a real backend this spends up to ``max_seconds`` of hardware time without asking.

    Args:
        circuit: The circuit, not yet transpiled.
        backend: The device, a snapshot of one, or a Target.
        sampler: Any V2 Sampler. By default qiskit-ibm-runtime's for a device of your account, and
            the simulated device for a snapshot or a Target.
        budget: The most circuits to send, readout calibration included.
        shots: Shots for each circuit sent.
        weights: A ``Weights`` or the path of one. By default, those that ``transpile`` would use.
        seed: Makes the choice of probes repeatable.
        log: A run log to keep the counts in. The same call again goes on where it stopped and
            sends nothing twice, and ``fit`` can learn from the file. Hardware needs one.
        echo: "framed" puts random Paulis between the halves, "plain" is the paper's echo, and
            "random" probes random circuits of the same shape, for a circuit with no inverse.
        parameter_values: Typical values of the circuit's parameters, as ``assign_parameters``
            takes them. Only the echoes are bound; the candidates' circuits keep the parameters.
        annealing: Search as the paper does, with one job for each layout, and not by a shortlist.
        pack: Let layouts that neither overlap nor touch share a circuit.
        max_readout_error: Keep off qubits that misread 0 or 1 more often than this.
        optimization_level: As in ``rank_layouts``.
        observables: As in ``rank_layouts``.
        dynamical_decoupling: Decouple idle qubits. With a sampler of your own, set it there.
        avoid: Qubits, and couplers as pairs, to keep off.
        within: The only qubits to use.
        max_seconds: The most hardware time that the call may be billed. Past it nothing is sent.
        confirm: Called with the whole cost before anything is sent. If it returns true, that cost
            is agreed to, whatever ``max_seconds`` is.
        resend: Pay again for a hardware job that was sent but cannot be found.
        progress: Show progress on standard error.
        max_wait: The most seconds to wait for hardware jobs, in all.

    Returns:
        The layouts that were probed, best first, each with its echo and standard error.

    Raises:
        ValueError: The circuit has no inverse or has unbound parameters, an argument or the log is
            not usable, the cost is over ``max_seconds`` or the time that the instance has left,
            or ``confirm`` declined.
        JobError: A job failed, the connection was lost or the wait was left. With a log, call
            again to go on.
    """
    request = ProbeRequest(
        circuit,
        budget=budget,
        shots=shots,
        weights=weights,
        seed=seed,
        echo=echo,
        parameter_values=parameter_values,
        annealing=annealing,
        pack=pack,
        max_readout_error=max_readout_error,
        optimization_level=optimization_level,
        observables=observables,
        avoid=avoid,
        within=within,
    )
    with Runner(
        backend,
        log,
        Agreement(max_seconds, confirm, resend, max_wait),
        sampler=sampler,
        dynamical_decoupling=dynamical_decoupling,
        progress=progress,
        seed=request.seed,
    ) as runner:
        return probe(request, backend, runner)


def probe(request: ProbeRequest, backend: Backend, runner: Runner) -> list[Candidate]:
    """Carry out a request, or what the runner's log lacks of it."""
    echoes, pool, rng = prepare(request, backend, runner)
    known = len(runner.log.measurements())
    if request.annealing:
        costs = walk(echoes, pool.layouts[0], request.budget, request.annealing, rng)
    else:
        costs = _probe_shortlist(request, echoes, pool, rng)
    is_stored = known == len(runner.log.measurements())
    if runner.hardware and is_stored:
        warnings.warn(
            f"{runner.log.path} holds this probe already, so these are its earlier echoes. "
            "To measure anew, give another seed.",
            stacklevel=3,
        )
    return echoes.candidates(as_of_today(costs, echoes, runner.calibration, is_stored))


def prepare(
    request: ProbeRequest, backend: Backend, runner: Runner
) -> tuple[EchoRunner, Pool, np.random.Generator]:
    """Rank the layouts. A resumed probe gets the seed and the calibration that it began with."""
    first = round_name(request.name(runner.options), 0)
    seed = secrets.randbits(31) if request.seed is None else request.seed
    if first in runner.log.rounds:
        seed = runner.log.rounds[first].info.get("seed", -1)
        if not isinstance(seed, int) or seed < 0:
            raise ValueError(f"{runner.log.path} has lost this probe's seed. Use another file.")
    calibration = runner.log.sent_under.get(first, runner.calibration)
    pool = ranked_pool(request, backend, calibration, runner.options["dynamical_decoupling"], seed)

    returns = request.shots * math.exp(2 * pool.layouts[0].log_score)
    experiments = Experiments(
        request.echo,
        runner.target.operation_names,
        request.values,
        seed,
        label="hellinger" if returns >= MIN_RETURNS else "survival",
        circuit=digest(outline(request.circuit)),
    )
    annealing = request.annealing
    jobs = walk_jobs(request.budget, annealing) if annealing else split_budget(request.budget)
    echoes = EchoRunner(request, runner, pool.origin, experiments, jobs, seed)
    return echoes, pool, np.random.default_rng(seed)


def _probe_shortlist(
    request: ProbeRequest, echoes: EchoRunner, pool: Pool, rng: np.random.Generator
) -> dict[int, float]:
    for scored in varied_shortlist(pool, rng):
        echoes.add(scored)
    objective, trials = pool.origin.context.objective, map(echoes.experiments.trial, echoes.layouts)
    expected = forecast(objective, echoes.layouts, list(trials))
    qubits = [scored.qubits for scored in echoes.layouts]
    clashes = clashes_between(qubits, objective.calibration) | (not request.pack)
    return probe_shortlist(expected, clashes, split_budget(request.budget), echoes, rng)
