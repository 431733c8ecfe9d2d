"""The noise model of any few qubits of a device, from its noise estimate."""

from collections.abc import Sequence
from functools import cache, reduce
from itertools import permutations
from numbers import Integral

import numpy as np
from qiskit.circuit import Gate, ParameterExpression
from qiskit.transpiler import Target
from scipy.linalg import expm

from .._support.files import PathLike
from ..device.backend import Backend
from ..device.reading import target_of
from ..noise.estimate import NoiseEstimate
from ..noise.weights import Weights
from . import channels
from .noise_model import NoiseModel, NoisyGate, NoisyQubit

# The clock cycle of a model made from a device, in seconds.
CYCLE = 1e-9


class DeviceModels:
    """A backend, a Target or a noise model, behind one face.

    Attributes:
        target: Its Target, without the gates that a noise model cannot hold.
        backend: What `rank_layouts` gets, with ``weights``.
        on: The noise model of a tuple of its qubits, which are renumbered from 0.
    """

    def __init__(self, backend: Backend | NoiseModel, weights: Weights | PathLike | None) -> None:
        if isinstance(backend, NoiseModel):
            if weights is not None:
                raise ValueError("Weights correct a backend, not a NoiseModel. Leave them out.")
            self.target = self.backend = backend.target
            self.weights, self.on = None, cache(backend.on)
            return
        whole = target_of(backend)
        self.target = _modelled_part(whole)
        self.backend = backend if self.target is whole else self.target
        estimate = NoiseEstimate.of(backend, weights)
        self.weights = estimate.weights
        self.on = cache(lambda qubits: _model(self.target, estimate, list(qubits)))

    def checked_layout(self, layout: Sequence[int]) -> tuple[int, ...]:
        """The user's list of physical qubits."""
        count = self.target.num_qubits
        qubits = list(layout) if hasattr(layout, "__iter__") else []
        on_device = all(isinstance(q, Integral) and 0 <= q < count for q in qubits)
        if not (qubits and on_device and len(set(qubits)) == len(qubits)):
            raise ValueError(f"layout is {layout!r}. List different qubits from 0 to {count - 1}.")
        return tuple(map(int, qubits))


def device_model(
    backend: Backend, layout: Sequence[int], *, weights: Weights | PathLike | None = None
) -> NoiseModel:
    """The noise model of some of a device's qubits, from its noise estimate.

    Qubit ``i`` of the model is ``layout[i]``, and its clock cycle is one nanosecond.

    Args:
        backend: A backend or a Target.
        layout: Physical qubits.
        weights: Weights or their file, which correct the reported figures; by default the packaged.
    """
    device = DeviceModels(backend, weights)
    return device.on(device.checked_layout(layout))


def _model(target: Target, estimate: NoiseEstimate, qubits: list[int]) -> NoiseModel:
    """Qubits decay all the time, and each gate adds the depolarisation up to its error."""
    calibration, noisy, gates = estimate.calibration, _noisy_qubits(estimate, qubits), {}
    for name in filter(channels.is_supported, sorted(target.operation_names)):
        is_pair = channels.standard_gate(name).num_qubits == 2
        errors = -np.expm1(-estimate.rate("two_qubit" if is_pair else "one_qubit", name))
        durations = (calibration.on_arcs if is_pair else calibration.on_qubits)(name).duration
        for acted in permutations(range(len(qubits)), 1 + is_pair):
            physical = tuple(qubits[q] for q in acted)
            if target.instruction_supported(name, physical):
                element = calibration.arc_index[physical] if is_pair else physical[0]
                cycles = float(durations[element] / CYCLE)
                decayed = reduce(np.kron, [expm(cycles * noisy[q].generator) for q in acted[::-1]])
                gates[name, acted] = NoisyGate(_depolarized(decayed, errors[element]), cycles)
    return NoiseModel.of(gates, noisy)


def _noisy_qubits(estimate: NoiseEstimate, qubits: list[int]) -> list[NoisyQubit]:
    """Preparation is perfect, since the readout error includes it.

    ZZ detunes a qubit while its neighbour is in 1: half the time for one of ``qubits``, and never
    for the others. The sign counts as unknown, so that no circuit comes to depend on it.
    """
    decay, dephasing, own = (
        CYCLE * estimate.rate(cause)[qubits] for cause in ("relaxation", "dephasing", "detuning")
    )
    couplers = estimate.calibration.edge_index[np.ix_(qubits, qubits)]
    # The last entry answers for the pairs that have no coupler.
    half_zz = CYCLE * np.append(estimate.rate("crosstalk"), 0)[couplers] / 2
    detuning = np.sqrt(own**2 + half_zz.sum(axis=1) ** 2 + (half_zz**2).sum(axis=1))
    from_1, from_0 = np.array(estimate.misread)[:, qubits]
    effects = np.outer(1 - from_0, [0.5, 0, 0, 0.5]) + np.outer(from_1, [0.5, 0, 0, -0.5])
    generators = map(channels.relaxation_generator, decay, dephasing)
    return list(map(NoisyQubit, generators, [channels.GROUND] * len(qubits), effects, detuning))


def _depolarized(noise: np.ndarray, error: float) -> np.ndarray:
    """``noise`` with the depolarisation, if any, that brings it to this average infidelity."""
    width = 1 if len(noise) == 4 else 2
    worst = 1 - 2.0**-width
    own = channels.infidelity(noise)
    if error <= own or own >= worst:
        return noise
    return channels.depolarizing(min((error - own) / (worst - own), 1.0), width) @ noise


def _modelled_part(target: Target) -> Target:
    operations = {name: target.operation_from_name(name) for name in sorted(target.operation_names)}
    gates = {name for name, operation in operations.items() if isinstance(operation, Gate)}
    modelled = {name for name in gates if _is_modelled(operations[name], name)}
    if not modelled & {"sx", "rx", "ry"} or "rz" not in modelled:
        raise ValueError(
            f"Circuit learning needs rz and one of sx, rx and ry, and this device has "
            f"{', '.join(sorted(gates)) or 'no gates'}. Use another device."
        )
    pairs = {name for name in modelled if operations[name].num_qubits == 2}
    if pairs and all(map(target.gate_has_angle_bounds, pairs)):
        raise ValueError(
            f"Circuit learning cannot keep to the angle bounds of {', '.join(sorted(pairs))}. "
            "Use a device that also has a fixed two-qubit gate."
        )
    if modelled == gates:
        return target
    part = Target(
        num_qubits=target.num_qubits, dt=target.dt, qubit_properties=target.qubit_properties
    )
    for name in sorted(modelled | ({"measure"} & operations.keys())):
        if not target.gate_has_angle_bounds(name):
            part.add_instruction(operations[name], dict(target[name]))
    return part


def _is_modelled(gate: Gate, name: str) -> bool:
    any_angle = all(isinstance(angle, ParameterExpression) for angle in gate.params)
    return channels.is_supported(name) and any_angle
