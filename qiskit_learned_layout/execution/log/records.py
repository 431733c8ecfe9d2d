"""What a run log holds: experiments, where they are placed, and what was measured."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timezone
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from ...device.calibration import Calibration
from ...device.figures import sorted_edges
from .counts import Counts, StoredCounts, decode_counts, is_bitstring
from .labels import hellinger_fidelity, survival
from .stored_circuits import are_indices, check_stored_circuit, decode_circuit, encode_circuit

LABELLED_KINDS = ("circuit", "echo")
KINDS = (*LABELLED_KINDS, "readout", "survey")
LABELS = ("hellinger", "survival")
OPTIONS = ("dynamical_decoupling", "twirling", "readout_correction")


def digest(content: Any) -> str:
    """A short name that depends only on JSON ``content``."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:12]


def now() -> str:
    """The present moment in ISO 8601."""
    return datetime.now(timezone.utc).isoformat(timespec="milliseconds")


class Experiment:
    """A measured compact circuit and its ideal output. It is stored once, wherever it is placed.

    Attributes:
        key: Names the experiment by its content.
        record: Its form in the run log.
        kind: "circuit", "echo", "readout", or "survey", whose ideal output may be empty.
        label: How counts become a fidelity: "hellinger" or "survival".
        group: Results of one group and one round can be compared.
        ideal: The ideal chance of each outcome, with classical bit 0 at the right.
        start: The circuit's qubit on which each of the user's qubits starts.
        info: Whatever else its maker wants to find again.
    """

    def __init__(self, key: str, record: dict[str, Any]) -> None:
        self.key = key
        self.record = record
        check_stored_circuit(record["view"])
        self.num_qubits: int = record["view"]["qubits"]
        self.num_clbits: int = record["view"]["clbits"]
        self.kind: str = record["kind"]
        self.label: str = record["label"]
        self.group = str(record["group"] or key)
        self.ideal = dict[str, float](record["ideal"])
        self.start: tuple[int, ...] = tuple(record["start"])
        self.info: dict[str, Any] = record["info"]
        self._check()

    @classmethod
    def of(
        cls,
        translated: QuantumCircuit,
        ideal: Mapping[str, float],
        *,
        kind: str = "circuit",
        group: str | None = None,
        start: Sequence[int] | None = None,
        label: str = "hellinger",
        info: Mapping[str, Any] | None = None,
    ) -> Experiment:
        """The experiment that runs a routed, native circuit."""
        record = {
            "kind": kind,
            "label": label,
            "group": group,
            "info": dict(info or {}),
            "start": [
                int(qubit) for qubit in (range(translated.num_qubits) if start is None else start)
            ],
            # Ten digits are far below shot noise, and halve the space.
            "ideal": {bits.replace(" ", ""): float(f"{p:.10g}") for bits, p in ideal.items() if p},
            "view": encode_circuit(translated),
        }
        return cls(digest(record), record)

    @cached_property
    def translated(self) -> QuantumCircuit:
        """The circuit that runs, on compact qubits."""
        return decode_circuit(self.record["view"])

    @cached_property
    def measured(self) -> dict[int, int]:
        """The qubit that each classical bit reads last."""
        translated = self.record["view"]
        steps = (translated["steps"][index] for index in translated["order"])
        return {step[2]: step[1][0] for step in steps if step[0] == "measure"}

    @cached_property
    def sites(self) -> set[tuple[str, tuple[int, ...]]]:
        """Each kind of instruction in the circuit, with the qubits on which it acts."""
        return {(step[0], tuple(step[1])) for step in self.record["view"]["steps"]}

    @cached_property
    def edges(self) -> np.ndarray:
        """The pairs of qubits that interact, as an array of shape (E, 2)."""
        return sorted_edges(on for name, on in self.sites if len(on) == 2 and name != "barrier")

    def _check(self) -> None:
        if self.kind not in KINDS or self.label not in LABELS:
            raise ValueError(f"the kind must be one of {KINDS} and the label one of {LABELS}")
        if not isinstance(self.info, dict):
            raise ValueError("the info must be an object")
        if not self.num_clbits:
            raise ValueError("the circuit measures nothing")
        if not are_indices(self.start, self.num_qubits):
            raise ValueError("the start names a qubit that the circuit does not have")
        if not all(
            is_bitstring(bits, self.num_clbits) and isinstance(p, int | float) and p > 0
            for bits, p in self.ideal.items()
        ):
            raise ValueError(f"the ideal output is not a distribution over {self.num_clbits} bits")
        if self.kind != "survey" and abs(sum(self.ideal.values()) - 1) > 1e-3:
            raise ValueError("the ideal probabilities do not sum to 1")
        if len(self.ideal) > 1 and (self.label == "survival" or self.kind == "readout"):
            raise ValueError("survival and readout experiments need a single ideal outcome")


