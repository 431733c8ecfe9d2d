"""Training a predictor on a data set, from nothing or from an earlier one."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
import torch

from .. import __version__
from .._support.arguments import checked_seed
from .._support.files import PathLike
from ..noise.weights import Weights, as_weights
from ..training.dataset import Dataset, as_dataset
from .error_rates import ErrorRates
from .examples import Labelled, check_one_device, has_counts, labelled
from .models import build, carry_over, check_model
from .network import Example, Network
from .optimization import descend, match_mean, maximize_likelihood
from .predictor import Predictor
from .residual import conditions_of
from .vocabulary import Vocabulary

_FINE_TUNING_RATE = 0.5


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
    check_model(model)
    check_one_device(dataset := as_dataset(dataset))
    _check_epochs(epochs)
    if weights is not None and model != "residual":
        raise ValueError(f'Only the model "residual" takes weights; leave them out for {model!r}.')
    label = label or ("d_r2" if model == "qfid" and has_counts(dataset) else "fidelity")
    runs = labelled(dataset, label)
    vocabulary = Vocabulary(runs[0].run.calibration.num_qubits).extended([r.circuit for r in runs])
    rng = np.random.default_rng(checked_seed(seed))
    settings = {}
    if model == "residual":
        settings = {"weights": as_weights(weights).to_dict(), **conditions_of(dataset.runs)}
    network = build(model, vocabulary, settings, int(rng.integers(2**63)))
    train(network, _examples(network, runs), rng, epochs)
    return Predictor(model, label, network, _provenance(dataset, len(runs), seed, None))


def fine_tuned(
    predictor: Predictor, dataset: Dataset | PathLike, seed: int | None, epochs: int | None
) -> Predictor:
    """See `Predictor.fine_tune`."""
    check_one_device(dataset := as_dataset(dataset))
    _check_epochs(epochs)
    predictor.check_device(dataset.calibrations[0])
    runs = labelled(dataset, predictor.label)
    trained = predictor._network
    vocabulary = trained.vocabulary.extended([run.circuit for run in runs])
    rng = np.random.default_rng(checked_seed(seed))
    settings = trained.settings
    if predictor.model == "residual":
        settings = settings | conditions_of(dataset.runs)
    network = build(predictor.model, vocabulary, settings, int(rng.integers(2**63)))
    carry_over(trained, network)
    train(network, _examples(network, runs), rng, epochs, fine_tuning=True)
    provenance = _provenance(dataset, len(runs), seed, predictor.provenance)
    return Predictor(predictor.model, predictor.label, network, provenance)


def train(
    network: Network,
    examples: Sequence[Example],
    rng: np.random.Generator,
    epochs: int | None = None,
    *,
    fine_tuning: bool = False,
) -> None:
    """Fit ``network`` in place. Fine-tuning pulls towards where it starts, in place of zero."""
    anchor = {}
    if fine_tuning:
        anchor = {name: value.clone() for name, value in network.state_dict().items()}
    else:
        match_mean(network, examples)
    with torch.enable_grad():
        if isinstance(network, ErrorRates):
            maximize_likelihood(network, examples, anchor)
        else:
            descend(network, examples, anchor, rng, epochs, _FINE_TUNING_RATE if anchor else 1.0)


def _check_epochs(epochs: int | None) -> None:
    if epochs is not None and (not isinstance(epochs, Integral) or epochs < 1):
        raise ValueError(f"epochs must be a whole number from 1 up, not {epochs!r}.")


def _examples(network: Network, runs: Sequence[Labelled]) -> list[Example]:
    return [
        Example(network.encode(circuit, run), label, shots, group)
        for run, circuit, label, shots, group in runs
    ]


def _provenance(
    dataset: Dataset, runs: int, seed: int | None, earlier: dict[str, Any] | None
) -> dict[str, Any]:
    earlier = earlier or {}
    sources = {group.source for group in dataset} | set(earlier.get("sources", ()))
    return {
        "device": next((g.device for g in dataset if g.device), earlier.get("device")),
        "sources": sorted(sources),
        "runs": runs + earlier.get("runs", 0),
        "fingerprints": [*earlier.get("fingerprints", ()), *(g.fingerprint for g in dataset)],
        "seed": None if seed is None else int(seed),
        "package_version": __version__,
    }
