"""From what a user asks of ``collect`` to the round of circuits that answers it."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.transpiler import TranspilerError

from .._support.arguments import check_angles, check_flags, check_whole, checked_seed
from ..circuit.placing import compact
from ..circuit.profile import Profile
from ..execution.log.outline import outline
from ..execution.log.records import Experiment, Round, Task, Trial, digest
from ..execution.progress import circuit_bar
from ..execution.runner import Runner
from ..noise.weights import Weights
from ..placement.packing import pack_apart
from ..routing.stages import qiskit_routing
from ..score.objective import Objective
from ..workloads.families import paper_mix
from ..workloads.ideal import ideal_distribution
from .layout_choice import LayoutChooser

Circuits = int | QuantumCircuit | Iterable[QuantumCircuit]

MAX_CIRCUITS = 100_000
# An ideal output this close to uniform looks the same with noise as without.
_FLAT = 0.98


@dataclass
class Request:
    """The arguments of ``collect`` that say what to measure."""

    circuits: Any
    layouts: int
    widths: tuple[int, int]
    shots: int
    seed: int | None
    readout_correction: bool
    pack: bool
    circuits_per_job: int

    def __post_init__(self) -> None:
        check_whole("layouts", self.layouts)
        check_whole("shots", self.shots)
        if self.layouts < 2:
            raise ValueError("layouts must be 2 or more: training compares a circuit's layouts.")
        check_flags(readout_correction=self.readout_correction, pack=self.pack)
        self.seed = checked_seed(self.seed)
        self.widths = _checked_widths(self.widths)
        self.circuits = _checked_circuits(self.circuits)

    def round(self, runner: Runner, progress: bool = False) -> Round:
        """The round that the log holds for this request, or else a new one."""
        settings: dict[str, Any] = {
            "layouts": int(self.layouts),
            "seed": None if self.seed is None else int(self.seed),
            "pack": bool(self.pack),
        }
        if isinstance(self.circuits, int):
            settings |= {"circuits": self.circuits, "widths": list(self.widths)}
        else:
            settings["circuits"] = digest([outline(circuit) for circuit in self.circuits])
        # Later releases must derive the same name, or they would send a finished run again.
        name = digest([settings, int(self.shots), bool(self.readout_correction), runner.options])
        return runner.plan(
            f"collect-{name}",
            lambda: self._tasks(runner, progress),
            shots=self.shots,
            info=settings,
            readout_correction=self.readout_correction,
            measure_readout=bool(self.readout_correction),
            circuits_per_job=self.circuits_per_job,
        )

    def _tasks(self, runner: Runner, progress: bool) -> list[Task]:
        rng = np.random.default_rng(self.seed)
        calibration, weights = runner.calibration, Weights.packaged()
        chooser = LayoutChooser(calibration, rng)
        for earlier in runner.log.measurements():
            chooser.cover(np.array([earlier.placement]), earlier.experiment.edges)
        tasks: list[Task] = []
        unusable = []
        circuits = self._circuits(calibration.num_qubits, chooser.room, rng)
        for circuit in circuit_bar(progress, iterable=circuits, desc="Planning", leave=False):
            ideal = ideal_distribution(circuit)
            translated, start = _routed(circuit, runner, rng)
            info = {"name": circuit.name, "circuit": digest(outline(circuit))}
            experiment = Experiment.of(translated, ideal, start=start, info=info)
            placements = chooser.candidates(translated.num_qubits, experiment.edges, self.layouts)
            if len(placements) < 2:
                unusable.append(circuit.name)
                continue
            profile = Profile.of(translated)
            decoupled = runner.options["dynamical_decoupling"]
            scores = Objective.of(calibration, weights, decoupled).log_scores(profile, placements)
            chosen = chooser.choose(placements, experiment.edges, scores, self.layouts)
            trials = [Trial(experiment, tuple(placement)) for placement in chosen.tolist()]
            alone = [[index] for index in range(len(trials))]
            together = pack_apart(chosen, calibration) if self.pack else alone
            tasks += [tuple(trials[index] for index in each) for each in together]
            if not isinstance(self.circuits, int):
                _warn_if_uninformative(circuit.name, ideal, len(experiment.measured), self.shots)
        if unusable:
            message = (
                f"{len(unusable)} of {len(circuits)} circuits, such as {unusable[0]!r}, have under "
                "two layouts on the working qubits and couplers, so they teach nothing."
            )
            if not tasks:
                raise ValueError(f"{message} Use narrower circuits, or another device.")
            warnings.warn(f"{message} They are left out.", stacklevel=2)
        return tasks

    def _circuits(
        self, num_qubits: int, room: int, rng: np.random.Generator
    ) -> list[QuantumCircuit]:
        if not isinstance(self.circuits, int):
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
        return paper_mix(self.circuits, (least, min(greatest, room)), rng)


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
        if circuit.layout is not None:  # already transpiled, and as wide as its device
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
