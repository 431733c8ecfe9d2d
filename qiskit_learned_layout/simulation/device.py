"""The simulated device as a Sampler."""

import copy
import hashlib
import math
import uuid
from collections.abc import Iterable

import numpy as np
import rustworkx as rx
from qiskit import QuantumCircuit
from qiskit.primitives import (
    BasePrimitiveJob,
    BaseSamplerV2,
    BitArray,
    DataBin,
    PrimitiveResult,
    SamplerPubLike,
    SamplerPubResult,
)
from qiskit.primitives.containers.sampler_pub import SamplerPub
from qiskit.providers import BackendV2, JobStatus
from qiskit.transpiler import Target

from .._support.arguments import Decoupling, checked_decoupling
from . import trajectories
from .blocks import independent_parts
from .channels import NoisyStep, Readout
from .crowding import Crowding
from .exact import MAX_STATE, Contraction
from .noise import TrueChannels
from .pairs import with_pairs_apart
from .reported import Report
from .timeline import Scheduler
from .truth import Faults, Truth

MAX_LISTED_BITS = 20
# The bits and probabilities of each part that a job has run, since a job may repeat a circuit.
_Solved = dict[bytes, tuple[list[int], np.ndarray]]


class SimulatedDevice(BaseSamplerV2):
    """A Sampler that behaves like the hardware behind a calibration snapshot.

    Beyond the reported gate errors it has relaxation and dephasing while idle, unequal readout
    errors, static ZZ, detuning, over-rotation, error rates that are not the reported ones, and
    drift. Like hardware, it takes only circuits that are native to the device.

    Args:
        backend: A backend, usually a fake one, or a Target.
        seed: Picks the hidden faults and their drift, and fixes the shot noise. Without it the
            faults are those of seed 0, which a simulated survey, collection or probe meets too,
            and the shot noise is random.
        miscalibration: Scales all that the calibration does not report. 1 is the size measured on
            hardware, and 0 a device that is exactly as reported.
        drift: Scales the changes that :meth:`after` brings.
        crosstalk: Scales every ZZ rate, reported or not.
        crowding: Scales the error that a two-qubit gate gains while others run beside it.
        dynamical_decoupling: Put two X pulses in each idle window, as IBM's runtime does. With
            "staggered", those of neighbours do not coincide, which also cancels ZZ.
        default_shots: Shots for a pub that names none.
    """

    def __init__(
        self,
        backend: BackendV2 | Target,
        *,
        seed: int | None = None,
        miscalibration: float = 1.0,
        drift: float = 1.0,
        crosstalk: float = 1.0,
        crowding: float = 0.0,
        dynamical_decoupling: Decoupling = False,
        default_shots: int = 1024,
    ) -> None:
        _check_sizes(
            miscalibration=miscalibration, drift=drift, crosstalk=crosstalk, crowding=crowding
        )
        self.backend = backend
        self.dynamical_decoupling = checked_decoupling(dynamical_decoupling)
        self.default_shots = default_shots
        self._faults = Faults(miscalibration, drift, crosstalk)
        self._seed = int(np.random.default_rng(0 if seed is None else seed).integers(2**63))
        self._day = 0.0
        self._rng = np.random.default_rng(None if seed is None else [self._seed, 1])
        self._report = Report.of(backend)
        self._scheduler = Scheduler(self._report)
        self._noise = TrueChannels(Truth.draw(self._report, self._faults, self._seed, self._day))
        self._crowding = Crowding(self._report, crowding, np.random.default_rng([self._seed, 3]))
        graph = rx.PyGraph()
        graph.extend_from_edge_list(list(self._report.couplers))
        colours = rx.two_color(graph) or rx.graph_greedy_color(graph)
        self._early = {qubit for qubit, colour in colours.items() if colour}

    def after(self, days: float) -> "SimulatedDevice":
        """The same device some days later. Its reported calibration stays as it was."""
        _check_sizes(days=days)
        later = copy.copy(self)
        later._day += days
        later._rng = self._rng.spawn(1)[0]
        later._noise = TrueChannels(Truth.draw(self._report, self._faults, self._seed, later._day))
        return later

    def with_shot_seed(self, seed: int) -> "SimulatedDevice":
        """The same device with other shot noise, for copies that run side by side."""
        twin = copy.copy(self)
        twin._rng = np.random.default_rng([self._seed, 2, seed])
        return twin

    def run(self, pubs: Iterable[SamplerPubLike], *, shots: int | None = None) -> BasePrimitiveJob:
        """Sample each pub, with shot noise of its own. The job is finished when it is returned.

        Raises:
            ValueError: A circuit is not native, has a loop, or couples too many qubits.
        """
        coerced = [
            SamplerPub.coerce(p, self.default_shots if shots is None else shots) for p in pubs
        ]
        solved: _Solved = {}
        results = [self._run_pub(pub, solved) for pub in coerced]
        return _FinishedJob(PrimitiveResult(results, metadata={"version": 2}))

    def probabilities(self, circuit: QuantumCircuit) -> dict[str, float]:
        """The exact probability of each outcome of a placed circuit, readout errors included.

        Returns:
            Probabilities by bit string: all classical bits, the first on the right, no spaces.

        Raises:
            ValueError: The circuit is not native, has unbound parameters, or is too wide. Twelve
                qubits always fit if they are measured at the end, and more if they interact little.
        """
        return exact_probabilities(self._steps(circuit), circuit)

    def _steps(self, circuit: QuantumCircuit) -> list[NoisyStep]:
        if circuit.num_parameters:
            raise ValueError(f"Circuit {circuit.name!r} has unbound parameters. Assign them first.")
        if self.dynamical_decoupling is True and circuit.has_control_flow_op():
            raise ValueError(
                f"Circuit {circuit.name!r} has control flow, and IBM's Sampler refuses to decouple "
                "such a circuit. Switch dynamical_decoupling off."
            )
        events = self._scheduler.events(circuit)
        if self.dynamical_decoupling:
            staggered = self.dynamical_decoupling == "staggered"
            events = self._scheduler.decoupled(events, self._early if staggered else ())
        return self._noise.steps(events, self._crowding.added_shares(events))

    def _run_pub(self, pub: SamplerPub, solved: _Solved) -> SamplerPubResult:
        circuit = pub.circuit
        bits = np.zeros((*pub.shape, pub.shots, circuit.num_clbits), dtype=bool)
        for index in np.ndindex(pub.shape):
            bound = pub.parameter_values.bind(circuit, index) if circuit.num_parameters else circuit
            steps = self._steps(bound)
            if not circuit.has_control_flow_op():
                steps = with_pairs_apart(steps)
            for part in independent_parts(steps):
                clbits, values = self._sample(part, pub.shots, solved)
                bits[index][:, clbits] = values
        registers = {
            register.name: BitArray.from_bool_array(
                bits[..., [circuit.find_bit(bit).index for bit in register]], order="little"
            )
            for register in circuit.cregs
        }
        metadata = {"shots": pub.shots, "circuit_metadata": circuit.metadata}
        return SamplerPubResult(DataBin(**registers, shape=pub.shape), metadata=metadata)

    def _sample(
        self, part: list[NoisyStep], shots: int, solved: _Solved
    ) -> tuple[list[int], np.ndarray]:
        contraction = Contraction(part)
        if contraction.size > MAX_STATE:
            return trajectories.sample(part, shots, self._rng)
        key = hashlib.sha256()
        for step in part:
            key.update(repr(step if isinstance(step, Readout) else step.qubits).encode())
            key.update(b"" if isinstance(step, Readout) else step.matrix.tobytes())
        if key.digest() not in solved:
            solved[key.digest()] = contraction.probabilities()
        clbits, probabilities = solved[key.digest()]
        outcomes = self._rng.choice(len(probabilities), size=shots, p=probabilities)
        return clbits, outcomes[:, None] >> np.arange(len(clbits)) & 1


