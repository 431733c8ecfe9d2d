"""A backend, a Target or a noise model, behind one face."""

from collections.abc import Sequence
from numbers import Integral

from qiskit.circuit import Gate, ParameterExpression
from qiskit.transpiler import Target

from .._support.files import PathLike
from ..device.backend import Backend
from ..device.calibration import Calibration
from ..device.reading import target_of
from ..noise.weights import Weights, as_weights
from . import channels
from .device_noise import device_noise
from .noise import Noise
from .noise_model import NoiseModel, model_of, noise_of


class Device:
    """Where a circuit is learned for.

    Attributes:
        target: Its Target, without the gates that a noise model cannot hold.
        backend: What `rank_layouts` gets.
        weights: The user's weights, if any.
    """

    def __init__(self, backend: Backend, weights: Weights | PathLike | None = None) -> None:
        self.weights = None if weights is None else as_weights(weights)
        self._model = noise_of(backend) if isinstance(backend, NoiseModel) else None
        self._regions: dict[tuple[int, ...], Noise] = {}
        if self._model is not None:
            if weights is not None:
                raise ValueError("Weights correct a backend, not a NoiseModel. Leave them out.")
            self.target = self.backend = self._model.target()
            return
        whole = target_of(backend)
        self.target = _modelled_part(whole)
        self.backend = backend if self.target is whole else self.target
        self._calibration = Calibration.of(backend)

    def on(self, qubits: Sequence[int]) -> Noise:
        """The noise of these qubits, which are renumbered from 0."""
        key = tuple(qubits)
        if key not in self._regions:
            self._regions[key] = (
                device_noise(self.target, self._calibration, key, self.weights)
                if self._model is None
                else self._model.on(key)
            )
        return self._regions[key]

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
    """The noise model of some of a device's qubits, from its calibration.

    Qubit ``i`` of the model is ``layout[i]``, and its clock cycle is one nanosecond.

    Args:
        backend: A backend or a Target.
        layout: Physical qubits.
        weights: Trained weights, or their file, which correct the reported figures.
    """
    device = Device(backend, weights)
    return model_of(device.on(device.checked_layout(layout)))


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
