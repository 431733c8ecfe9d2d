"""One way to put a circuit on a device."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

from qiskit import QuantumCircuit
from qiskit.transpiler import PassManager

from ..circuit.schedule import duration
from ..circuit.sizes import two_qubit_depth, two_qubit_gates
from ..passes.apply import ApplyChoice, ResumeAfterInit
from ..score.noise_floor import NoiseFloor
from ..search.context import SearchContext
from ..search.problem import LayoutProblem
from ..search.results import ScoredLayout
from .explanation import Explanation, explain


@dataclass
class Origin:
    """What the candidates of one ranking share."""

    circuit: QuantumCircuit
    problem: LayoutProblem
    _floor: NoiseFloor | None = None

    @property
    def context(self) -> SearchContext:
        return self.problem.context

    def floor(self, scored: ScoredLayout) -> NoiseFloor:
        """That of the first candidate serves for all, so that their scores stay in order."""
        self._floor = self._floor or self.context.objective.floor(scored.profile)
        return self._floor

    def candidate(self, scored: ScoredLayout) -> Candidate:
        log_score = scored.log_score
        if self.context.settings.scorer is None:  # A predictor gives fidelities already.
            log_score = float(self.floor(scored).log_score(log_score))
        return Candidate(scored.initial_layout(self.context.chip), log_score, scored, self)


@dataclass(frozen=True)
class Candidate:
    """A layout with its score, and the circuit that is ready to run on it.

    Attributes:
        layout: The physical qubit on which each of the circuit's qubits starts.
        log_score: The natural log of ``score``, which does not underflow.
        echo: From ``probe_layouts``: the measured echo.
        echo_error: Its standard error.
        echo_kind: Which kind of echo that is.
        echo_fidelity: The fidelity that the echo alone suggests.
        predicted: From ``probe_layouts``: the score before any measurement.
    """

    layout: list[int]
    log_score: float
    _scored: ScoredLayout = field(repr=False, compare=False)
    _origin: Origin = field(repr=False, compare=False)
    echo: float | None = None
    echo_error: float | None = None
    echo_kind: str | None = None
    echo_fidelity: float | None = None
    predicted: float | None = None

    @property
    def score(self) -> float:
        """The expected fidelity; higher is better."""
        return math.exp(self.log_score)

    @property
    def proposer(self) -> str:
        """How the circuit was fitted: unrouted, swaps, network, parities, frame or sabre."""
        return self._scored.proposal.proposer

    @property
    def qubits(self) -> list[int]:
        """The physical qubits that the circuit acts on, with any that only carry swaps."""
        return self._scored.qubits

    @cached_property
    def circuit(self) -> QuantumCircuit:
        """The transpiled circuit, with its ``TranspileLayout``. It is built on first use."""
        manager = self._origin.context.preset()
        manager.pre_init, manager.init = None, PassManager([ResumeAfterInit(self._origin.problem)])
        manager.layout = PassManager([ApplyChoice(self._scored, self._origin.context, self.layout)])
        return manager.run(self._origin.circuit)

    @property
    def two_qubit_gates(self) -> int:
        """How many two-qubit gates ``circuit`` has."""
        return two_qubit_gates(self.circuit)

    @property
    def two_qubit_depth(self) -> int:
        """The depth of ``circuit`` in two-qubit gates."""
        return two_qubit_depth(self.circuit)

    @property
    def duration(self) -> float:
        """How long one shot of ``circuit`` takes, in seconds."""
        return duration(self.circuit, self._origin.context.objective.calibration)

    def explain(self) -> Explanation:
        """The error budget. It sums to ``log_score`` unless a scorer or a probe changed that."""
        scored, context = self._scored, self._origin.context
        floor = self._origin.floor(scored)
        budget = explain(
            context.objective, scored.profile, scored.placement, floor, context.backend
        )
        return replace(budget, proposer=self.proposer)

    def __repr__(self) -> str:
        echo = "" if self.echo is None else f", echo={self.echo:.4g}"
        return f"Candidate(layout={self.layout}, score={self.score:.4g}{echo})"
