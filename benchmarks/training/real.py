"""Held-out figures on published hardware measurements, through the public interface."""

import csv
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import data_folder, markdown_table
from benchmarks.hardware import sets
from qiskit_learned_layout.training import Dataset, evaluate, fit

METHODS = ("trained", "packaged", "calibration product", "random")
# The authors' own filter, and the mean number of layouts to a circuit in Hartnett et al.
WORST_READOUT, LIST_SIZE, LISTS = 0.15, 22, 20
TRAINING_DEPTH, TEST_DEPTH = 5, 50


def run(splits):
    """Print the selection errors on each set that is present."""
    rows, verdicts = [], []
    for name, study in STUDIES.items():
        if (folder := data_folder(name)) is None:
            print(f"{name} is absent. Set LEARNED_LAYOUT_DATA to the folder that holds it.")
            continue
        for label, evaluations in study(folder, splits):
            errors = [np.mean([e.methods[m].selection_error for e in evaluations]) for m in METHODS]
            rows.append([f"{name}: {label}", *errors, _ratio(errors[2], errors[0])])
            if len(evaluations) == 1:
                verdicts.append(f"{rows[-1][0]}: {evaluations[0].verdict}")
    print(markdown_table(["selection error, hardware", *METHODS, "product / trained"], rows))
    print("", *verdicts, sep="\n")


def _ratio(theirs, ours):
    return f"{theirs / ours:.2f}×" if ours else None


def google_echo(folder, splits):
    """Each set is one circuit, so layouts are held out: a fifth, judged in random lists."""
    for filtered in (True, False):
        together = []
        for path in sorted(folder.glob("*.csv")):
            rows = [row for row in sets.table(path) if not filtered or _reads_well(row)]
            evaluations = [_judge_split(rows, seed) for seed in range(splits)]
            together += evaluations
            if filtered:
                yield path.stem, evaluations
        yield "mean of the four" + ("" if filtered else ", unfiltered"), together


def _reads_well(row):
    return max(map(float, f"{row['p0_given_1']} {row['p1_given_0']}".split())) < WORST_READOUT


def _judge_split(rows, seed):
    rng = np.random.default_rng(seed)
    test, training = np.split(rng.permutation(len(rows)), [len(rows) // 5])
    lists = [rng.choice(test, LIST_SIZE, replace=False) for _ in range(LISTS)]
    weights = fit(_through_csv([rows[i] for i in training]), seed=seed)
    held_out = [{**rows[i], "group": n} for n, chosen in enumerate(lists) for i in chosen]
    return evaluate(_through_csv(held_out), weights)


def _through_csv(rows):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "layouts.csv")
        with path.open("w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)
        return Dataset.load(path)


def lrqaoa_chains(*_):
    """Shallow circuits train, deeper ones test."""
    for device in ("ibm_brisbane", "ibm_fez", "ibm_marrakesh"):
        for calibrated, label in ((True, "calibration of another day"), (False, "no calibration")):
            depths = {int(g.name[1:]): g for g in sets.lrqaoa_chains(device, calibrated)}
            training = Dataset(g for p, g in depths.items() if p <= TRAINING_DEPTH)
            test = Dataset(g for p, g in depths.items() if TRAINING_DEPTH < p <= TEST_DEPTH)
            yield f"{device}, {label}", [evaluate(test, fit(training, seed=0, folds=0))]


def singlet_layouts(*_):
    """Each basis is a circuit, held out in folds. There is no calibration."""
    return _cross_validated(sets.singlets(calibrated=False))


def eagle_deep_circuits(*_):
    """A list is one algorithm's runs under one calibration. Algorithms are held out in turn."""
    return _cross_validated(sets.deep_circuits())


def _cross_validated(datasets):
    for device, dataset in datasets.items():
        yield device, [evaluate(dataset, fit(dataset, seed=0))]


STUDIES = {
    "google-echo": google_echo,
    "lrqaoa-chains": lrqaoa_chains,
    "singlet-layouts": singlet_layouts,
    "eagle-deep-circuits": eagle_deep_circuits,
}
