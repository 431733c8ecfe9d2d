"""From what a user asks of ``collect`` to the round of circuits that answers it."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from numbers import Integral
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.transpiler import TranspilerError

from ..._support.arguments import check_angles, check_flags, check_whole, checked_seed
from ..._support.progress import circuit_bar
from ...circuit.names import with_true_names
from ...circuit.placing import compact
from ...circuit.profile import Profile
from ...execution.log.outline import outline
from ...execution.log.records import Experiment, Round, Task, Trial, digest
from ...execution.runner import Runner
from ...noise.weights import Weights
from ...routing.stages import qiskit_routing
from ...score.objective import Objective
from ...workloads.families import paper_mix
from ...workloads.ideal import ideal_distribution
from .filling import Filling, packed, shots_to_fill
from .layout_choice import LayoutChooser

Circuits = int | QuantumCircuit | Iterable[QuantumCircuit]

MAX_CIRCUITS = 100_000
SHOTS = 1024
# What a call without a number of circuits meant in run logs of versions 1 and 2.
_EARLIER_CIRCUITS = 200
# Drawing stops once the circuits that fit nowhere outnumber the others by this factor.
_PATIENCE = 20
_LOT = 100  # circuits are drawn this many at a time, until the allowed seconds are filled
# An ideal output this close to uniform looks the same with noise as without.
_FLAT = 0.98


@dataclass
class CollectionRequest:
    """The arguments of ``collect`` that say what to measure."""

    circuits: Any
    layouts: int
    widths: tuple[int, int]
    shots: int | None
    seed: int | None
    readout_correction: bool
    pack: bool | None
    circuits_per_job: int

    def __post_init__(self) -> None:
        check_whole("layouts", self.layouts)
        check_whole("circuits_per_job", self.circuits_per_job)
        if self.shots is not None:
            check_whole("shots", self.shots)
        if self.layouts < 2:
            raise ValueError("layouts must be 2 or more: training compares a circuit's layouts.")
        check_flags(readout_correction=self.readout_correction, pack=self.pack)
        self.seed = checked_seed(self.seed)
        self.widths = _checked_widths(self.widths)
        if self.circuits is not None:
            self.circuits = _checked_circuits(self.circuits)

    def round(self, runner: Runner, progress: bool = False) -> Round:
        """The round that the log holds for this request, or else a new one."""
        if self.circuits is None:
            earlier = replace(self, circuits=_EARLIER_CIRCUITS)
            if earlier._name(runner) in runner.log.rounds:
                return earlier.round(runner, progress)
        name = self._name(runner)
        if progress and runner.log.is_complete(name):
            message = f"{runner.log.path} holds this run already. For more, give another seed."
            print(message, file=sys.stderr)
        shots = int(self.shots or (shots_to_fill(runner) if self.circuits is None else SHOTS))
        return runner.plan(
            name,
            lambda: self._tasks(runner, shots, progress),
            shots=shots,
            info=self._settings,
            readout_correction=self.readout_correction,
            measure_readout=bool(self.readout_correction),
            circuits_per_job=self.circuits_per_job,
        )

    @property
    def _settings(self) -> dict[str, Any]:
        pack = self.circuits is None if self.pack is None else bool(self.pack)
        settings: dict[str, Any] = {"layouts": int(self.layouts), "seed": self.seed, "pack": pack}
        if isinstance(self.circuits, list):
            return settings | {"circuits": digest([outline(each) for each in self.circuits])}
        return settings | {"circuits": self.circuits, "widths": list(self.widths)}

    def _name(self, runner: Runner) -> str:
        """Later releases must derive the same name, or they would send a finished run again.

        ``max_seconds`` is no part of it, so that a user who raises it goes on with the same run.
        """
        shots = int(self.shots or (0 if self.circuits is None else SHOTS))
        facts = [self._settings, shots, bool(self.readout_correction), runner.options]
        return f"collect-{digest(facts)}"

    def _tasks(self, runner: Runner, shots: int, progress: bool) -> list[Task]:
        rng, pack = np.random.default_rng(self.seed), self._settings["pack"]
        chooser = LayoutChooser(runner.calibration, rng)
        for earlier in runner.log.measurements():
            chooser.cover(np.array([earlier.placement]), earlier.experiment.edges)
        circuits = self._circuits(runner.calibration.num_qubits, chooser.room, rng)
        with circuit_bar(progress, iterable=circuits, desc="Planning", leave=False) as shown:
            trials = self._trials(shown, runner, chooser, shots, rng)
            if self.circuits is not None:
                return packed(list(trials), runner.calibration, pack)
            correct = bool(self.readout_correction)
            return Filling(runner, shots, pack, self.circuits_per_job, correct).tasks(trials, rng)

    def _trials(
        self,
        circuits: Iterable[QuantumCircuit],
        runner: Runner,
        chooser: LayoutChooser,
        shots: int,
        rng: np.random.Generator,
    ) -> Iterator[list[Trial]]:
        """For each circuit that has two layouts or more, those to measure."""
        decoupled = runner.options["dynamical_decoupling"]
        objective = Objective.of(runner.calibration, Weights.packaged(), decoupled)
        unusable, usable = [], 0
        for circuit in circuits:
            ideal = ideal_distribution(circuit)
            translated, start = _routed(circuit, runner, rng)
            info = {"name": circuit.name, "circuit": digest(outline(circuit))}
            experiment = Experiment.of(translated, ideal, start=start, info=info)
            placements = chooser.candidates(translated.num_qubits, experiment.edges, self.layouts)
            if len(placements) < 2:
                unusable.append(circuit.name)
                if self.circuits is None and len(unusable) > _PATIENCE * (1 + usable):
                    break
                continue
            usable += 1
            scores = objective.log_scores(Profile.of(translated), placements)
            chosen = chooser.choose(placements, experiment.edges, scores, self.layouts)
            if isinstance(self.circuits, list):
                _warn_if_uninformative(circuit.name, ideal, len(experiment.measured), shots)
            yield [Trial(experiment, tuple(placement)) for placement in chosen.tolist()]
        if unusable:
            message = (
                f"{len(unusable)} of {len(unusable) + usable} circuits, such as {unusable[0]!r}, "
                "have under two layouts on the working qubits and couplers, so they teach nothing."
            )
            if not usable:
                raise ValueError(f"{message} Use narrower circuits, or another device.")
            warnings.warn(f"{message} They are left out.", stacklevel=2)

    def _circuits(
        self, num_qubits: int, room: int, rng: np.random.Generator
    ) -> Iterable[QuantumCircuit]:
        if isinstance(self.circuits, list):
            for circuit in self.circuits:
                if circuit.num_qubits > num_qubits:
                    raise ValueError(
                        f"Circuit {circuit.name!r} has {circuit.num_qubits} qubits, but the device "
                        f"has {num_qubits}. Use a narrower circuit, or another device."
                    )
            return self.circuits
        least, greatest = self.widths
        if least > room:
            raise ValueError(
                f"widths start at {least} qubits, but the device has {room} that work and are "
                "connected. Lower them, or use another device."
            )
        widths = least, min(greatest, room)
        if self.circuits is not None:
            return paper_mix(self.circuits, widths, rng)
        lots = (paper_mix(_LOT, widths, rng) for _ in range(MAX_CIRCUITS // _LOT))
        return chain.from_iterable(lots)


def _routed(circuit: QuantumCircuit, runner: Runner, rng: np.random.Generator) -> tuple[Any, Any]:
    try:
        return qiskit_routing(circuit, runner.target, seed=int(rng.integers(2**31)))
    except TranspilerError as error:
        raise ValueError(
            f"Circuit {circuit.name!r} cannot be transpiled for this device: {error.message}"
        ) from None


def _checked_widths(widths: Any) -> tuple[int, int]:
    pair: Any = (widths, widths) if isinstance(widths, Integral) else widths
    if (
        not isinstance(pair, tuple | list)
        or len(pair) != 2
        or not all(isinstance(width, Integral) for width in pair)
        or not 2 <= pair[0] <= pair[1]
    ):
        raise ValueError(f"widths must be (least, greatest), from 2 qubits up, not {widths!r}.")
    return int(pair[0]), int(pair[1])


def _checked_circuits(circuits: Any) -> int | list[QuantumCircuit]:
    if isinstance(circuits, QuantumCircuit):
        circuits = [circuits]
    if not isinstance(circuits, Iterable) or isinstance(circuits, str):
        check_whole("circuits", circuits)
        if int(circuits) > MAX_CIRCUITS:
            raise ValueError(f"One run takes at most {MAX_CIRCUITS:,} circuits. Ask for fewer.")
        return int(circuits)
    return list(_measured(circuits))


def _measured(circuits: Iterable[Any]) -> Iterator[QuantumCircuit]:
    for circuit in circuits:
        if not isinstance(circuit, QuantumCircuit):
            raise TypeError(
                f"circuits must be a number or QuantumCircuits, but holds {circuit!r:.60}."
            )
        check_angles(circuit)
        if circuit.num_parameters:
            raise ValueError(f"Circuit {circuit.name!r} has unbound parameters. Assign them first.")
        name = circuit.name
        is_transpiled, circuit = circuit.layout is not None, with_true_names(circuit)
        if is_transpiled:  # and so as wide as its device
            circuit = compact(circuit)[0]
        if not any(instruction.clbits for instruction in circuit.data):
            circuit = circuit.measure_all(inplace=False)
        yield circuit.copy(name)


def _warn_if_uninformative(name: str, ideal: dict[str, float], bits: int, shots: int) -> None:
    if np.sqrt(list(ideal.values())).sum() ** 2 > _FLAT * 2.0**bits:
        warnings.warn(
            f"The ideal output of circuit {name!r} is nearly uniform, as noise is, so its "
            "fidelity says little about a layout. Use a circuit with a few likely outcomes.",
            stacklevel=2,
        )
    elif sum(sorted(ideal.values(), reverse=True)[:shots]) < 0.5:
        warnings.warn(
            f"Circuit {name!r} has far more likely outcomes than {shots:,} shots can see, so its "
            "fidelity says little about a layout. Use more shots or a narrower circuit.",
            stacklevel=2,
        )
