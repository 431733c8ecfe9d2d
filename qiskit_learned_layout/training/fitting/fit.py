"""Fitting the score's weights to measurements."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ... import __version__
from ..._support.arguments import check_choice, check_flags, check_whole, checked_seed
from ..._support.extras import require
from ..._support.files import PathLike
from ..._support.progress import share_bar
from ...device.record import DeviceRecord
from ...noise.weights import Weights, as_weights
from ..dataset import Dataset, as_dataset
from ..devices import adapted, distinct_devices, joined
from ..groups import Group
from . import memory
from .choosing import ranker
from .evaluation import evaluate
from .loss_names import parse_loss
from .surveyed import SHRINKAGE_AFTER_SURVEY, latest_survey, with_survey

# Folds are held out in turn until they hold this many circuits, which gives narrow intervals.
ENOUGH_HELD_OUT = 200


def fit(
    dataset: Dataset | PathLike,
    *,
    loss: str = "rank_mse",
    seed: int | None = None,
    init: Weights | PathLike | None = None,
    model: str | None = None,
    folds: int = 5,
    shared_only: bool = False,
    shrinkage: float = 1.0,
    steps: int | None = None,
    progress: bool = False,
) -> Weights:
    """Fit weights to measured fidelities. Needs the ``train`` extra.

    Data of one device gives weights for its qubits and couplers too; data of several devices
    gives shared weights alone. Every weight is drawn toward its start, the more so the less the
    data says about it. If the data came with a survey, as a default collection does, the weights
    of readout and gate errors start from what that measured.

    Args:
        dataset: The measurements, or a file that `Dataset.load` reads.
        loss: "rank_mse", "spearman", "pearson", "pairwise", "plackett_luce" or "score_mse".
            "rank_mse_2" sets the paper's d, and "plackett_luce_3" its K; both default to 1.
        seed: Fixes the folds and the batches. Without it one is drawn, and recorded.
        init: Weights to update. By default the packaged ones.
        model: "learned", or "paper" for the score of Hartnett et al. By default that of ``init``.
        folds: For the held-out figures, the circuits are dealt into this many folds, and each
            is judged by weights fitted on the others. 0 skips that. The weights that are
            returned are fitted on all circuits.
        shared_only: Fit no weights for single qubits or couplers, so as to suit any device.
        shrinkage: Scales the pull toward the start.
        steps: Gradient steps. By default enough to converge.
        progress: Show a progress bar.

    Returns:
        The weights. Their ``provenance`` holds the devices, the dates and the held-out figures.

    Raises:
        ValueError: If an argument is wrong, the data is empty, or ``init`` is another device's.
    """
    check_flags(shared_only=shared_only, progress=progress)
    seed = checked_seed(seed)
    _check_options(loss, folds, shrinkage, steps)
    start = _start(init, model)
    dataset = as_dataset(dataset)
    require("torch", "train")
    from .descent import DescentSettings, descend

    if all(len(group) < 2 for group in dataset) and loss != "score_mse":
        warnings.warn(
            "No circuit ran on two layouts, so there is no ranking to learn from, only the level "
            "of each fidelity. Give runs of one circuit one name, or use the loss score_mse.",
            stacklevel=2,
        )
    if len({run.twirled for run in dataset.runs}) > 1:
        warnings.warn(
            "Some of the data were twirled and some were not. Twirling changes how errors add up, "
            "so these weights suit neither kind of job. Fit on the kind that you will run.",
            stacklevel=2,
        )
    devices = distinct_devices(dataset.calibrations)
    device = None if shared_only or len(devices) > 1 else devices[0]
    settings = DescentSettings(start, _with_start(device, start, dataset), loss, shrinkage, steps)
    survey = latest_survey(dataset.runs) if start.model == "learned" else ()
    if survey and settings.device is not None:
        settings = settings._replace(
            start=with_survey(start, survey, settings.device),
            shrinkage=SHRINKAGE_AFTER_SURVEY * shrinkage,
        )
    seed = int(np.random.default_rng().integers(2**32) if seed is None else seed)

    seen_before = memory.recalled(start)
    choices: dict[str, Sequence[int]] = {group.fingerprint: [] for group in dataset}
    tests = _folds(dataset, folds, np.random.default_rng([seed, 1]))
    with share_bar("Fitting", len(tests) + 1, None if progress else True) as bar:
        for test in tests:
            names = {group.name for group in test}
            rest = [group for group in dataset if group.name not in names]
            choose = ranker(descend(rest, settings, np.random.default_rng(seed), bar.update))
            choices |= {group.fingerprint: choose(group).tolist() for group in test}
        weights = descend(dataset.groups, settings, np.random.default_rng(seed), bar.update)

    # No fold can hold out circuits that the initial weights saw, so those keep their old choices.
    remembered = {memory.KEY: memory.written({**choices, **seen_before})}
    held_out = None
    if tests:
        evaluation = evaluate(dataset, replace(weights, provenance=remembered))
        held_out = None if evaluation.judged_on == "training data" else evaluation.to_dict()
    provenance = {
        **_origin(dataset, devices),
        "loss": loss,
        "seed": seed,
        "shrinkage": shrinkage,
        "started_from": _describe(start),
        "release": __version__,
        "held_out": held_out,
    }
    return replace(weights, provenance=provenance | remembered)


def _check_options(loss: str, folds: Any, shrinkage: float, steps: Any) -> None:
    parse_loss(loss)
    check_whole("folds", folds, 0)
    if folds == 1:
        raise ValueError("folds must be 2 or more, or 0 to hold nothing out, not 1.")
    if not 0 <= shrinkage < math.inf:
        raise ValueError(f"shrinkage must be a finite number from 0 up, not {shrinkage!r}.")
    if steps is not None:
        check_whole("steps", steps, 10)


def _start(init: Weights | PathLike | None, model: str | None) -> Weights:
    if model is not None:
        check_choice("model", model, ("learned", "paper"))
    start = Weights.untrained("paper") if init is None and model == "paper" else as_weights(init)
    if model not in (None, start.model):
        raise ValueError(f"init holds the {start.model} model, not {model}. Leave out one of them.")
    return start


def _with_start(
    device: DeviceRecord | None, start: Weights, dataset: Dataset
) -> DeviceRecord | None:
    """The device of the new weights. Raises ``ValueError`` if ``start`` is another device's."""
    for calibration in dataset.calibrations:
        adapted(start, calibration)
    return device if device is None or start.device is None else joined(start.device, device)


