"""A trained model, behind the interface that all kinds share."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from .._support.files import PathLike
from ..device.backend import Backend
from ..device.calibration import Calibration
from ..device.record import DeviceRecord
from ..training.dataset import Dataset
from .layers import Layers
from .network import Network
from .optimization import run
from .storage import read_model, write_model
from .vocabulary import warn_of_novelties

_ENCODED_AT_ONCE = 256


class Predictor:
    """Predicts the fidelity of placed circuits on one device; made by `fit_predictor`.

    It can be the ``scorer=`` of ``rank_layouts`` and ``learned_pass_manager``.

    Attributes:
        model: The kind, as `fit_predictor` names it.
        label: What it predicts: "fidelity" or "d_r2".
        provenance: The device, whether the data came from hardware or simulation, and how much
            there was.
    """

    def __init__(
        self, model: str, label: str, network: Network, provenance: dict[str, Any]
    ) -> None:
        self.model = model
        self.label = label
        self.provenance = provenance
        self._network = network

    def __repr__(self) -> str:
        device = self.provenance.get("device") or f"{self._network.vocabulary.num_qubits} qubits"
        sources = " and ".join(self.provenance.get("sources", ()))
        return f"<Predictor {self.model} of {self.label} on {device}, from {sources}>"

    def predict(self, circuits: QuantumCircuit | Iterable[QuantumCircuit]) -> np.ndarray:
        """The predicted label of each circuit, from 0 to 1.

        Args:
            circuits: Circuits transpiled for the device. One with no measurements is taken as
                measured on all the qubits that it uses.

        Raises:
            ValueError: A circuit is for another device, or has a gate that the model never saw,
                or control flow.

        Warns:
            ExtrapolationWarning: A circuit is deeper or wider than any in training, or has an
                operation on qubits where the model never saw it. No circuit is ever cut short.
        """
        remaining = iter([circuits] if isinstance(circuits, QuantumCircuit) else circuits)
        predicted: list[float] = []
        novelties = []
        while batch := [Layers.of(circuit) for circuit in islice(remaining, _ENCODED_AT_ONCE)]:
            novelties += [self._network.vocabulary.check(circuit) for circuit in batch]
            encoded = [self._network.encode(circuit) for circuit in batch]
            predicted += run(self._network, encoded).tolist()
        warn_of_novelties(novelties)
        return np.clip(np.array(predicted, dtype=float), 0, 1)

    def check_device(self, backend: Backend) -> None:
        """Raise ``ValueError`` if a backend or Target can be seen not to be the model's device."""
        vocabulary = self._network.vocabulary
        trained_on = DeviceRecord(
            self.provenance["device"], vocabulary.num_qubits, tuple(vocabulary.couplers)
        )
        if difference := trained_on.difference(Calibration.of(backend)):
            raise ValueError(
                f"This model's parameters do not fit the device: {difference}. "
                "Fit a model on that device."
            )

    def fine_tune(
        self, dataset: Dataset | PathLike, seed: int | None = None, *, epochs: int | None = None
    ) -> "Predictor":
        """A copy that has gone on learning from new data, as after the device has drifted.

        The data may have qubits, gates and sizes that the model had not seen.
        """
        from .fitting import fine_tuned

        return fine_tuned(self, dataset, seed, epochs)

    def save(self, path: PathLike) -> None:
        """Write one safetensors file, which `load_predictor` reads."""
        write_model(path, self.model, self.label, self._network, self.provenance)

    @classmethod
    def load(cls, path: PathLike) -> "Predictor":
        """Read a file that `save` wrote. Nothing in it is run."""
        return cls(*read_model(path))


def load_predictor(path: PathLike) -> Predictor:
    """Read a model that `Predictor.save` or ``learned-layout fit --model`` wrote."""
    return Predictor.load(path)
