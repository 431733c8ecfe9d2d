"""How well the noise estimate foretells IBM's next calibration, and what a bare Target lacks.

    python -m benchmarks.noise_estimate

All figures come from hardware. The weights of past days were chosen on T1 and T2 of ibm_fez and
ibm_torino; the other chips are held out. The week of ibm_fez holds chip-wide steps, for which the
pooling allows, and gave the share of the rzz error.
"""

import argparse
from itertools import combinations

import numpy as np

from benchmarks.calibration_series import coherence_series, fez_week, rows_of
from benchmarks.common import markdown_table
from qiskit_learned_layout import Weights
from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.execution.snapshots import snapshot
from qiskit_learned_layout.noise.estimate import RZZ_SHARE
from qiskit_learned_layout.noise.history import pooled_series
from qiskit_learned_layout.noise.rates import believed_rate
from qiskit_learned_layout.survey.result import lasting

CAUSES = {"T1": "relaxation", "T2": "dephasing", "cz": "two_qubit", "sx": "one_qubit"}
CAUSES["readout_error"] = "readout"
HELD_OUT = ("ibm_kingston", "ibm_marrakesh")
CHIPS = ("fez", "marrakesh", "torino", "kingston", "aachen", "boston", "pittsburgh")
CHIPS += ("berlin", "miami")
HISTORY_DAYS = 14
FIRST_ROUND = 3


def foretold(series, figure, today, days):
    """The estimate on round ``today``, under the packaged weights, with so many days of history."""
    ages = series.days[today] - series.days[today::-1]
    mean, doubt = pooled_series(series.values[today::-1][ages <= days], ages[ages <= days], np.inf)
    trust = Weights.packaged().shared[f"trust_{CAUSES[figure]}"]
    return believed_rate(np, mean, np.nanmedian(mean), trust**doubt, 0.0)


def rms(values):
    return float(np.sqrt(np.nanmean(np.square(values))))


def next_calibration(series, figure):
    """The RMS in ln of taking the latest, and over it that of shrinking, and of pooling too."""
    later = np.where(series.renewed, series.values, np.nan)[FIRST_ROUND + 1 :]
    rounds = range(FIRST_ROUND, len(series.days) - 1)
    latest = rms(np.log(later / series.values[FIRST_ROUND:-1]))
    ours = ([foretold(series, figure, day, days) for day in rounds] for days in (0, HISTORY_DAYS))
    return [latest, *(rms(np.log(later / np.array(guess))) / latest for guess in ours)]


def stale_factor(series, figure):
    """The next error rate over the estimate, for entries that were not renewed over the others."""
    sign, renewed = -1 if figure in ("T1", "T2") else 1, series.renewed
    guess = np.array([foretold(series, figure, day, 0) for day in range(len(series.days) - 1)])
    # A few lifetimes collapse; they would decide the mean.
    worse = np.where(renewed[1:], (series.values[1:] / guess) ** sign, np.nan).clip(0.2, 5)
    stale = ~renewed[:-1] & (renewed[:-1].mean(axis=1, keepdims=True) > 0.5)
    count = np.count_nonzero(stale & np.isfinite(worse))
    return count, np.nanmean(worse[stale]) / np.nanmean(worse[renewed[:-1]])


def with_rzz(cz, rzz):
    apart = np.log(rzz / cz)
    return cz * np.exp(RZZ_SHARE * np.nan_to_num(apart - np.nanmedian(apart)))


def scatter_about(measured, guess):
    """The RMS in ln that is left about the best straight line."""
    x, y = np.log([guess, measured])[:, np.isfinite(measured * guess)]
    return rms(y - np.polyval(np.polyfit(x, y, 1), x))


def second_reading(week):
    """Rows: what is foretold, and the scatter left by the CZ error alone and with the rzz error."""
    cz, rzz = week["cz"], week["rzz"]
    beside = rzz.values[np.searchsorted(rzz.days, cz.days[:-1], side="right") - 1]
    later = np.where(cz.renewed, cz.values, np.nan)[1:].ravel()
    guesses = cz.values[:-1].ravel(), with_rzz(cz.values[:-1], beside).ravel()
    rows = [["next CZ error, ibm_fez", *(scatter_about(later, guess) for guess in guesses)]]
    pairs, scatters = rows_of("heron-layered-errors", "pairs.csv"), []
    for chip in sorted({row["backend"] for row in pairs if row["rzz_ab"]}):
        keys = ("measured", "cz_ab", "cz_bc", "rzz_ab", "rzz_bc")
        table = np.array([[float(row[k]) for k in keys] for row in pairs if row["backend"] == chip])
        table[(table <= 0) | (table >= 1)] = np.nan
        if np.isnan(table[:, 3:]).all():
            continue
        guesses = table[:, 1:3], with_rzz(table[:, 1:3], table[:, 3:])
        scatters.append([scatter_about(table[:, 0], guess.mean(axis=1)) for guess in guesses])
    return [*rows, [f"layered error, {len(scatters)} chips", *map(rms, np.transpose(scatters))]]


def lasting_share(series, least, most):
    """The weight of a fresh reading, beside one half a day older, in foretelling a later one."""
    logs = np.log(series.values)
    logs -= np.nanmedian(logs, axis=1, keepdims=True)
    days, rounds = series.days, range(len(series.days))
    triples = [
        logs[[np.searchsorted(days, days[fresh] - 0.5) - 1, fresh, later]].T
        for fresh, later in combinations(rounds, 2)
        if days[fresh] - days[0] > 0.5 and least < days[later] - days[fresh] <= most
    ]
    table = np.concatenate(triples)
    table = table[np.isfinite(table).all(axis=1)]
    return float(np.linalg.lstsq(table[:, :2], table[:, 2])[0][1])


def readout_split(name):
    """The RMS miss of the share of P(0|1) from a bare Target, over that of taking a half."""
    true, guess = (
        c.p0_given_1 / (c.p0_given_1 + c.p1_given_0)
        for c in map(Calibration.of, (snapshot(name), snapshot(name).target))
    )
    return rms(guess - true) / rms(0.5 - true)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--short", action="store_true", help="leave out the snapshots")
    short = parser.parse_args(arguments).short
    coherence, week = coherence_series(), fez_week()
    rows = [
        [chip + ("" if chip in HELD_OUT else " (tuned on)"), name, *next_calibration(series, name)]
        for (chip, name), series in coherence.items()
    ]
    rows += [["ibm_fez, a week", name, *next_calibration(week[name], name)] for name in CAUSES]
    print(markdown_table(["chip", "figure", "RMS of the latest", "shrunk", "with history"], rows))
    counts, factors = np.transpose([stale_factor(s, name) for (_, name), s in coherence.items()])
    factor = np.average(factors, weights=counts)
    print(f"\n{counts.sum():.0f} stale T1 and T2 entries turn out {factor:.2f} times as bad\n")
    print(markdown_table(["foretold", "from CZ", "with rzz"], second_reading(week)))
    series = week["readout_error"], week["cz"]
    rows = [
        [f"{a:g} to {b:g}", *(lasting_share(s, a, b) for s in series), lasting((a + b) / 2)]
        for a, b in ((0, 0.25), (0.5, 1.5), (2, 4))
    ]
    print("\n" + markdown_table(["weight after days", "readout", "CZ", "a survey's"], rows))
    if not short:
        rows = [[name, readout_split(name)] for name in CHIPS]
        print("\n" + markdown_table(["snapshot", "readout split, over taking a half"], rows))


if __name__ == "__main__":
    main()