def _folds(dataset: Dataset, count: int, rng: np.random.Generator) -> list[list[Group]]:
    """The groups to hold out in turn. Groups of one name stay together."""
    names = list(dict.fromkeys(group.name for group in dataset))
    if len(names) < 2 or not count:
        return []
    tests: list[list[Group]] = []
    for hand in np.array_split(rng.permutation(len(names)), min(count, len(names))):
        held = {names[index] for index in hand}
        test = [group for group in dataset if group.name in held and len(group) > 1]
        if test and sum(map(len, tests)) < ENOUGH_HELD_OUT:
            tests.append(test)
    return tests


def _origin(dataset: Dataset, devices: Sequence[DeviceRecord]) -> dict[str, Any]:
    def span(dates: set[str | None]) -> list[str] | None:
        known = sorted(date for date in dates if date)
        return [known[0], known[-1]] if known else None

    return {
        "data": dataset.source,
        "devices": [device.name for device in devices],
        "measured": span({run.time for run in dataset.runs}),
        "calibrated": span({calibration.date for calibration in dataset.calibrations}),
        "circuits": len({group.name for group in dataset}),
        "layouts": len(dataset.runs),
        "twirled": sum(run.twirled for run in dataset.runs) / len(dataset.runs),
    }


def _describe(start: Weights) -> dict[str, Any] | str:
    if start == Weights.packaged():
        return "packaged"
    if start == Weights.untrained(start.model):
        return "untrained"
    return {key: start.provenance.get(key) for key in ("data", "devices", "measured", "layouts")}
