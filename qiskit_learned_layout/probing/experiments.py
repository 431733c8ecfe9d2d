"""The echo experiments of a circuit's routings, as the run log holds them."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from ..circuit.placing import compact
from ..device.figures import Ints, sorted_edges
from ..execution.log.records import Experiment, Trial
from ..search.results import ScoredLayout
from ..workloads.random_echo import random_circuit_like
from .echo import echo_circuit

ECHOES = ("framed", "plain", "random")

# The physical qubits on which the circuit starts, and the ends of the couplers that it uses.
LayoutKey = tuple[tuple[int, ...], tuple[int, ...]]


class _Subject(NamedTuple):
    """A routing on only the wires that it acts on."""

    translated: QuantumCircuit
    wires: Ints
    start: list[int]
    echoes: dict[int, Experiment]  # by variant
    whole: QuantumCircuit  # kept so that no other object can take its id


class Experiments:
    """Builds each echo once.

    Args:
        kind: One of ECHOES.
        native: The names of the device's gates.
        values: A number for each parameter of the circuit, by name.
        seed: Fixes the frames and the random circuits.
        label: How training turns the counts into a fidelity.
        circuit: Names the user's circuit, so that training compares all its echoes.
    """

    def __init__(
        self,
        kind: str,
        native: Collection[str],
        values: Mapping[str, float],
        seed: int,
        label: str,
        circuit: str,
    ) -> None:
        self._kind, self._native, self._values = kind, native, values
        self._seed, self._label, self._circuit = seed, label, circuit
        self._subjects: dict[int, _Subject] = {}

    def trial(self, scored: ScoredLayout, variant: int = 0) -> Trial:
        """The echo of a layout. Each variant has its own frame, or its own random circuit."""
        subject, variant = self._subject(scored), 0 if self._kind == "plain" else variant
        if variant not in subject.echoes:
            subject.echoes[variant] = self._build(subject, variant)
        return Trial(subject.echoes[variant], tuple(scored.placement[subject.wires].tolist()))

    def _subject(self, scored: ScoredLayout) -> _Subject:
        if id(scored.translated) not in self._subjects:
            translated, wires = compact(scored.translated)
            if self._kind != "random":
                translated.assign_parameters(
                    {p: self._values[p.name] for p in translated.parameters}, True
                )
            start = scored.proposal.start
            start = np.searchsorted(wires, start[np.isin(start, wires)]).tolist()
            self._subjects[id(scored.translated)] = _Subject(
                translated, wires, start, {}, scored.translated
            )
        return self._subjects[id(scored.translated)]

    def _build(self, subject: _Subject, variant: int) -> Experiment:
        rng, translated = np.random.default_rng([self._seed, variant]), subject.translated
        if self._kind == "random":
            translated = random_circuit_like(translated, self._native, rng)
        frame = (
            None if self._kind == "plain" else rng.integers(4, size=translated.num_qubits).tolist()
        )
        echo, outcome = echo_circuit(translated, self._native, frame)
        return Experiment.of(
            echo,
            {outcome: 1.0},
            kind="echo",
            group=self._circuit,
            start=subject.start,
            label=self._label,
            info={"circuit": self._circuit, "echo": self._kind},
        )


def footprint(trial: Trial) -> LayoutKey:
    """Recognises a layout in a run log, however its routing happened to number the wires."""
    experiment, qubits = trial.experiment, np.array(trial.placement)
    couplers = sorted_edges(qubits[experiment.edges].tolist()).ravel()
    return tuple(qubits[list(experiment.start)].tolist()), tuple(couplers.tolist())
