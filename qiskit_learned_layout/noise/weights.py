"""The weights of the score, and their file."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from .._support.files import PathLike, read_json
from .._support.formats import as_strict_json, checked_version, reporting_damage
from .._support.outputs import FileKind, write_output
from .._support.terminal import printable
from ..device.calibration import Calibration
from ..device.figures import Floats
from ..device.record import DeviceRecord
from .parameters import COHERENT_CAUSES, DECOUPLED, LOCAL_CAUSES, PARAMETERS
from .rates import COUPLER_CAUSES

FORMAT = "qiskit-learned-layout/weights"
VERSION = 2
WEIGHTS_VARIABLE = "QISKIT_LEARNED_LAYOUT_WEIGHTS"
MAX_BYTES = 64 << 20
MAX_LOCAL = 30.0
PACKAGED = Path(__file__).with_name("packaged_weights.json")


@dataclass(frozen=True)
class Weights:
    """What the score has learned. Get one from :meth:`packaged`, :meth:`load` or ``fit``.

    Attributes:
        model: "learned", or "paper" for the score of Hartnett et al. as published.
        shared: The weights that carry to any device.
        local: For each cause, the log of a factor on the reported figure of some qubits
            ``(q,)`` or couplers ``(a, b)``.
        device: The device that ``local`` belongs to.
        provenance: How the weights were made, and whether from hardware or simulation.
    """

    model: str
    shared: Mapping[str, float]
    local: Mapping[str, Mapping[tuple[int, ...], float]] = field(default_factory=dict, repr=False)
    device: DeviceRecord | None = None
    provenance: Mapping[str, Any] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        parameters = _parameters(self.model)
        if odd := sorted(parameters.keys() ^ self.shared.keys()):
            raise ValueError(f"the shared weights {odd} are missing or unknown")
        for name, (_, low, high) in parameters.items():
            if not (
                _is_number(self.shared[name]) and low - 1e-6 <= self.shared[name] <= high + 1e-6
            ):
                raise ValueError(f"{name} is {self.shared[name]!r}, not within {low:g} to {high:g}")
        for cause, factors in self.local.items():
            self._check_local(cause, factors)

    def _check_local(self, cause: str, factors: Mapping[tuple[int, ...], float]) -> None:
        if cause not in LOCAL_CAUSES[self.model]:
            raise ValueError(f"the {self.model} model has no cause {cause!r}")
        if not factors:
            return
        if self.device is None:
            raise ValueError("weights of single qubits or couplers need their device")
        size = 2 if cause in COUPLER_CAUSES else 1
        for element, value in factors.items():
            if len(element) != size or not all(0 <= q < self.device.num_qubits for q in element):
                raise ValueError(f"{cause} has a weight for {element}, which the device lacks")
            if not (_is_number(value) and abs(value) <= MAX_LOCAL):
                raise ValueError(f"{cause} of {element} is {value!r}, not within ±{MAX_LOCAL:g}")

    def __hash__(self) -> int:
        return hash((self.model, self.device, *self.shared.values()))

    @classmethod
    def untrained(cls, model: str = "learned") -> Weights:
        """The values that physics suggests, from which training starts."""
        shared = {name: parameter.initial for name, parameter in _parameters(model).items()}
        return cls(model, shared, provenance={"data": "none"})

    @staticmethod
    @cache
    def packaged() -> Weights:
        """The weights that come with the package, fitted on simulation and on hardware runs."""
        return Weights.load(PACKAGED)

    @classmethod
    def load(cls, path: PathLike) -> Weights:
        """Read a weights file.

        Raises:
            OSError: If the file cannot be read.
            ValueError: If it is damaged, is another kind of file, or has a newer format.
        """
        data = read_json(path, "weights file", MAX_BYTES)
        if not isinstance(data, dict) or data.get("format") != FORMAT:
            raise ValueError(f"{path} is not a weights file. Make one with `learned-layout fit`.")
        return cls.from_dict(data, f"The weights file {path}")

    @classmethod
    def from_dict(cls, data: dict[str, Any], source: str = "its copy of the weights") -> Weights:
        """The inverse of :meth:`to_dict`. ``source`` says in errors where the data came from."""
        version = checked_version(data.get("version"), VERSION, source)
        with reporting_damage(f"{source} is damaged", "Restore it, or fit it again"):
            local = {
                cause: {tuple(map(int, key.split("-"))): value for key, value in factors.items()}
                for cause, factors in data["local"].items()
            }
            device = None if data["device"] is None else DeviceRecord.from_dict(data["device"])
            weights = cls(data["model"], {**data["shared"]}, local, device, {**data["provenance"]})
        return _from_version_1(weights) if version == 1 else weights

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "version": VERSION,
            "model": self.model,
            "provenance": as_strict_json(self.provenance),
            "shared": as_strict_json(self.shared),
            "device": None if self.device is None else self.device.to_dict(),
            "local": {
                cause: {"-".join(map(str, key)): float(value) for key, value in factors.items()}
                for cause, factors in self.local.items()
            },
        }

    def save(self, path: PathLike, *, force: bool = False) -> None:
        """Write the weights as JSON, in a new file or in place of other weights.

        With ``force`` they may replace any other file but a run log.
        """
        text = json.dumps(self.to_dict(), indent=1, allow_nan=False) + "\n"
        write_output(path, text, FileKind.WEIGHTS, force)

    def local_arrays(self, calibration: Calibration) -> dict[str, Floats]:
        """``local`` by qubit or coupler index. Raises ``ValueError`` on another device."""
        return {} if self.device is None else _local_arrays(self, calibration)


def _from_version_1(weights: Weights) -> Weights:
    """Migrate the two weights that stood for the share of a phase error left by decoupling.

    The score now computes that share, so each takes the value of its twin without decoupling.
    """
    if weights.model != "learned":
        return weights
    changed = {cause + DECOUPLED: weights.shared[cause] for cause in COHERENT_CAUSES}
    before = {name: weights.shared[name] for name in changed}
    provenance = {**weights.provenance, "version_1": before}
    return replace(weights, shared={**weights.shared, **changed}, provenance=provenance)


@lru_cache(maxsize=16)
def _local_arrays(weights: Weights, calibration: Calibration) -> dict[str, Floats]:
    assert weights.device is not None
    if difference := weights.device.difference(calibration):
        raise ValueError(
            f"These weights do not fit this device: {difference}. Use weights that were fitted "
            f"on it, or give none and leave {WEIGHTS_VARIABLE} unset."
        )
    arrays = {}
    for cause, factors in weights.local.items():
        on_couplers = cause in COUPLER_CAUSES
        values = np.zeros(len(calibration.edges) if on_couplers else calibration.num_qubits)
        for element, value in factors.items():
            index = calibration.edge_index[element] if on_couplers else element[0]
            if index >= 0:  # a coupler can be withdrawn after the fit
                values[index] = value
        arrays[cause] = values
    return arrays


def as_weights(weights: Weights | PathLike | None) -> Weights:
    """The weights that an argument names, or the packaged ones for None."""
    if weights is None:
        return Weights.packaged()
    if isinstance(weights, str | os.PathLike):
        return Weights.load(weights)
    if not isinstance(weights, Weights):
        raise TypeError(f"weights must be a Weights or a path, not {type(weights).__name__}.")
    return weights


def weights_for(backend: object, weights: Weights | PathLike | None = None) -> Weights:
    """The weights to use on a device: those given, its Target's, the environment's or the packaged.

    Chips of one family have the same couplers, so only a name can tell that weights for single
    qubits are the device's own. A bare Target has none.
    """
    if weights is None and (carried := getattr(backend, "learned_weights", None)):
        weights = carried
    from_variable = weights is None and os.environ.get(WEIGHTS_VARIABLE)
    chosen = as_weights(from_variable or weights)
    if chosen.device is None or not any(chosen.local.values()):
        return chosen
    own, other = chosen.device.name, getattr(backend, "name", None)
    # Weights of an unnamed device are accepted as an argument, but not from the environment.
    if (own and not other) or (from_variable and not own):
        raise ValueError(
            f"The weights{f' in {WEIGHTS_VARIABLE}' if from_variable else ''} describe single "
            f"qubits of {printable(own or 'a device with no name')}, and nothing shows that this "
            "device is the same one. If it is, use learned_target(backend, weights=...) as the "
            "target."
        )
    return chosen


def _parameters(model: str) -> Mapping[str, Any]:
    if model not in PARAMETERS:
        raise ValueError(f"the model is {model!r}, not one of {sorted(PARAMETERS)}")
    return PARAMETERS[model]


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.floating) and not isinstance(value, bool)
