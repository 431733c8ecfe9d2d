"""A few qubits' gates, idles, preparation and measurement, as process matrices."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import Measure, Parameter
from qiskit.transpiler import InstructionProperties, Target
from scipy.linalg import expm, logm

from .channels import GROUND, GateKey, infidelity, standard_gate
from .tomography import by_qubit, checked_key, checked_noise, checked_operator


class NoisyGate(NamedTuple):
    """A perfect gate followed by the channel ``noise``; it lasts ``duration`` clock cycles."""

    noise: np.ndarray
    duration: float


class NoisyQubit(NamedTuple):
    """What a qubit suffers outside its gates; by default nothing."""

    generator: np.ndarray = np.zeros((4, 4))  # the logarithm of one clock cycle's idle channel
    state: np.ndarray = GROUND  # the Pauli vector in which it starts
    effect: np.ndarray = GROUND / 2  # the Pauli vector of the effect of reading 0
    detuning: float = 0.0  # the RMS of a steady turn about Z of unknown size, in radians a cycle


class NoiseModel:
    """The native operations of a few qubits, as process matrices.

    Gates run as late as they can, and a qubit that waits undergoes its idle channel. What is left
    out is perfect; a qubit without an ``rz`` gets one that is perfect and takes no time.

    Args:
        gates: The process of each native gate, by name and qubits, as in ``("cx", (0, 1))``: a
            Pauli-transfer matrix in Qiskit's qubit order, or a channel of
            ``qiskit.quantum_info``. For a rotation (``rx``, ``rzz``, ...) give the process at
            angle 0, which then follows the perfect rotation at every angle.
        idle: By qubit, the process of waiting for one clock cycle.
        preparation: By qubit, the density matrix in which it starts.
        measurement: By qubit, the 2 × 2 effect of reading 0.
        durations: Clock cycles, by gate name or by name and qubits. The default is 1.

    Raises:
        ValueError: A matrix has the wrong shape or is far from physical. The message names it.
    """

    def __init__(
        self,
        gates: Mapping[GateKey, Any],
        *,
        idle: Mapping[int, Any] | None = None,
        preparation: Mapping[int, Any] | None = None,
        measurement: Mapping[int, Any] | None = None,
        durations: Mapping[Any, float] | None = None,
    ) -> None:
        noisy = _checked_gates(gates, durations or {})
        count = 1 + max(max(qubits) for _, qubits in noisy)
        fields: list[dict[str, Any]] = [{} for _ in range(count)]
        for q, value in by_qubit(idle, "idle", count):
            noise = checked_noise(value, "id", f"The idle matrix of qubit {q}")
            fields[q]["generator"] = logm(noise).real
        for q, value in by_qubit(preparation, "preparation", count):
            what = f"The preparation of qubit {q}"
            fields[q]["state"] = checked_operator(value, what, is_state=True)
        for q, value in by_qubit(measurement, "measurement", count):
            what = f"The measurement of qubit {q}"
            fields[q]["effect"] = checked_operator(value, what, is_state=False)
        self._hold(noisy, [NoisyQubit(**given) for given in fields])

    @classmethod
    def of(cls, gates: Mapping[GateKey, NoisyGate], qubits: Sequence[NoisyQubit]) -> "NoiseModel":
        """A model of parts that need no checking."""
        model = cls.__new__(cls)
        model._hold(gates, qubits)
        return model

    def _hold(self, gates: Mapping[GateKey, NoisyGate], qubits: Sequence[NoisyQubit]) -> None:
        virtual: list[GateKey] = [("rz", (q,)) for q in range(len(qubits))]
        self.gates = {**dict.fromkeys(virtual, NoisyGate(np.eye(4), 0.0)), **gates}
        self.qubits = qubits
        self._idles: dict[tuple[int, float], np.ndarray] = {}

    @property
    def num_qubits(self) -> int:
        """How many qubits the model describes."""
        return len(self.qubits)

    @property
    def target(self) -> Target:
        """The gates and their average errors, for ``transpile``."""
        errors: dict[str, dict[tuple[int, ...], InstructionProperties]] = {}
        for (name, qubits), gate in self.gates.items():
            error = max(infidelity(gate.noise), 0.0)
            errors.setdefault(name, {})[qubits] = InstructionProperties(error=error)
        target = Target(num_qubits=self.num_qubits)
        for name in sorted(errors):
            target.add_instruction(standard_gate(name, Parameter("angle")), errors[name])
        readout = {
            (q,): InstructionProperties(error=max(0.5 - float(qubit.effect[3]), 0.0))
            for q, qubit in enumerate(self.qubits)
        }
        target.add_instruction(Measure(), readout)
        return target

    def infidelity(self, name: str, qubits: Sequence[int]) -> float:
        """The infidelity of one operation.

        Args:
            name: A gate, or ``"idle"`` (one clock cycle), for one minus the average gate
                fidelity; ``"preparation"`` for the chance of not starting in 0; ``"measure_0"``
                or ``"measure_1"`` for the chance that this state is misread.
            qubits: The qubits it acts on.
        """
        if (name, tuple(qubits)) in self.gates:
            return infidelity(self.gates[name, tuple(qubits)].noise)
        if len(qubits) == 1 and 0 <= qubits[0] < self.num_qubits:
            _, state, effect, _ = self.qubits[qubits[0]]
            others = {
                "idle": infidelity(self.idle(qubits[0], 1)),
                "preparation": 1 - state @ GROUND / 2,
                "measure_0": 1 - effect @ GROUND,
                "measure_1": effect @ [1, 0, 0, -1],
            }
            if name in others:
                return float(others[name])
        raise ValueError(f"The model has no {name!r} on the qubits {list(qubits)}.")

    def idle(self, qubit: int, cycles: float) -> np.ndarray:
        """The channel of a wait."""
        key = qubit, round(cycles, 9)
        if key not in self._idles:
            generator, _, _, detuning = self.qubits[qubit]
            # The mean over Gaussian detunings: the loss grows with the square of the time.
            blur = np.diag([0, 1, 1, 0]) * (detuning * key[1]) ** 2 / 2
            self._idles[key] = expm(key[1] * generator - blur)
        return self._idles[key]

    def on(self, qubits: Sequence[int]) -> "NoiseModel":
        """The part on these qubits, which are numbered from 0 in the order given."""
        index = {qubit: position for position, qubit in enumerate(qubits)}
        gates = {
            (name, tuple(index[q] for q in acted)): gate
            for (name, acted), gate in self.gates.items()
            if all(q in index for q in acted)
        }
        return NoiseModel.of(gates, [self.qubits[q] for q in qubits])

    def __repr__(self) -> str:
        names = sorted({name for name, _ in self.gates})
        return f"<NoiseModel of {self.num_qubits} qubits: {', '.join(names)}>"


def _checked_gates(
    gates: Mapping[GateKey, Any], durations: Mapping[Any, float]
) -> dict[GateKey, NoisyGate]:
    if not isinstance(gates, Mapping) or not gates:
        raise ValueError('A noise model needs gates, as in {("sx", (0,)): matrix}.')
    noisy: dict[GateKey, NoisyGate] = {}
    for key, value in gates.items():
        name, qubits = checked_key(key)
        noise = checked_noise(value, name, f"The matrix of {name} on the qubits {list(qubits)}")
        duration = durations.get(key, durations.get(name, 1.0))
        if not (isinstance(duration, Real) and 0 <= float(duration) < np.inf):
            raise ValueError(f"The duration of {name} is {duration!r}. Give 0 or more cycles.")
        noisy[name, qubits] = NoisyGate(noise, float(duration))
    for key in durations.keys() - gates.keys() - {name for name, _ in noisy}:
        raise ValueError(f"There is a duration for {key!r} but no matrix. Add it to the gates.")
    return noisy
