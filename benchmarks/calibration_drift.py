"""How far real calibrations move: the sizes of the simulated device's miscalibration and drift.

    python -m benchmarks.calibration_drift

Reads two sets of hardware calibrations under LEARNED_LAYOUT_DATA: six Eagle devices (Huo et al.,
ICCAD 2025) and half a year of ibm_perth (the Qonductor authors).
"""

import argparse
import csv
import json
import sys
from collections import defaultdict
from datetime import datetime

import numpy as np

from benchmarks.common import data_folder, markdown_table
from qiskit_learned_layout.execution.snapshots import snapshot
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
ZZ_SNAPSHOTS = {"fixed": ["guadalupe", "washington", "brisbane"], "tunable": ["aachen", "boston"]}


def day_of(timestamp):
    return datetime.fromisoformat(timestamp).timestamp() / 86400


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


def perth_series(folder):
    """Series of frequencies in Hz and of log two-qubit errors, by the day of each measurement."""
    frequencies, errors = defaultdict(dict), defaultdict(dict)
    for line in (folder / "ibm_perth_properties.jsonl").read_text().splitlines():
        properties = json.loads(line)["properties"]
        day = day_of(properties["last_update_date"])
        for qubit, figures in enumerate(properties["qubits"]):
            hertz = next(f["value"] for f in figures if f["name"] == "frequency") * 1e9
            if hertz not in frequencies[qubit].values():
                frequencies[qubit][day] = hertz
        for gate in properties["gates"]:
            error = gate["parameters"][0]
            if gate["gate"] == "cx" and error["value"] < 1:
                errors[frozenset(gate["qubits"])][day_of(error["date"])] = np.log(error["value"])
    return list(frequencies.values()), list(errors.values())


def pairs(all_series, lag):
    """Earlier and later figures of one element, ``lag`` (least, greatest) days apart."""
    found = [
        (series[early], series[late])
        for series in all_series
        for early in series
        for late in series
        if lag[0] <= late - early < lag[1]
    ]
    return np.transpose(found)


def wandering(series):
    """The regression of tomorrow's figure on today's, and how long its residual lasts."""
    today, tomorrow = pairs(series, A_DAY)
    kept, offset = np.polyfit(today, tomorrow, 1)
    scatter = np.std(tomorrow - kept * today - offset)
    moves = [np.sqrt(np.mean(np.diff(pairs(series, lag), axis=0) ** 2)) for lag in (A_DAY, A_MONTH)]
    # Two residuals of size s and correlation c differ by s·√(2 − 2c).
    return [len(today), kept, scatter, *moves, *(1 - move**2 / (2 * scatter**2) for move in moves)]


def simulated_history(report, day):
    """The true figures of twenty simulated devices on one day: logs, and the detuning in Hz."""
    figures = defaultdict(list)
    for seed in range(20):
        truth = Truth.draw(report, Faults(1, 1, 1), seed, day)
        for figure, gate in (("two_qubit_error", "ecr"), ("one_qubit_error", "sx")):
            figures[figure] += [
                np.log(error)
                for site, error in truth.errors.items()
                if site[0] == gate and report.errors[site] < 1
            ]
        figures["readout_error"] += list(np.log(truth.misread.mean(axis=1)))
        figures["t1"] += list(np.log(truth.t1))
        figures["t2"] += list(np.log(truth.t2))
        figures["detuning"] += truth.detuning
    return {figure: np.array(values) for figure, values in figures.items()}


def print_simulated_moves():
    report = Report.of(snapshot("brisbane"))
    first, *later = (simulated_history(report, day) for day in (0, 1, 30))
    rows = [[name, *(np.std(day[name] - first[name]) for day in later)] for name in EAGLE_COLUMNS]
    print(
        "\n" + markdown_table(["figure (simulated Brisbane)", "move in a day", "in a month"], rows)
    )
    move = np.median(np.abs(later[0]["detuning"] - first["detuning"]))
    print(f"\nSimulated: a frequency moves {move:.0f} Hz in a day (median)")


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--short", action="store_true", help="read the hardware series only")
    short = parser.parse_args(arguments).short
    eagle, perth = data_folder("eagle-deep-circuits"), data_folder("perth-calibration-series")
    if not (eagle and perth):
        sys.exit("The calibration series are absent; set LEARNED_LAYOUT_DATA to their folder.")
    header = ["figure (Eagle)", "pairs", "kept", "scatter", "move in a day", "in a month"]
    header += ["correlation after a day", "after a month"]
    rows = [[name, *wandering(eagle_series(eagle, *at))] for name, at in EAGLE_COLUMNS.items()]
    print(markdown_table(header, rows))
    frequencies, errors = perth_series(perth)
    steps = np.diff(pairs(errors, A_DAY), axis=0)
    print(f"\nPerth: a log two-qubit error moves {np.std(steps):.2f} in a day")
    steps = np.abs(np.diff(pairs(frequencies, A_DAY), axis=0))
    print(f"Perth: a frequency moves {np.median(steps):.0f} Hz in a day (median)")
    if short:
        return
    for kind, names in ZZ_SNAPSHOTS.items():
        rates = np.abs(np.concatenate([Report.of(snapshot(name)).zz for name in names]))
        low, median, high = np.percentile(rates[rates > 0], [16, 50, 84])
        print(f"ZZ, {kind} couplers: {median:.0f} Hz, log spread {np.log(high / low) / 2:.2f}")
    print_simulated_moves()


if __name__ == "__main__":
    main()
