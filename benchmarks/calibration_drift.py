"""How far real calibrations move: the sizes of the simulated device's miscalibration and drift.

    python -m benchmarks.calibration_drift

Reads hardware calibrations under LEARNED_LAYOUT_DATA: three sets of Heron chips, six Eagle devices
(Huo et al., ICCAD 2025) and half a year of ibm_perth (the Qonductor authors).
"""

import argparse
import csv
import json
import sys
from collections import defaultdict

import numpy as np

from benchmarks.calibration_series import coherence_series, fez_week, rows_of
from benchmarks.common import data_folder, markdown_table
from qiskit_learned_layout.execution.snapshots import snapshot
from qiskit_learned_layout.noise.history import day_of
from qiskit_learned_layout.simulation.reported import Report
from qiskit_learned_layout.simulation.truth import Faults, Truth

A_DAY, A_MONTH = (0.5, 1.5), (20, 40)
EAGLE_COLUMNS = {
    "two_qubit_error": ("edges", "ecr_error"),
    "one_qubit_error": ("qubits", "sx_error"),
    "readout_error": ("qubits", "readout_error"),
    "t1": ("qubits", "T1"),
    "t2": ("qubits", "T2"),
}
FEZ_FIGURES = {"two_qubit_error": "cz", "one_qubit_error": "sx", "readout_error": "readout_error"}
ZZ_SNAPSHOTS = {"Eagle": ["guadalupe", "washington", "brisbane"], "Nighthawk": ["berlin"]}


def heron_series():
    """By figure, as ``eagle_series``: errors from a week of Fez, T1 and T2 from four chips."""
    week, coherence = fez_week(), coherence_series()
    sets = {figure: [week[name]] for figure, name in FEZ_FIGURES.items()}
    sets |= {
        t: [s for (_, name), s in coherence.items() if name == t.upper()] for t in ("t1", "t2")
    }
    return {
        figure: [
            dict(zip(chip.days[new], np.log(values[new] / median), strict=True))
            for chip, median in ((chip, np.nanmedian(chip.values)) for chip in chips)
            for values, new in zip(chip.values.T, chip.renewed.T & (chip.values.T > 0), strict=True)
        ]
        for figure, chips in sets.items()
    }


def layered_errors():
    """The slope and scatter of measured layered errors on reported ones, in logs, within chips."""
    by_chip = defaultdict(list)
    for row in rows_of("heron-layered-errors", "pairs.csv"):
        errors = np.array([row["cz_ab"], row["cz_bc"]], dtype=float)
        if float(row["measured"]) > 0 and errors.max() < 1:
            by_chip[row["backend"]].append(
                [-np.log1p(-1.25 * errors).mean(), float(row["measured"])]
            )
    x, y = np.concatenate([np.log(p) - np.log(p).mean(axis=0) for p in by_chip.values()]).T
    slope = np.polyfit(x, y, 1)[0]
    return slope, np.std(y - slope * x)


def eagle_series(folder, table, column):
    """For each live element, its log figure by day, less the device's median on that day."""
    sheets = defaultdict(dict)
    with (folder / f"calibration_{table}.csv").open() as file:
        for row in csv.DictReader(file):
            if row[column] and 0 < float(row[column]) < 1:
                element = row.get("qubit") or (row["control"], row["target"])
                sheets[row["backend"], day_of(row["calibrated"])][element] = float(row[column])
    series, last = defaultdict(dict), {}
    for (device, day), sheet in sorted(sheets.items()):
        median = np.median(list(sheet.values()))
        for element, value in sheet.items():
            # A sheet repeats the figures that were not measured again.
            if last.get((device, element)) != value:
                series[device, element][day] = np.log(value / median)
            last[device, element] = value
    return list(series.values())


