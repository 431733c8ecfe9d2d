"""One way to put a circuit on a device."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from qiskit import QuantumCircuit
from qiskit.transpiler import PassManager

from ..circuit.profile import Profile
from ..circuit.schedule import duration
from ..circuit.sizes import two_qubit_depth, two_qubit_gates
from ..device.backend import Backend
from ..device.calibration import Ints
from ..passes.apply import ApplyOption, initial_layout
from ..passes.preset import preset_for
from ..passes.ranker import LayoutRanker
from ..placement.options import Option
from .explanation import Explanation, explain


class Origin(NamedTuple):
    """What the candidates of one ranking share."""

    circuit: QuantumCircuit
    backend: Backend
    ranker: LayoutRanker

    def candidate(self, option: Option, layout: list[int] | None = None) -> Candidate:
        """``layout`` also places the idle qubits, and must agree with the option on the others."""
        layout = initial_layout(option, self.ranker.chip) if layout is None else layout
        return Candidate(layout, option.log_score, option, self)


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
    _option: Option = field(repr=False, compare=False)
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
    def qubits(self) -> list[int]:
        """The physical qubits that the circuit acts on, with any that only carry swaps."""
        return self._option.qubits

    @cached_property
    def circuit(self) -> QuantumCircuit:
        """The transpiled circuit, with its ``TranspileLayout``. It is built on first use."""
        circuit, backend, ranker = self._origin
        manager = preset_for(backend, ranker.search.settings)
        manager.layout = PassManager([ApplyOption(self._option, ranker.search, self.layout)])
        return manager.run(circuit)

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
        return duration(self.circuit, self._origin.ranker.objective.calibration)

    def explain(self) -> Explanation:
        """The error budget. It sums to ``log_score`` unless a scorer or a probe changed that."""
        return explain(self._origin.ranker.objective, self._option.profile, self.placement)

    @property
    def translated(self) -> QuantumCircuit:
        return self._option.translated

    @property
    def placement(self) -> Ints:
        return self._option.placement

    @property
    def profile(self) -> Profile:
        return self._option.profile

    def __repr__(self) -> str:
        echo = "" if self.echo is None else f", echo={self.echo:.4g}"
        return f"Candidate(layout={self.layout}, score={self.score:.4g}{echo})"
