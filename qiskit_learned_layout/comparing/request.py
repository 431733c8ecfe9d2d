"""What a user asks to have compared, checked before anything is sent."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from qiskit import QuantumCircuit

from .._support.arguments import TRANSPILER_SEED_BITS, check_circuit, checked_seed
from ..circuit.names import with_true_names
from ..execution.log.outline import outline
from ..execution.log.records import digest
from ..execution.tariff import whole_seconds
from ..noise.weights import as_weights
from ..probing.reversible import ParameterValues, values_by_name
from ..score.objective import as_terms, observed_qubits
from .measuring import measures, with_measurements

OURS, QISKITS = "learned", "qiskit"
MAX_RIVALS = 8


@dataclass
class CompareRequest:
    """The arguments of ``compare_on_device`` that say what to measure."""

    circuit: QuantumCircuit
    rivals: Mapping[str, QuantumCircuit]
    seconds: float = 10
    seed: int | None = None
    parameter_values: ParameterValues | None = None
    observables: Any = None
    weights: Any = None
    optimization_level: int = 2

    def __post_init__(self) -> None:
        check_circuit(self.circuit)
        _check_rivals(self.rivals)
        self.seconds = whole_seconds(self.seconds)
        self.seed = checked_seed(self.seed, TRANSPILER_SEED_BITS)
        self.circuit = with_true_names(self.circuit)
        if not self.circuit.num_qubits:
            raise ValueError("The circuit has no qubit, so there is nothing to compare.")
        if self.circuit.has_control_flow_op():
            raise ValueError(
                "The circuit has control flow, so it has neither an ideal output that we can work "
                "out nor an echo. Compare a part of it that has none."
            )
        self.values = values_by_name(self.circuit, self.parameter_values, or_else="")
        self.adds_measurements = self.observables is not None or not measures(self.circuit)
        if self.observables is not None:
            self._prepare_for_observables()
        elif self.adds_measurements:
            everywhere = dict.fromkeys(range(self.circuit.num_qubits), "Z")
            self.circuit = with_measurements(self.circuit, everywhere)

    def name(self, options: dict[str, bool]) -> str:
        """Names the run in a log. Later releases must derive the same, or they would resend it.

        The part after the last hyphen stands for the rivals' circuits and our weights.
        """
        terms = self.observables
        settings = {
            "circuit": outline(self.circuit),
            "values": self.values,
            "observables": None if terms is None else [(p, abs(c)) for p, c in terms.to_list()],
            "rivals": sorted(self.rivals),
            "seconds": self.seconds,
            "seed": self.seed,
            "optimization_level": str(self.optimization_level),
        }
        made = {name: outline(rival) for name, rival in self.rivals.items()}
        if self.weights is not None:
            made[OURS] = [as_weights(self.weights).to_dict()[key] for key in ("shared", "local")]
        return f"compare-{digest([settings, options])}-{digest(made)}"

    def bound(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """A circuit with its parameters bound by name."""
        if unknown := [p.name for p in circuit.parameters if p.name not in self.values]:
            raise ValueError(f"Its parameter {unknown[0]} is not one of the circuit's. Bind it.")
        return circuit.assign_parameters({p: self.values[p.name] for p in circuit.parameters})

    def _prepare_for_observables(self) -> None:
        self.observables = as_terms(self.observables)
        if self.observables.num_qubits != self.circuit.num_qubits:
            raise ValueError(
                f"The observables are on {self.observables.num_qubits} qubits and the circuit has "
                f"{self.circuit.num_qubits}. Give them on the circuit's qubits."
            )
        if not len(observed_qubits(self.observables.simplify(atol=0))):
            raise ValueError("The observables act on no qubit. Give a term with X, Y or Z.")
        self.circuit = self.circuit.remove_final_measurements(inplace=False)
        if measures(self.circuit):
            raise ValueError(
                "The circuit has mid-circuit measurements. Compare it without observables."
            )


def _check_rivals(rivals: object) -> None:
    if not isinstance(rivals, Mapping) or not all(
        isinstance(name, str) and isinstance(rival, QuantumCircuit)
        for name, rival in rivals.items()
    ):
        raise TypeError('rivals must map names to transpiled circuits, as in {"mine": placed}.')
    if taken := rivals.keys() & {OURS, QISKITS}:
        raise ValueError(f"The name {min(taken)!r} is taken. Give that rival another.")
    if len(rivals) > MAX_RIVALS:
        raise ValueError(f"One job compares up to {MAX_RIVALS} rivals, not {len(rivals)}.")
