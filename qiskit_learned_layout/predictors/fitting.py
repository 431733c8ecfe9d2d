"""From a data set to a trained network, from nothing or from an earlier one."""

import warnings
from typing import Any

import numpy as np

from .. import __version__
from .._support.arguments import check_choice, check_whole, checked_seed
from .._support.terminal import printable
from ..training.dataset import Dataset
from ..training.devices import distinct_devices
from ..training.groups import Run
from .layers import Layers
from .measures import d_r2
from .models import build
from .network import Example, Network
from .optimization import train
from .residual import conditions_of
from .vocabulary import MAX_QUBITS, Vocabulary

# Each label, and why a run can lack it.
LABELS = {
    "fidelity": "a fidelity that is not a number. Check the data",
    "d_r2": 'a uniform ideal distribution, for which d-R² is undefined. Use label="fidelity"',
}
# What a run weighs when its counts are not known.
_USUAL_SHOTS = 1000


def fit_network(
    dataset: Dataset,
    model: str,
    label: str,
    settings: dict[str, Any],
    seed: int | None,
    epochs: int | None,
    earlier: Network | None = None,
) -> tuple[Network, dict[str, Any]]:
    """A new network, which goes on from ``earlier`` if there is one, and its data's provenance."""
    num_qubits = _width_of_the_device(dataset)
    known = Vocabulary(num_qubits) if earlier is None else earlier.vocabulary
    if epochs is not None:
        check_whole("epochs", epochs)
    rng = np.random.default_rng(seed := checked_seed(seed))
    labelled = _labelled(dataset, label)
    circuits = [Layers.of(run.circuit) for _, run, _ in labelled]
    if model == "residual":
        settings = settings | conditions_of(dataset.runs)
    network = build(model, known.extended(circuits), settings, int(rng.integers(2**63)))
    if earlier is not None:
        for name, old in earlier.state_dict().items():
            network.get_parameter(name).data[tuple(slice(size) for size in old.shape)] = old
    examples = [
        Example(network.encode(circuit, run), value, run.shots or _USUAL_SHOTS, group)
        for circuit, (group, run, value) in zip(circuits, labelled, strict=True)
    ]
    train(network, examples, rng, epochs, fine_tuning=earlier is not None)
    return network, {
        "device": next((group.device for group in dataset if group.device), None),
        "sources": sorted({group.source for group in dataset}),
        "runs": len(examples),
        "fingerprints": [group.fingerprint for group in dataset],
        "seed": seed,
        "package_version": __version__,
    }


def _width_of_the_device(dataset: Dataset) -> int:
    devices = distinct_devices(dataset.calibrations)
    named = [printable(f"{d.name or 'a device'} with {d.num_qubits} qubits") for d in devices]
    if len(devices) > 1:
        raise ValueError(
            f"A predictor learns one device, and the data set has {' and '.join(named)}. "
            "Fit each on its own."
        )
    if devices[0].num_qubits > MAX_QUBITS:
        raise ValueError(
            f"The data set is of {named[0]}, over the predictors' limit of {MAX_QUBITS:,}. "
            "Check its qubit numbers."
        )
    return devices[0].num_qubits


def _labelled(dataset: Dataset, label: str) -> list[tuple[int, Run, float]]:
    """Each run that has the label, after its group's index; a warning counts the others."""
    check_choice("label", label, LABELS)
    runs = [(i, run, _label(run, label)) for i, group in enumerate(dataset) for run in group.runs]
    kept = [each for each in runs if not np.isnan(each[2])]
    if not kept:
        raise ValueError(f"All {len(runs)} runs have {LABELS[label]}.")
    if left_out := len(runs) - len(kept):
        warnings.warn(f"Left out {left_out} runs that have {LABELS[label]}.", stacklevel=4)
    return kept


def _label(run: Run, label: str) -> float:
    if label == "fidelity":
        # Readout correction can push a fidelity a little past either end.
        return float(np.clip(run.fidelity, 0, 1))
    if not run.counts or not run.ideal:
        raise ValueError(
            "The label d_r2 needs the counts and the ideal distribution of every run. "
            'Add them, or use label="fidelity".'
        )
    return d_r2(run.counts, run.ideal)
