"""A trained model, behind the interface that all kinds share, and the ways to get one."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from .._support.arguments import check_choice
from .._support.files import PathLike
from .._support.outputs import FileKind, write_output
from .._support.terminal import printable
from ..device.backend import Backend
from ..device.calibration import Calibration
from ..device.record import DeviceRecord
from ..noise.weights import Weights, as_weights
from ..training.dataset import Dataset, as_dataset
from .fitting import fit_network
from .layers import Layers
from .models import MODELS
from .network import Network
from .optimization import predictions
from .storage import model_bytes, read_model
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
        return printable(f"<Predictor {self.model} of {self.label} on {device}, from {sources}>")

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
            predicted += predictions(self._network, encoded).tolist()
        warn_of_novelties(novelties)
        return np.clip(np.array(predicted, dtype=float), 0, 1)

    def check_device(self, backend: Backend | Calibration) -> None:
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
        for calibration in (dataset := as_dataset(dataset)).calibrations:
            self.check_device(calibration)
        earlier, old = self._network, self.provenance
        network, new = fit_network(
            dataset, self.model, self.label, earlier.settings, seed, epochs, earlier
        )
        new |= {key: old[key] + new[key] for key in ("runs", "fingerprints")}
        new["sources"] = sorted({*old["sources"], *new["sources"]})
        new["device"] = new["device"] or old["device"]
        return Predictor(self.model, self.label, network, new)

    def save(self, path: PathLike, *, force: bool = False) -> None:
        """Write a safetensors file for `load_predictor`, as a new file or in place of a model.

        With ``force`` it may replace any other file but a run log.
        """
        content = model_bytes(self.model, self.label, self._network, self.provenance)
        write_output(path, content, FileKind.MODEL, force)


def fit_predictor(
    dataset: Dataset | PathLike,
    model: str = "qfid",
    seed: int | None = None,
    *,
    label: str | None = None,
    epochs: int | None = None,
    weights: Weights | PathLike | None = None,
) -> Predictor:
    """Train a model to predict the fidelity of placed circuits on one device.

    Args:
        dataset: Measured circuits, all from one device, or a file that `Dataset.load` reads.
        model: "qfid" (an LSTM over gate tokens), "capability" (a convolutional network),
            "error_rates" (one error rate per gate and qubit) or "residual" (a network that
            corrects the physical score).
        seed: Makes the result repeatable.
        label: What to predict: "fidelity", the data set's own figure, or "d_r2". By default Q-fid
            learns d-R² if every run has counts and an ideal distribution, and the rest fidelity.
        epochs: Passes over the data, in place of the network's own number. The error-rates model
            has none: it is fitted until it converges.
        weights: For "residual", the weights of the score that it corrects; by default the
            packaged ones.
    """
    check_choice("model", model, MODELS)
    dataset = as_dataset(dataset)
    if weights is not None and model != "residual":
        raise ValueError(f'Only the model "residual" takes weights; leave them out for {model!r}.')
    has_counts = all(run.counts and run.ideal for run in dataset.runs)
    label = label or ("d_r2" if model == "qfid" and has_counts else "fidelity")
    settings = {"weights": as_weights(weights).to_dict()} if model == "residual" else {}
    return Predictor(model, label, *fit_network(dataset, model, label, settings, seed, epochs))


def load_predictor(path: PathLike) -> Predictor:
    """Read a model that `Predictor.save` or ``learned-layout fit --model`` wrote."""
    return Predictor(*read_model(path))
