"""Every scorer on the same held-out data, simulated and measured.

    python -m benchmarks.predictors.scorers [--circuits 200] [--test 100]

All learn the data set's own fidelity. The first device also gives the learning curves and times.
"""

import argparse
import time
import warnings
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.common import bootstrap, markdown_table, results_folder, save_json
from qiskit_learned_layout import Weights
from qiskit_learned_layout.predictors import ExtrapolationWarning, fit_predictor
from qiskit_learned_layout.score.formula import log_calibration_product
from qiskit_learned_layout.training import Dataset, fit
from qiskit_learned_layout.training.fitting.choosing import scorer
from qiskit_learned_layout.training.fitting.metrics import best_scored, judge_choice

from . import studies

SHARES = (0.05, 0.25)


def calibration_product(group):
    given = [run.calibration_product for run in group.runs]
    if None not in given:
        return np.array(given)
    logs = np.empty(len(group))
    for rows, profile, calibration, placements, _ in group.sweeps:
        logs[rows] = log_calibration_product(profile, calibration, placements)
    return np.exp(logs)


def by_score(weights):
    log_scores = scorer(weights)
    return lambda group: np.exp(log_scores(group))


def by_model(model, training, seed):
    predictor = fit_predictor(training, model, seed, label="fidelity")
    return lambda group: predictor.predict(run.circuit for run in group.runs)


# Each takes training data and a seed, and gives the predicted fidelities of a group's runs.
UNTRAINED = {
    "calibration product": lambda *_: calibration_product,
    "packaged score": lambda *_: by_score(Weights.packaged()),
}
TRAINED = {
    "trained score": lambda training, seed: by_score(fit(training, seed=seed, folds=0)),
    **{m: partial(by_model, m) for m in ("error_rates", "qfid", "capability", "residual")},
}


class Result(NamedTuple):
    """The selection error for each test circuit, the RMSE, and CPU time."""

    selection_errors: list
    rmse: float
    seconds_to_fit: float
    seconds_a_layout: float


def judge(learn, splits, seed):
    selection_errors, errors, fitting, predicting = [], [], 0.0, 0.0
    for training, test in splits:
        start = time.process_time()
        predict = learn(training, seed)
        fitted = time.process_time()
        # A copy has no cached profile, so the score pays for its own.
        predictions = [predict(replace(group)) for group in test]
        fitting, predicting = fitting + fitted - start, predicting + time.process_time() - fitted
        for predicted, group in zip(predictions, test, strict=True):
            chosen = best_scored(predicted)
            selection_errors.append(judge_choice(group.fidelities, chosen, chosen).selection_error)
            errors.extend(predicted - group.fidelities)
    rmse = float(np.sqrt(np.mean(np.square(errors))))
    return Result(selection_errors, rmse, fitting, predicting / len(errors))


def learning_curves(split, whole, seed):
    """For each trained scorer, its selection error by the number of runs that it learned from."""
    training, test = split
    parts = [Dataset(training.groups[: max(round(s * len(training)), 1)]) for s in SHARES]
    return {
        name: {
            **{len(p.runs): np.mean(judge(learn, [(p, test)], seed)[0]) for p in parts},
            len(training.runs): np.mean(whole[name].selection_errors),
        }
        for name, learn in TRAINED.items()
    }


def comparison(results, curves):
    """The table of all scorers. Runs needed are the fewest that beat the packaged score."""
    first = next(iter(results.values()))
    bar = np.mean(first["packaged score"].selection_errors)
    rows = []
    for name, result in first.items():
        cells = [
            f"{np.mean(study[name].selection_errors):.4f} / {study[name].rmse:.3f}"
            for study in results.values()
        ]
        enough = (runs for runs, error in curves.get(name, {}).items() if error < bar)
        needed = next(enough, "more") if name in curves else 0
        times = f"{result.seconds_to_fit:.0f}", f"{1e3 * result.seconds_a_layout:.2f}"
        rows.append([name, *cells, needed, *times])
    return markdown_table(["scorer", *results, "runs needed", "fit, s", "layout, ms"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--circuits", type=int, default=200, help="to train on, 16 layouts each")
    parser.add_argument("--test", type=int, default=100, help="circuits to test on")
    parser.add_argument("--devices", nargs="+", default=["kolkata", "fez"])
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    warnings.simplefilter("ignore", ExtrapolationWarning)

    sizes = options.circuits, options.test, options.seed
    data = {f"{name}, simulated": studies.simulated(name, *sizes) for name in options.devices}
    data["LR-QAOA, hardware"] = studies.lrqaoa_chains()
    data["Google, hardware"] = studies.google_echo(options.seed)
    if not all(data.values()):
        print("Real measurements are absent. Set LEARNED_LAYOUT_DATA to their folder.")
    results = {
        study: {name: judge(f, splits, options.seed) for name, f in (UNTRAINED | TRAINED).items()}
        for study, splits in data.items()
        if splits
    }
    first = next(iter(results))
    curves = learning_curves(data[first][0], results[first], options.seed)
    save_json(results_folder("predictors") / "scorers.json", [vars(options), results, curves])

    print("Selection error / RMSE:", comparison(results, curves), sep="\n\n")
    rows = [[name, *(f"{e:.4f}" for e in curve.values())] for name, curve in curves.items()]
    print(f"\nSelection error by runs, {first}:\n")
    print(markdown_table(["scorer", *curves["trained score"]], rows), "\n")
    for study, found in results.items():
        gap = np.subtract(found["residual"][0], found["trained score"][0])
        print(f"{study}, {len(gap)} choices: residual − trained score = {bootstrap(gap):.4f}")
    print(f"{vars(options)}; {time.process_time() / 60:.1f} CPU-minutes.")


if __name__ == "__main__":
    main()
