"""``compare_on_device``: from a circuit to a verdict, in one job."""

import math
import secrets
import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from qiskit import QuantumCircuit
from qiskit.exceptions import QiskitError

from .._support.files import PathLike
from ..device.backend import Backend
from ..execution.log.records import Measurement, Round
from ..execution.log.stored_circuits import encode_circuit
from ..execution.runner import Runner
from ..execution.spending import Agreement, Confirm
from ..noise.weights import Weights
from ..probing.reversible import ParameterValues
from .entrants import as_it_ran, prepared, transpiled
from .estimates import Estimate, estimate, method_of
from .planning import ComparisonPlanner
from .request import CompareRequest
from .result import Comparison, Entry

# A lead of this many standard errors is found significant four times in five.
_DETECTABLE = 3.0


def compare_on_device(
    circuit: QuantumCircuit,
    backend: Backend,
    log: PathLike | None,
    *,
    rivals: Mapping[str, QuantumCircuit] | None = None,
    sampler: Any = None,
    seconds: float = 10,
    seed: int | None = None,
    parameter_values: ParameterValues | None = None,
    observables: Any = None,
    weights: Weights | PathLike | None = None,
    optimization_level: int = 2,
    dynamical_decoupling: bool | None = None,
    confirm: Confirm | None = None,
    resend: bool = False,
    progress: bool = False,
    max_wait: float | None = None,
) -> Comparison:
    """Run a circuit as we transpile it, as Qiskit's level 3 does, and as any rivals do.

    On a real backend this spends up to ``seconds`` of hardware time without asking, unless you pass
    ``confirm``. The same call again sends nothing twice: it fetches the job, or reads the log.

    Args:
        circuit: The circuit, not yet transpiled. If it measures nothing, all qubits are measured.
        backend: The device, a snapshot of one, or a Target.
        log: The run log, which is created or added to. ``fit`` can learn from it. A simulation may
            have ``None``.
        rivals: The same circuit as others have transpiled it, by name.
        sampler: Any V2 Sampler. By default qiskit-ibm-runtime's for a device of your account, and
            the simulated device for a snapshot or a Target.
        seconds: The most hardware time that the job may be billed.
        seed: Fixes the transpilations. Another seed measures anew.
        parameter_values: A value for each parameter, as ``assign_parameters`` takes them.
        observables: What an Estimator will measure, on the circuit's own qubits. The circuits are
            then judged by the share of its signal that they keep.
        weights: A ``Weights`` or the path of one. By default, those that ``transpile`` would use.
        optimization_level: The level of our transpilation.
        dynamical_decoupling: Decouple idle qubits. With a sampler of your own, set it there.
        confirm: Called with the cost before anything is sent; it returns whether to go on.
        resend: Pay again for a hardware job that was sent but cannot be found.
        progress: Print the cost and the progress on standard error.
        max_wait: The most seconds to wait for a hardware job. With 0 it is only sent.

    Returns:
        An entry for "learned", "qiskit" and each rival. Print it for a table and a verdict.

    Raises:
        ValueError: An argument or the log is not usable, ``seconds`` are too few, the instance has
            too little time left, or ``confirm`` declined. Nothing was sent.
        JobError: The job failed, the connection was lost or the wait was left. Call again.
    """
    request = CompareRequest(
        circuit,
        {} if rivals is None else rivals,
        seconds=seconds,
        seed=seed,
        parameter_values=parameter_values,
        observables=observables,
        weights=weights,
        optimization_level=optimization_level,
    )
    with Runner(
        backend,
        log,
        Agreement(request.seconds, confirm, resend, max_wait),
        sampler=sampler,
        dynamical_decoupling=dynamical_decoupling,
        progress=progress,
        seed=request.seed,
    ) as runner:
        return compare(request, runner)