def perth_frequencies(folder):
    """For each qubit, its frequency in Hz by the day of each measurement."""
    frequencies = defaultdict(dict)
    for line in (folder / "ibm_perth_properties.jsonl").read_text().splitlines():
        properties = json.loads(line)["properties"]
        day = day_of(properties["last_update_date"])
        for qubit, figures in enumerate(properties["qubits"]):
            hertz = next(f["value"] for f in figures if f["name"] == "frequency") * 1e9
            if hertz not in frequencies[qubit].values():
                frequencies[qubit][day] = hertz
    return list(frequencies.values())


def pairs(all_series, lag):
    """Earlier and later figures of one element, ``lag`` (least, greatest) days apart."""
    found = []
    for series in all_series:
        days, values = np.array([*series]), np.array([*series.values()])
        apart = days - days[:, None]
        found.append(values[np.argwhere((lag[0] <= apart) & (apart < lag[1]))])
    return np.concatenate(found).T


def wandering(series):
    """The regression of tomorrow's figure on today's, and how far it moves in a day and a month."""
    today, tomorrow = pairs(series, A_DAY)
    kept, offset = np.polyfit(today, tomorrow, 1)
    moves = (np.diff(pairs(series, lag), axis=0) for lag in (A_DAY, A_MONTH))
    sizes = [np.sqrt(np.mean(move**2)) if move.size else None for move in moves]
    return [len(today), kept, np.std(tomorrow - kept * today - offset), *sizes]


def simulated_history(report, day):
    """The logs of the true figures of twenty simulated devices on one day."""
    figures = defaultdict(list)
    for seed in range(20):
        truth = Truth.draw(report, Faults(1, 1, 1), seed, day)
        for figure, gates in (("two_qubit_error", ("ecr", "cz")), ("one_qubit_error", ("sx",))):
            figures[figure] += [
                np.log(error)
                for site, error in truth.errors.items()
                if site[0] in gates and report.errors[site] < 1
            ]
        figures["readout_error"] += list(np.log(truth.misread.mean(axis=1)))
        figures["t1"] += list(np.log(truth.t1))
        figures["t2"] += list(np.log(truth.t2))
    return {figure: np.array(values) for figure, values in figures.items()}


def simulated_moves(name):
    first, *later = (simulated_history(Report.of(snapshot(name)), day) for day in (0, 1, 30))
    return {figure: [np.std(day[figure] - first[figure]) for day in later] for figure in first}


def print_zz(name, rates):
    low, median, high = np.percentile(rates[rates > 0], [16, 50, 84])
    print(f"ZZ, {name}: {median:.0f} Hz, log spread {np.log(high / low) / 2:.2f}")


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--short", action="store_true", help="read the hardware series only")
    short = parser.parse_args(arguments).short
    eagle, perth = data_folder("eagle-deep-circuits"), data_folder("perth-calibration-series")
    if not (eagle and perth):
        sys.exit("The calibration series are absent; set LEARNED_LAYOUT_DATA to their folder.")
    header = ["pairs", "kept", "scatter", "move in a day", "in a month"]
    header += [] if short else ["simulated day", "simulated month"]
    eagles = {name: eagle_series(eagle, *at) for name, at in EAGLE_COLUMNS.items()}
    for kind, device, figures in (("Heron", "fez", heron_series()), ("Eagle", "brisbane", eagles)):
        moves = {} if short else simulated_moves(device)
        rows = [
            [name, *wandering(series), *moves.get(name, [])] for name, series in figures.items()
        ]
        print(markdown_table([kind, *header], rows) + "\n")
    print("Layered errors on reported ones: slope {:.2f}, scatter {:.2f}".format(*layered_errors()))
    steps = np.abs(np.diff(pairs(perth_frequencies(perth), A_DAY), axis=0))
    print(f"Perth: a frequency moves {np.median(steps):.0f} Hz in a day (median)")
    print_zz(
        "Heron", 1e3 * np.ma.median(np.ma.masked_invalid(fez_week()["zz"].values), 0).compressed()
    )
    for kind, names in {} if short else ZZ_SNAPSHOTS.items():
        print_zz(kind, np.abs(np.concatenate([Report.of(snapshot(name)).zz for name in names])))


if __name__ == "__main__":
    main()
