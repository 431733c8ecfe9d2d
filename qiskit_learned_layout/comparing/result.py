"""What a comparison found."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from textwrap import fill

from qiskit import QuantumCircuit

from .._support.terminal import printable, table
from ..circuit.sizes import two_qubit_depth, two_qubit_gates
from .estimates import ECHO, OBSERVABLES, OUTPUT, QUBIT_ECHO

_FIGURES = {
    OUTPUT: ("fidelity", ""),
    OBSERVABLES: ("signal kept", ""),
    ECHO: (
        "fidelity",
        "The ideal output is too large to judge by, so we ran echoes: each circuit and then its "
        "inverse. The figure is the square root of the share of shots that returned to the start.",
    ),
    QUBIT_ECHO: (
        "signal per qubit",
        "The ideal output is too large or too weak to judge by, so we ran echoes: each circuit and "
        "then its inverse. The figure is the square root of the signal that a qubit kept. It ranks "
        "the circuits, but is not what the forecast stands for.",
    ),
}
# Past this, no number of seconds is worth naming.
_MOST_SECONDS = 3600


@dataclass(frozen=True)
class Entry:
    """One transpiled circuit, and how it came out.

    Attributes:
        circuit: The transpiled circuit.
        fidelity: The measured fidelity, or with observables the share of their signal that is kept.
        interval: The two ends of its 95% interval.
        forecast: The circuit's score before the job.
    """

    circuit: QuantumCircuit = field(repr=False)
    fidelity: float
    interval: tuple[float, float]
    forecast: float


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Mapping[str, Entry]):
    """An ``Entry`` for "learned", "qiskit" and each rival. It prints as a table and a verdict.

    Attributes:
        tied: The circuit with the best figure, and then those that it does not clearly beat.
        seconds_needed: If there is no winner, the ``seconds`` that would probably give one, should
            the measured difference be real. It is infinite if no job would.
        method: "output", "observables", "echo" or "echo per qubit".
        source: "hardware" or "simulation".
        shots: The shots of each circuit.
    """

    _entries: dict[str, Entry]
    tied: list[str]
    seconds_needed: float | None
    method: str
    source: str
    shots: int

    @property
    def winner(self) -> str | None:
        """The name of the circuit that clearly beats all others, if one does."""
        return self.tied[0] if len(self.tied) == 1 else None

    @property
    def figure(self) -> str:
        """What the entries' ``fidelity`` measures, in a word or three."""
        return _FIGURES[self.method][0]

    @property
    def verdict(self) -> str:
        """The outcome in words."""
        *others, last = map(printable, self.tied)
        if not others:
            return f"The winner is {last}."
        tie = f"{', '.join(others)} and {last} cannot be told apart."
        if self.seconds_needed is None or self.seconds_needed > _MOST_SECONDS:
            return f"{tie} Even an hour of hardware time would probably not do it."
        return (
            f"{tie} If the difference is real, about {self.seconds_needed} seconds would show it."
        )

    def __getitem__(self, name: str) -> Entry:
        return self._entries[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        rows: list[list[object]] = [
            ["circuit", self.figure, "95% interval", "forecast", "2q gates", "2q depth"]
        ]
        for name, entry in self.items():
            interval = "{:.3f} to {:.3f}".format(*entry.interval)
            sizes = two_qubit_gates(entry.circuit), two_qubit_depth(entry.circuit)
            rows.append([name, f"{entry.fidelity:.3f}", interval, f"{entry.forecast:.3f}", *sizes])
        where = "on hardware" if self.source == "hardware" else "in simulation"
        note = f"Measured {where}, with {self.shots:,} shots each. {_FIGURES[self.method][1]}"
        return "\n".join([table(rows), "", fill(note, 100), self.verdict])