def compare(request: CompareRequest, runner: Runner) -> Comparison:
    """Carry out a request, or what the runner's log lacks of it."""
    name = runner.name_of_one_job(_begun(request.name(runner.options), runner))
    if name not in runner.log.rounds:
        seed = secrets.randbits(31) if request.seed is None else request.seed
        circuits = transpiled(request, runner, seed)
        round = ComparisonPlanner(name, request, runner, circuits, seed).round()
        runner.execute(round)
        return _judged(round, runner, circuits)
    if runner.hardware and runner.log.is_complete(name):
        warnings.warn(
            f"{runner.log.path} holds this comparison already, so this is its earlier result. "
            "To measure anew, give another seed.",
            stacklevel=3,
        )
    round = runner.plan(name, [])
    runner.execute(round)
    return _judged(round, runner, _circuits_that_ran(request, runner, round))


def _begun(name: str, runner: Runner) -> str:
    """The name of an open job that differs only in its rivals or weights, or else ``name``.

    A script that is run again transpiles its rivals again, and without a seed they change.
    """
    log, family = runner.log, name.rpartition("-")[0]
    open_ones = [each for each, _ in log.attempts if each.startswith(family)]
    return name if name in log.rounds else next(iter(open_ones), name)


def _circuits_that_ran(
    request: CompareRequest, runner: Runner, round: Round
) -> dict[str, QuantumCircuit]:
    """The log holds no layouts or parameters, so we transpile again and see if that agrees."""
    logged = {entry["name"]: entry["view"] for entry in round.info["entries"]}
    circuits = {}
    with suppress(QiskitError, ValueError):  # the device may have changed
        for name, circuit in transpiled(request, runner, round.info["seed"]).items():
            if encode_circuit(prepared(request, circuit)) == logged[name]:
                circuits[name] = circuit
    if changed := [name for name in logged if name not in circuits]:
        warnings.warn(
            f"Since the job was planned, these circuits have changed: {', '.join(changed)}. The "
            "result holds them as they ran, with their parameters bound and without a layout.",
            stacklevel=4,
        )
    return circuits | {name: as_it_ran(logged[name], request.circuit) for name in changed}


def _judged(round: Round, runner: Runner, circuits: Mapping[str, QuantumCircuit]) -> Comparison:
    runs: dict[str, list[Measurement]] = {}
    for run in runner.log.measurements(round.name):
        runs.setdefault(run.experiment.info["entry"], []).append(run)
    if len(runs) < 2:
        raise ValueError(
            "Too few circuits ran to compare them, because the device has changed since the job "
            "was planned. Start anew with another seed."
        )
    method = method_of(runs)
    estimates = {name: estimate(own, round.info["turns"], method) for name, own in runs.items()}
    entries = {}
    for entry in round.info["entries"]:
        if (name := entry["name"]) in runs:
            value, low, high = estimates[name].shown(method)
            entries[name] = Entry(circuits[name], value, (low, high), entry["forecast"])

    best, *others = sorted(entries, key=lambda name: -estimates[name].value)
    leads = {name: estimates[best].lead_over(estimates[name]) for name in others}
    # Two circuits that are the same can differ by chance alone.
    views = {
        name: [(run.experiment.record["view"], run.placement) for run in own]
        for name, own in runs.items()
    }
    needed = {
        name: math.inf if views[name] == views[best] else _seconds_to_show(lead, round, runner)
        for name, lead in leads.items()
        if lead.value <= lead.margin or views[name] == views[best]
    }
    return Comparison(
        entries,
        tied=[best, *needed],
        seconds_needed=max(needed.values(), default=None),
        method=method,
        source="hardware" if round.hardware else "simulation",
        shots=sum(run.shots for run in runs[best]),
    )


def _seconds_to_show(lead: Estimate, round: Round, runner: Runner) -> float:
    if lead.value <= 0:
        return math.inf
    shots = math.ceil(round.shots * (_DETECTABLE * lead.error / lead.value) ** 2)
    return runner.tariff.seconds_for(round.tasks, shots)
