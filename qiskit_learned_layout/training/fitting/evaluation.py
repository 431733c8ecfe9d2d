"""Judging weights or a predictor on measurements, beside the choices that need no training."""

import textwrap
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np

from ..._support.files import PathLike
from ..._support.terminal import table
from ...noise.weights import Weights, as_weights
from ..dataset import Dataset, as_dataset
from ..devices import adapted, is_calibrated
from ..groups import Group
from . import memory
from .choosing import Choice, at_random, by_calibration_product, by_predictor, ranker
from .metrics import MEASURES, ChoiceFigures, Judgement, interval, judge_choice, summarize
from .signal import noise_report

TRAINED, PACKAGED, PRODUCT, RANDOM = "trained", "packaged", "calibration product", "random"
# With fewer circuits than this, resampling them says little about others.
LEAST_CIRCUITS = 5


@dataclass(frozen=True)
class Evaluation(ChoiceFigures):
    """How well a method chooses layouts. Print it for a table and a verdict.

    The attributes ``normed_rank``, ``selection_error``, ``top1``, ``win_rate`` and ``intervals``
    are those of the method that was judged.

    Attributes:
        methods: The same figures for "trained" (if weights or a predictor were given),
            "packaged", "calibration product" and "random".
        helped: Whether the selection error is below that of the packaged weights beyond the 95%
            interval of their difference. None if nothing trained was judged on unseen circuits.
        mostly_noise: Whether most circuits tell their layouts apart too little to learn from.
        verdict: The outcome in plain words.
        circuits: How many circuits were judged.
        source: "hardware", "simulation" or "hardware and simulation".
        judged_on: "held-out circuits", "training data", or "all circuits" where it cannot be told.
    """

    methods: dict[str, ChoiceFigures]
    helped: bool | None
    mostly_noise: bool
    verdict: str
    circuits: int
    source: str
    judged_on: str

    def to_dict(self) -> dict[str, Any]:
        """All of it as plain data. An interval that cannot be given is None."""
        data = asdict(self)
        for figures in (data, *data["methods"].values()):
            spans = figures["intervals"].items()
            figures["intervals"] = {k: None if np.isnan(v[0]) else list(v) for k, v in spans}
        return data

    def __str__(self) -> str:
        rows = [["", "normed rank", "selection error", "top-1", "win rate"]]
        for name, figures in self.methods.items():
            rows.append([name, *(_cell(figures, measure) for measure in MEASURES)])
        heading = f"Judged on {self.judged_on}: {self.circuits}, from {self.source}."
        key = "Lower is better in the first two columns. In brackets: 95% intervals."
        return "\n".join([heading, "", table(rows), key, "", textwrap.fill(self.verdict, 100)])


def evaluate(dataset: Dataset | PathLike, weights: Any = None) -> Evaluation:
    """See how well weights choose among the measured layouts of each circuit.

    Weights are not judged on circuits that they were fitted on. For those, the choice that ``fit``
    made while holding the circuit out counts; circuits without one are left out.

    Args:
        dataset: The measurements, or a file that `Dataset.load` reads.
        weights: Weights, their file, or a predictor: anything with ``predict(circuits)``.
            By default the packaged weights.

    Raises:
        ValueError: If no circuit has two layouts, or the weights are another device's.
    """
    dataset = as_dataset(dataset)
    groups = [group for group in dataset if len(group) > 1]
    if not groups:
        raise ValueError(
            "No circuit ran on two layouts, so there is no choice to judge. Give runs of one "
            "circuit one name."
        )
    ways: dict[str, Choice] = {}
    judged_on = "all circuits"
    if hasattr(weights, "predict"):
        ways[TRAINED] = partial(by_predictor, weights)
        seen = set(getattr(weights, "provenance", {}).get("fingerprints", ()))
        if fair := [group for group in groups if group.fingerprint not in seen]:
            groups, judged_on = fair, "held-out circuits" if seen else judged_on
        else:
            judged_on = "training data"
    elif (weights := as_weights(weights)) != Weights.packaged():
        for calibration in dataset.calibrations:
            adapted(weights, calibration)
        ways[TRAINED], groups, judged_on = _unseen(weights, groups)
    ways |= {PACKAGED: ranker(Weights.packaged()), RANDOM: at_random}

    rivals = [by_calibration_product(group) for group in groups]
    choices = {name: list(map(choose, groups)) for name, choose in ways.items()}
    choices |= {PRODUCT: rivals, RANDOM: choices.pop(RANDOM)}
    fidelities = [group.fidelities for group in groups]
    judgements = {
        name: list(map(judge_choice, fidelities, each, rivals)) for name, each in choices.items()
    }
    methods = {name: summarize(each) for name, each in judgements.items()}

    noise = noise_report(groups)
    helped, verdict = _verdict(judgements, judged_on)
    return Evaluation(
        **vars(next(iter(methods.values()))),
        methods=methods,
        helped=helped,
        mostly_noise=noise is not None,
        verdict=" ".join(filter(None, [noise, verdict, _calibration_note(groups)])),
        circuits=len(groups),
        source=Dataset(groups).source,
        judged_on=judged_on,
    )


