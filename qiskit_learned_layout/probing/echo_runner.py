"""Running echoes through the runner, and what they measured."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from ..api.candidate import Candidate, Origin
from ..execution.cost import Cost
from ..execution.log.records import Measurement, Round, Task, Trial
from ..execution.readout import readout_tasks
from ..execution.runner import Runner
from ..score.formula import log_calibration_product
from ..search.results import ScoredLayout
from .beliefs import Array, Evidence, MeasuredCost
from .estimates import (
    ALL_QUBITS,
    Echo,
    Sample,
    choose_kind,
    echo_cost,
    estimate_echo,
    fidelity_from_echo,
)
from .experiments import Experiments, LayoutKey, footprint
from .request import MAX_BUDGET, ProbeRequest
from .shortlist import JobSize

# Enough frames to average over, and few enough that a long circuit's echoes are quickly built.
_VARIANTS = 32


class EchoRunner:
    """One probe's jobs on a device. Each job is a round of the run log, and is sent only once.

    Attributes:
        layouts: The layouts so far; the strategies know them by their index.
        samples: The runs of each layout that has any, in the order of their first.
    """

    def __init__(
        self,
        request: ProbeRequest,
        runner: Runner,
        origin: Origin,
        experiments: Experiments,
        jobs: Sequence[JobSize],
        seed: int,
    ) -> None:
        self.shots, self.origin, self.experiments = request.shots, origin, experiments
        self.layouts: list[ScoredLayout] = []
        self.samples: dict[int, list[Sample]] = {}
        self._request, self._runner, self._jobs = request, runner, jobs
        self._seed = seed
        self._name = request.name(runner.options)
        self._indices: dict[LayoutKey, int] = {}
        self._qubits: list[list[int]] = []
        self._readouts: dict[int, list[tuple[float, float]]] = {}
        self._jobs_run = self._circuits_run = 0

    def add(self, scored: ScoredLayout) -> int:
        """The index of a layout, which is new unless the same one was added before."""
        trial = self.experiments.trial(scored)
        index = self._indices.setdefault(footprint(trial), len(self.layouts))
        if index == len(self.layouts):
            self.layouts.append(scored)
            self._qubits.append(sorted(trial.placement))
        return index

    def run(self, circuits: list[list[int]], calibrate: bool) -> None:
        """Send the next job, or fetch it if the log has it. Each circuit is a list of layouts."""
        round = self._runner.plan(
            round_name(self._name, self._jobs_run),
            lambda: self._tasks(circuits, calibrate),
            shots=self.shots,
            info={"seed": self._seed},
            circuits_per_job=MAX_BUDGET,
        )
        self._jobs_run += 1
        self._circuits_run += len(circuits)
        self._runner.execute(round, self._later(round))
        if round.name in self._runner.log.rounds:
            self._take_in(self._runner.log.measurements(round.name), calibrate)

    def allowed(self) -> NDArray[np.bool_]:
        """The layouts on which no qubit was measured to read too badly; all, if there are none."""
        allowed = np.array([self.reads_well(index) for index in range(len(self.layouts))])
        return allowed if allowed.any() else ~allowed

    def reads_well(self, index: int) -> bool:
        """Whether no qubit of a layout was measured to read worse than the limit."""
        measured = (self._readouts.get(qubit) for qubit in self._qubits[index])
        limit = self._request.max_readout_error
        return all(np.mean(errors, axis=0).max() <= limit for errors in measured if errors)

    def kind(self) -> str:
        """Whether the echoes are good enough to be judged by all qubits at once."""
        if not self.samples:
            raise ValueError(
                "No echo was measured on any of this circuit's layouts, because the device has "
                "changed since the probe was planned. Start anew with another seed."
            )
        return choose_kind([sample for samples in self.samples.values() for sample in samples])

    def echo(self, index: int, kind: str) -> Echo:
        """The echo of a layout, over all its runs."""
        annealing, qubits = self._request.annealing, self._qubits[index]
        if annealing and not annealing.readout_correction:
            return estimate_echo(self.samples[index], np.zeros((len(qubits), 2)), kind)
        shots = [self.shots * len(self._readouts.get(qubit, ())) or np.inf for qubit in qubits]
        return estimate_echo(self.samples[index], self._rates(qubits), kind, np.array(shots))

    def evidence(self) -> Evidence:
        """All that was measured, as costs."""
        kind, echoes, readout = self.kind(), {}, {}
        for index, samples in self.samples.items():
            rates = self._rates(self._qubits[index])
            cost, variance = echo_cost(estimate_echo(samples, rates, kind), len(rates), kind)
            # Add the mean readout error back, as the forecast has it. Its shot noise then cancels.
            echoes[index] = MeasuredCost(cost + rates.mean(axis=1).sum(), variance, len(samples))
        for qubit, errors in self._readouts.items():
            error, shots = float(np.mean(errors)), 2 * self.shots * len(errors)
            readout[qubit] = MeasuredCost(error, (error + 1 / shots) / shots)
        return Evidence(echoes, readout)

    def candidates(self, costs: dict[int, float]) -> list[Candidate]:
        """The layouts with these costs, in that order, each with its echo."""
        kind, context, found = self.kind(), self.origin.context, []
        for index, cost in costs.items():
            scored, echo = self.layouts[index], self.echo(index, kind)
            fidelity = None
            if kind == ALL_QUBITS:
                gates = replace(scored.profile, readout={})
                product = log_calibration_product(
                    gates, context.objective.calibration, scored.placement[None]
                )
                fidelity = fidelity_from_echo(echo.value, float(np.exp(product[0])))
            found.append(
                replace(
                    self.origin.candidate(replace(scored, log_score=-cost)),
                    echo=min(max(echo.value, 0.0), 1.0),
                    echo_error=echo.error,
                    echo_kind=kind,
                    echo_fidelity=fidelity,
                    predicted=self.origin.candidate(scored).score,
                )
            )
        return found

    def _tasks(self, circuits: list[list[int]], calibrate: bool) -> list[Task]:
        tasks = [
            tuple(self.experiments.trial(self.layouts[i], number % _VARIANTS) for i in circuit)
            for number, circuit in enumerate(circuits, self._circuits_run)
        ]
        if not calibrate:
            return tasks
        qubits = {qubit for used in self._qubits for qubit in used}
        if self._request.annealing:  # a walk may go anywhere
            qubits.update(self.origin.context.chip.alive().graph.nodes())
        return tasks + readout_tasks(qubits)

    def _later(self, round: Round) -> Cost:
        """The cost of the jobs after this one, which are agreed to together with it."""
        if self._runner.log.is_complete(round.name):
            return Cost()
        jobs = ([round.tasks[0]] * job.circuits for job in self._jobs[self._jobs_run :])
        return sum((self._runner.estimate(tasks, self.shots) for tasks in jobs), Cost())

    def _take_in(self, measurements: list[Measurement], calibrated: bool) -> None:
        if calibrated and measurements:
            for qubit, errors in measurements[0].measured_readout.items():
                self._readouts.setdefault(qubit, []).append(errors)
        for each in measurements:
            index = self._indices.get(footprint(Trial(each.experiment, each.placement)))
            if index is None:
                warnings.warn(
                    "Some echoes in the log are of layouts that are no longer in the running, "
                    "since the weights or the device have changed. They are left out.",
                    stacklevel=1,
                )
                continue
            self.samples.setdefault(index, []).append(_by_physical_qubit(each))

    def _rates(self, qubits: Sequence[int]) -> Array:
        """P(1|0) and P(0|1) of each qubit: measured if they were, else as reported."""
        reported = self.origin.context.objective.calibration
        return np.array(
            [
                np.mean(self._readouts[qubit], axis=0)
                if qubit in self._readouts
                else (reported.p1_given_0[qubit], reported.p0_given_1[qubit])
                for qubit in qubits
            ]
        )


def _by_physical_qubit(measurement: Measurement) -> Sample:
    """The counts and the ideal outcome, with the lowest physical qubit as bit 0."""
    pick = itemgetter(*(-1 - np.argsort(measurement.placement)[::-1]).tolist())
    (outcome,) = measurement.experiment.ideal
    counts = {"".join(pick(bits)): count for bits, count in measurement.counts.items()}
    return Sample(counts, "".join(pick(outcome)))


def round_name(probe: str, job: int) -> str:
    """The name in the run log of one job of a probe."""
    return f"{probe}-{job + 1}"