def exact_probabilities(steps: list[NoisyStep], circuit: QuantumCircuit) -> dict[str, float]:
    """The outcomes of the noisy steps of a circuit, by bit string."""
    parts = [Contraction(part) for part in independent_parts(steps)]
    if not parts:
        raise ValueError(f"Circuit {circuit.name!r} measures nothing. Add measurements.")
    measured = sum(isinstance(step, Readout) for part in parts for step in part.steps)
    if measured > MAX_LISTED_BITS or any(part.size > MAX_STATE for part in parts):
        raise ValueError(
            f"Circuit {circuit.name!r} is too wide for exact probabilities: the limits are 12 "
            f"qubits in play at once and {MAX_LISTED_BITS} measured bits. Sample it with run()."
        )
    keys, joint = [0], np.ones(1)
    for part in parts:
        clbits, probabilities = part.probabilities()
        for clbit in clbits:
            keys += [key | 1 << clbit for key in keys]
        joint = np.outer(probabilities, joint).ravel()
    spec = f"0{circuit.num_clbits}b"
    return {format(key, spec): p for key, p in zip(keys, joint.tolist(), strict=True) if p > 0}


def _check_sizes(**sizes: float) -> None:
    for name, size in sizes.items():
        if not 0 <= size < math.inf:
            raise ValueError(f"{name} must be a finite number, zero or more, not {size}.")


class _FinishedJob(BasePrimitiveJob):
    def __init__(self, result: PrimitiveResult) -> None:
        super().__init__(str(uuid.uuid4()))
        self._result = result

    def result(self) -> PrimitiveResult:
        return self._result

    def status(self) -> JobStatus:
        return JobStatus.DONE

    def done(self) -> bool:
        return True

    def running(self) -> bool:
        return False

    def cancelled(self) -> bool:
        return False

    def in_final_state(self) -> bool:
        return True

    def cancel(self) -> bool:
        return False
