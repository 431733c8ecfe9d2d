"""The records that a data set is made of."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.transpiler import Target

from .._support.arguments import Decoupling
from ..circuit.placing import place
from ..circuit.profile import Profile
from ..device.calibration import Calibration
from ..execution.log.records import Measurement
from ..score.noise_floor import NoiseFloor

SOURCES = ("hardware", "simulation")


@dataclass(frozen=True, eq=False, slots=True)
class Run:
    """One circuit as it ran on one layout.

    Attributes:
        translated: The circuit on compact qubits. Runs that share the object are scored together.
        placement: The physical qubit of each qubit of that circuit.
        calibration: What the device reported at the time.
        fidelity: The measured fidelity; higher is better.
        counts: The raw counts, where known.
        ideal: The noise-free distribution, where known.
        decoupled: Whether dynamical decoupling was on.
        time: When it ran, in ISO 8601, where known.
        calibration_product: The product of reported fidelities, for data that gives this figure
            in place of a calibration.
        target: The device, where the circuit's gates may need turning round to be native.
        twirled: Whether gates or measurements were twirled.
        survey: What a survey that ran with it measured, if there was one.
    """

    translated: QuantumCircuit = field(repr=False)
    placement: tuple[int, ...]
    calibration: Calibration = field(repr=False)
    fidelity: float
    counts: Mapping[str, int] | None = field(default=None, repr=False)
    ideal: Mapping[str, float] | None = field(default=None, repr=False)
    decoupled: Decoupling = False
    time: str | None = None
    calibration_product: float | None = None
    target: Target | None = field(default=None, repr=False)
    twirled: bool = False
    survey: Sequence[Measurement] = field(default=(), repr=False)

    @property
    def shots(self) -> int | None:
        """The number of shots, where the counts are known."""
        return None if self.counts is None else sum(self.counts.values())

    @property
    def circuit(self) -> QuantumCircuit:
        """The circuit on the device's qubits, built anew on each use."""
        if self.target is not None:
            return place(self.translated, self.placement, self.target)
        placed = QuantumCircuit(self.calibration.num_qubits, name=self.translated.name)
        placed.add_bits(self.translated.clbits)
        for register in self.translated.cregs:
            placed.add_register(register)
        placed.compose(self.translated, self.placement, self.translated.clbits, inplace=True)
        return placed


class Sweep(NamedTuple):
    """The runs of a group that can be scored in one call; ``rows`` says which they are."""

    rows: np.ndarray
    profile: Profile
    calibration: Calibration
    placements: np.ndarray
    decoupled: Decoupling


@dataclass(frozen=True, eq=False)
class Group:
    """Runs of one circuit on one device, whose fidelities can be compared.

    Attributes:
        name: Names the circuit. Groups of one name stay on one side of every split.
        runs: One for each layout.
        source: "hardware" or "simulation".
    """

    name: str
    runs: tuple[Run, ...] = field(repr=False)
    source: str

    def __post_init__(self) -> None:
        if self.source not in SOURCES:
            raise ValueError(f'source must be "hardware" or "simulation", not {self.source!r}.')
        if not self.runs:
            raise ValueError(f"The circuit {self.name!r} has no runs. Give at least one layout.")

    def __len__(self) -> int:
        return len(self.runs)

    @property
    def device(self) -> str | None:
        """The name of the device, if it has one."""
        return self.runs[0].calibration.name

    @cached_property
    def fidelities(self) -> np.ndarray:
        """The measured fidelity of each run."""
        return np.array([run.fidelity for run in self.runs], dtype=float)

    @cached_property
    def floors(self) -> np.ndarray:
        """A row for each run, with the ``fidelity`` and ``lost_shot`` of its floor."""
        floors = np.empty((len(self), 2))
        for sweep in self.sweeps:
            floors[sweep.rows] = NoiseFloor.of(sweep.profile)[:2]
        return floors

    @cached_property
    def fingerprint(self) -> str:
        """Recognises these measurements, so that weights are not judged on what they saw."""
        measured = [
            ([*map(int, run.placement)], round(float(run.fidelity), 9)) for run in self.runs
        ]
        return hashlib.sha256(repr(measured).encode()).hexdigest()[:12]

    @cached_property
    def sweeps(self) -> list[Sweep]:
        """The runs, gathered by circuit, calibration and decoupling."""
        rows_of: dict[tuple[int, Calibration, Decoupling], list[int]] = {}
        for row, run in enumerate(self.runs):
            rows_of.setdefault((id(run.translated), run.calibration, run.decoupled), []).append(row)
        circuits = {id(run.translated): run.translated for run in self.runs}
        profiles = {key: Profile.of(translated) for key, translated in circuits.items()}
        return [
            Sweep(
                np.array(rows),
                profiles[key],
                calibration,
                np.array([self.runs[row].placement for row in rows], dtype=np.intp),
                decoupled,
            )
            for (key, calibration, decoupled), rows in rows_of.items()
        ]


def floor_of(groups: Sequence[Group]) -> NoiseFloor:
    """The floors of all runs, in arrays."""
    return NoiseFloor(*np.concatenate([group.floors for group in groups]).T)
