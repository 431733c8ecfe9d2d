"""What a calibration file says, whichever its format."""

from dataclasses import dataclass, field
from datetime import datetime
from types import SimpleNamespace
from typing import Any, NamedTuple

MAX_QUBITS = 100_000

# For each figure its unit, and a bound that only a mangled number passes.
UNITS = {
    "T1": ("s", 1e3),
    "T2": ("s", 1e3),
    "frequency": ("Hz", 1e15),
    "readout_error": ("", 1.0),
    "prob_meas0_prep1": ("", 1.0),
    "prob_meas1_prep0": ("", 1.0),
    "readout_length": ("s", 1.0),
    "gate_error": ("", 1.0),
    "gate_length": ("s", 1.0),
}
_AS_IBM_WRITES = {"T1": ("us", 1e6), "T2": ("us", 1e6), "frequency": ("GHz", 1e-9)}
_AS_IBM_WRITES |= {"readout_length": ("ns", 1e9), "gate_length": ("ns", 1e9)}
_AS_IBM_WRITES |= {"zz": ("GHz", 1e-9)}


def range_problem(figure: str, value: float) -> str | None:
    """Why ``value``, in SI units, cannot be that figure; None if it can."""
    unit, most = UNITS[figure]
    if 0 <= value <= most:
        return None
    return f"{value:g} {unit}".strip() + f" is not between 0 and {most:g} {unit}".rstrip()


class GateFigures(NamedTuple):
    error: float | None
    length: float | None


@dataclass
class Sheet:
    """A calibration in SI units. A figure that the file lacks is absent or None."""

    name: str | None = None
    date: datetime | None = None
    qubits: list[dict[str, float]] = field(default_factory=list)
    gates: dict[str, dict[tuple[int, ...], GateFigures]] = field(default_factory=dict)
    zz: dict[str, float] = field(default_factory=dict)
    chains: list[dict[str, Any]] = field(default_factory=list)  # each a name and its qubits
    # When a qubit's figure or a gate's error was measured, by its name and qubits.
    measured: dict[tuple[str, tuple[int, ...]], datetime] = field(default_factory=dict)
    out_of_service: set[int] = field(default_factory=set)

    def readout_error(self, qubit: int) -> float | None:
        figures = self.qubits[qubit]
        flips = [figures.get("prob_meas0_prep1"), figures.get("prob_meas1_prep0")]
        known = [flip for flip in flips if flip is not None]
        return figures.get("readout_error", sum(known) / 2 if len(known) == 2 else None)

    def as_properties(self) -> SimpleNamespace:
        """The figures that a Target cannot hold, under the attributes of ``BackendProperties``."""
        return SimpleNamespace(
            backend_name=self.name,
            last_update_date=self.date,
            qubits=[
                [_entry(n, n, value, self.measured.get((n, (q,)))) for n, value in figures.items()]
                for q, figures in enumerate(self.qubits)
            ],
            gates=[
                SimpleNamespace(
                    gate=gate,
                    qubits=list(on),
                    parameters=[_entry("", "gate_error", error, self.measured.get((gate, on)))],
                )
                for gate, entries in self.gates.items()
                for on, (error, _) in entries.items()
                if error is not None
            ],
            general=[_entry("zz", name, value) for name, value in self.zz.items()],
            general_qlists=self.chains,
        )


def _entry(figure: str, name: str, value: float, date: datetime | None = None) -> SimpleNamespace:
    unit, scale = _AS_IBM_WRITES.get(figure, ("", 1))
    return SimpleNamespace(name=name, unit=unit, value=value * scale, date=date)