def _unseen(weights: Weights, groups: list[Group]) -> tuple[Choice, list[Group], str]:
    """A way to choose that has not seen the results, and the groups that it can be judged on."""
    choose, seen = ranker(weights), memory.recalled(weights)

    def is_fair(group: Group) -> bool:
        return 0 <= max(seen.get(group.fingerprint, [0]), default=-1) < len(group)

    def choose_blind(group: Group) -> np.ndarray:
        return np.array(seen[group.fingerprint]) if group.fingerprint in seen else choose(group)

    if fair := list(filter(is_fair, groups)):
        return choose_blind, fair, "held-out circuits" if seen else "all circuits"
    return choose, groups, "training data"


def _verdict(judgements: dict[str, list[Judgement]], judged_on: str) -> tuple[bool | None, str]:
    if judged_on == "training data":
        return None, (
            "Training saw these very measurements, so the figures flatter it "
            "and cannot show whether training helped. Judge it on other measurements."
        )
    errors = {
        name: np.array([o.selection_error for o in each]) for name, each in judgements.items()
    }
    subject, rival = (TRAINED, PACKAGED) if TRAINED in errors else (PACKAGED, PRODUCT)
    ours, theirs = errors[subject], errors[rival]
    named = {TRAINED: "training", PACKAGED: "the packaged weights", PRODUCT: f"the {PRODUCT}"}
    figures = (
        f"the selection error is {ours.mean():.3f} with {named[subject]} and {theirs.mean():.3f} "
        f"with {named[rival]}"
    )
    if len(ours) < LEAST_CIRCUITS:
        text = f"Too few circuits to tell: {figures}. It takes at least {LEAST_CIRCUITS}."
        return (False if subject == TRAINED else None), text
    low, high = interval(theirs - ours)
    figures += f", a gain of {low:.3f} to {high:.3f}."
    if interval(errors[RANDOM] - ours)[0] <= 0:
        figures += " That is not clearly better than random choice."
    if subject == PACKAGED:
        return None, figures[0].upper() + figures[1:]
    if low > 0:
        return True, f"Training helped: {figures}"
    if high < 0:
        return False, f"Training did not help, it did harm: {figures} Keep the packaged weights."
    if ours.mean() >= theirs.mean():
        return False, f"Training did not help: {figures} Keep the packaged weights."
    return False, f"Training did not help beyond chance: {figures} More circuits would tell."


def _calibration_note(groups: list[Group]) -> str | None:
    runs = [group.runs[0] for group in groups]
    if any(is_calibrated(run.calibration) for run in runs):
        return None
    blind = "the packaged weights"
    if all(run.calibration_product is None for run in runs):
        blind += f" and the {PRODUCT}"
    return f"The data has no calibration, so {blind} cannot tell qubits apart."


def _cell(figures: ChoiceFigures, measure: str) -> str:
    low, high = figures.intervals[measure]
    return f"{getattr(figures, measure):.3f}" + (
        "" if np.isnan(low) else f" ({low:.3f}-{high:.3f})"
    )
