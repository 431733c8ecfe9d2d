"""``python -m benchmarks.hardware FOLDER``: ours beside mapomatic, on runs that ours did not see.

FOLDER is what ``python scripts/train_packaged_weights.py --left-out FOLDER`` wrote.
"""

from dataclasses import replace
from pathlib import Path

import click
import numpy as np

from benchmarks.common import markdown_table
from qiskit_learned_layout import Weights
from qiskit_learned_layout.api.outlook import likely_range
from qiskit_learned_layout.score.formula import log_calibration_product
from qiskit_learned_layout.training import Dataset, fit
from qiskit_learned_layout.training.fitting.choosing import bare_scorer
from qiskit_learned_layout.training.groups import floor_of

from . import residuals
from .measures import (
    absolute_error,
    difference,
    loss_ratio,
    overall,
    selection_error,
    spearman,
    with_interval,
)
from .sets import all_sets, source_of

MEASURES = {
    "Spearman": (spearman, ".2f"),
    "Selection error, %": (selection_error, ".1f"),
    "Mean error in fidelity": (absolute_error, ".3f"),
}
FRESH = ("Chicago, pairs", "Chicago, triplets")
SPLITS = 5


def ours(groups, weights):
    """The list of each group."""
    score, lists = bare_scorer(weights), []
    for group in groups:
        bare = score(group)
        lists.append(np.array([bare, np.exp(floor_of([group]).log_score(bare)), group.fidelities]))
    return lists


def mapomatics(groups):
    """Its default cost is one minus the product of the reported fidelities."""
    lists = []
    for group in groups:
        logs = np.empty(len(group))
        for rows, profile, calibration, placements, _ in group.sweeps:
            logs[rows] = log_calibration_product(profile, calibration, placements)
        lists.append(np.array([logs, np.exp(logs), group.fidelities]))
    return lists


def print_comparison(sets, left_out, simulated):
    lists = {
        name: (ours(each, left_out[name]), mapomatics(each), ours(each, simulated))
        for name, each in sets.items()
    }
    for title, (measure, form) in MEASURES.items():
        rows = []
        for name, (own, theirs, plain) in lists.items():
            if found := with_interval(measure, own):
                cells = found, with_interval(measure, theirs), difference(measure, own, theirs)
                rows.append(
                    [name, *(format(cell, form) for cell in (*cells, overall(measure, plain)))]
                )
        header = [title, "Ours", "Mapomatic", "Ours − mapomatic", "Ours from simulation alone"]
        print(markdown_table(header, rows), end="\n\n")


def print_levels(sets, left_out):
    rows = []
    for name, dataset in sets.items():
        lists = ours(dataset, left_out[name])
        bare, _, measured = np.hstack(lists)
        low, high = likely_range(bare, floor_of(dataset.groups))
        within = (low <= measured) & (measured <= high)
        ratio = with_interval(loss_ratio, lists, np.median)
        rows.append([name, len(measured), f"{ratio:.2f}", f"{within.mean():.0%}"])
    print(
        markdown_table(["", "Runs", "Measured / forecast loss", "In the range"], rows), end="\n\n"
    )


def print_fits(sets, left_out):
    """A default fit on half of the layouts, judged on the other half."""
    rows = []
    for name in FRESH:
        (group,), before, after = sets[name], [], []
        for seed in range(SPLITS):
            halves = np.array_split(np.random.default_rng(seed).permutation(len(group)), 2)
            seen, unseen = (replace(group, runs=tuple(group.runs[i] for i in h)) for h in halves)
            before += ours([unseen], left_out[name])
            after += ours([unseen], fit(Dataset([seen]), init=left_out[name], seed=seed))
        for when, lists in (("before", before), ("after", after)):
            means = (overall(measure, lists) for measure in (absolute_error, spearman))
            rows.append([f"{name}, {when}", overall(loss_ratio, lists, np.median), *means])
    header = ["A default fit", "Measured / forecast loss", "Mean error", "Spearman"]
    print(markdown_table(header, rows), end="\n\n")


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(folder):
    sets = all_sets()
    left_out = {name: Weights.load(folder / f"{source_of(name)}.json") for name in sets}
    print_comparison(sets, left_out, Weights.load(folder / "hardware.json"))
    print_levels(sets, left_out)
    print_fits(sets, left_out)
    residuals.run(sets, {name: ours(sets[name], left_out[name]) for name in FRESH})


if __name__ == "__main__":
    main()
