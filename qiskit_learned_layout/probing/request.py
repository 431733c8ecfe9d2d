"""What a user asks to have probed, checked before anything is sent."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from numbers import Real
from typing import Any

from qiskit import QuantumCircuit

from .._support.arguments import check_circuit, check_flags, check_whole, checked_seed, reusable
from ..circuit.names import with_true_names
from ..execution.log.outline import outline
from ..execution.log.records import digest
from .annealing import Annealing
from .estimates import MAX_READOUT_ERROR
from .experiments import ECHOES
from .reversible import ParameterValues, check_reversible, values_by_name

MAX_BUDGET = 1000


@dataclass
class ProbeRequest:
    """The arguments of ``probe_layouts`` that say what to measure."""

    circuit: QuantumCircuit
    budget: int = 30
    shots: int = 1024
    weights: Any = None
    seed: int | None = None
    echo: str = "framed"
    parameter_values: ParameterValues | None = None
    annealing: Annealing | None = None
    pack: bool = True
    max_readout_error: float = MAX_READOUT_ERROR
    optimization_level: int = 2
    observables: Any = None
    avoid: Iterable[Any] | None = None
    within: Iterable[int] | None = None

    def __post_init__(self) -> None:
        check_circuit(self.circuit)
        check_flags(pack=self.pack)
        check_whole("budget", self.budget)
        check_whole("shots", self.shots)
        if self.budget > MAX_BUDGET:
            raise ValueError(f"budget counts circuits, and can be {MAX_BUDGET:,} at most.")
        if self.echo not in ECHOES:
            raise ValueError(f"Unknown echo {self.echo!r}. Choose from: {', '.join(ECHOES)}.")
        if not isinstance(self.annealing, Annealing | None):
            raise TypeError(f"annealing must be Annealing(...) or None, not {self.annealing!r}.")
        if not isinstance(self.max_readout_error, Real) or not 0 < self.max_readout_error <= 1:
            raise ValueError(
                f"max_readout_error must be above 0 and up to 1, not {self.max_readout_error!r}."
            )
        self.budget, self.shots = int(self.budget), int(self.shots)
        self.seed = checked_seed(self.seed)
        self.avoid, self.within = reusable(self.avoid), reusable(self.within)
        self.values: dict[str, float] = {}
        if self.echo != "random":
            check_reversible(with_true_names(self.circuit))
            self.values = values_by_name(self.circuit, self.parameter_values)

    def name(self, options: dict[str, bool]) -> str:
        """Names the run in a log. Later releases must derive the same, or they would resend it."""
        settings = {
            "circuit": outline(self.circuit),
            "values": self.values,
            "budget": self.budget,
            "shots": self.shots,
            "seed": self.seed,
            "echo": self.echo,
            "annealing": self.annealing and asdict(self.annealing),
            "pack": bool(self.pack),
            "max_readout_error": float(self.max_readout_error),
            "optimization_level": _plain(self.optimization_level),
            "avoid": _plain(self.avoid),
            "within": _plain(self.within),
        }
        return f"probe-{digest([settings, options])}"


def _plain(value: Any) -> Any:
    if isinstance(value, Iterable) and not isinstance(value, str):
        return sorted(map(_plain, value), key=str)
    return str(value)