class Trial(NamedTuple):
    """An experiment, and the physical qubit of each of its qubits."""

    experiment: Experiment
    placement: tuple[int, ...]


# The trials, on disjoint qubits, that share one circuit.
Task = tuple[Trial, ...]


@dataclass(frozen=True, eq=False)
class Round:
    """Tasks that were planned together, divided into the batches that go out as one job each.

    Attributes:
        max_seconds: The most that one of its jobs may be billed, where the user has said so.
    """

    name: str
    time: str
    device: str
    hardware: bool
    shots: int
    options: dict[str, bool]
    info: dict[str, Any]
    batches: list[list[Task]] = field(repr=False)
    max_seconds: int | None = None

    @property
    def tasks(self) -> list[Task]:
        """Every task, in the order of sending."""
        return [task for batch in self.batches for task in batch]


@dataclass(frozen=True, eq=False, slots=True)
class Measurement:
    """The raw counts of one trial, and the conditions under which they were taken.

    Attributes:
        group: Measurements with one group are layouts of one circuit, taken side by side.
        job: The id of the job, where the sampler gave one.
        measured_readout: P(1|0) and P(0|1) by physical qubit, as far as they were measured.
        survey: What the survey circuits of its round measured, if it had any.
    """

    experiment: Experiment
    placement: tuple[int, ...]
    stored_counts: StoredCounts = field(repr=False)
    group: str
    job: str | None
    time: str
    hardware: bool
    options: Mapping[str, bool]
    calibration: Calibration = field(repr=False)
    measured_readout: Mapping[int, tuple[float, float]] = field(repr=False)
    survey: Sequence[Measurement] = field(default=(), repr=False)

    @property
    def counts(self) -> Counts:
        """Raw counts by bitstring."""
        return decode_counts(self.stored_counts, self.experiment.num_clbits)

    @property
    def shots(self) -> int:
        """The shots taken, which twirling can round up from those asked for."""
        stored = self.stored_counts
        return sum(stored.values() if isinstance(stored, dict) else stored)

    @property
    def readout(self) -> np.ndarray:
        """P(1|0) and P(0|1) of each classical bit: measured if they were, else as reported."""
        rates = np.zeros((self.experiment.num_clbits, 2))
        for clbit, qubit in self.experiment.measured.items():
            physical = self.placement[qubit]
            rates[clbit] = self.measured_readout.get(physical) or (
                self.calibration.p1_given_0[physical],
                self.calibration.p0_given_1[physical],
            )
        if self.options["measurement_twirling"]:
            rates[:] = rates.mean(axis=1, keepdims=True)
        return rates

    @property
    def fidelity(self) -> float:
        """The measured fidelity, corrected for readout errors if the round asked for that."""
        ideal = self.experiment.ideal
        rates = self.readout if self.options["readout_correction"] else None
        if self.experiment.label == "survival":
            return survival(self.counts, next(iter(ideal)), rates)
        return hellinger_fidelity(self.counts, ideal, rates)
