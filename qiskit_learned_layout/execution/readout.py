"""The two circuits that measure each qubit's readout errors."""

from collections.abc import Iterable
from functools import cache

from qiskit import QuantumCircuit

from .log.records import Experiment, Task, Trial


def readout_tasks(qubits: Iterable[int]) -> list[Task]:
    """One task that reads ``qubits`` in 0, and one that reads them in 1."""
    ordered = sorted({int(qubit) for qubit in qubits})
    return [tuple(Trial(_prepared(bit), (qubit,)) for qubit in ordered) for bit in "01"]


@cache
def _prepared(bit: str) -> Experiment:
    translated = QuantumCircuit(1, 1)
    if bit == "1":
        translated.x(0)
    translated.measure(0, 0)
    return Experiment.of(translated, {bit: 1.0}, kind="readout")
