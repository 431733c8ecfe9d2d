"""IBM's measurements of Heron chips over time, from the folders under LEARNED_LAYOUT_DATA."""

import csv
import sys
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from benchmarks.common import data_folder
from qiskit_learned_layout.noise.history import day_of

# A snapshot in which fewer figures changed is no round of calibration.
_ROUND = 20


class Series(NamedTuple):
    days: np.ndarray
    values: np.ndarray  # a row per round, a column per element; NaN if missing or dead

    @property
    def renewed(self):
        """Where a round measured the element again."""
        return np.isfinite(self.values) & (np.diff(self.values, axis=0, prepend=np.inf) != 0)


def rows_of(folder, name):
    if not (found := data_folder(folder)):
        sys.exit(f"The data set {folder} is absent; set LEARNED_LAYOUT_DATA to its parent.")
    with (found / name).open() as file:
        return list(csv.DictReader(file))


def coherence_series():
    """By chip and "T1" or "T2": three to six months of daily values."""
    found = defaultdict(dict)
    for row in rows_of("heron-coherence-series", "coherence.csv"):
        chip, date, figure, *values = row.values()
        found[chip, figure][day_of(date)] = [float(value or "nan") for value in values]
    return {key: Series(np.array([*by]), np.array([*by.values()])) for key, by in found.items()}


def fez_week():
    """By figure: a week of ibm_fez."""
    changes = defaultdict(lambda: defaultdict(dict))
    for row in rows_of("fez-calibration-week", "changes.csv"):
        value = abs(float(row["value"]))
        value = np.nan if value in (0, 1) else value
        changes[row["quantity"]][day_of(row["snapshot"])][row["element"]] = value
    series = {}
    for figure, by_day in changes.items():
        elements = sorted({element for changed in by_day.values() for element in changed})
        sheet, rounds = {}, {}
        for day, changed in by_day.items():
            sheet |= changed
            if len(changed) >= _ROUND:
                rounds[day] = [sheet.get(element, np.nan) for element in elements]
        series[figure] = Series(np.array([*rounds]), np.array([*rounds.values()]))
    return series
