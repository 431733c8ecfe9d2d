"""Prints our figures over those of hand layouts: ``python -m benchmarks.hand_layouts --help``."""

import argparse

import numpy as np

from ..common import geometric_mean, markdown_table, results_folder, save_json
from .cases import DEVICES, FAMILIES
from .circuits import Style
from .measure import against_published_chain, compare

PARTS = ("figures", "chains", "simulated")
LENGTHS = (50, 75, 100)


def run(devices, families, style):
    rows = []
    for device in devices:
        for family in families:
            rows.append({"device": device, "family": family, **compare(device, family, style)})
            print(_line(rows[-1]), flush=True)
    name = ("simulated" if style.clifford else "figures") + "-barriers" * style.barriers
    save_json(results_folder("hand_layouts") / f"{name}.json", rows)
    return {family: [row for row in rows if row["family"] == family] for family in families} | {
        "all": rows
    }


def _line(row):
    device, family, *methods = row
    figures = (f"{m} {' '.join(f'{value:.4g}' for value in row[m].values())}" for m in methods)
    return " | ".join([f"{row[device]} {row[family]}", *figures])


def ratios(rows, figure, peer):
    return [row["ours"][figure] / row[peer][figure] for row in rows if peer in row]


def summary(values):
    return f"{geometric_mean(values):.2f} ({max(values):.2f})" if values else None


def figures_table(groups):
    columns = [(figure, "hand") for figure in ("score", "reported", "gates", "depth")]
    columns += [("score", "level 3"), ("score", "ffsim")]
    header = ["family", *(f"{figure} over {peer}" for figure, peer in columns), "seconds"]
    lines = []
    for family, rows in groups.items():
        times = [row["ours"]["seconds"] for row in rows]
        lines.append([family, *(summary(ratios(rows, *c)) for c in columns), summary(times)])
    return markdown_table(header, lines)


def simulated_table(groups):
    methods, lines = ("ours", "hand", "level 3", "ffsim"), []
    for family, rows in list(groups.items())[:-1]:
        errors = ([row[method]["simulated"] for row in rows if method in row] for method in methods)
        lines.append([family, *(np.mean(e) if len(e) == len(rows) else None for e in errors)])
    return markdown_table(["error per stabiliser", *methods], lines)


def chains_table(devices):
    lines = [[device, *(against_published_chain(device, n) for n in LENGTHS)] for device in devices]
    return markdown_table(["−log score over IBM's chain", *LENGTHS], lines)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--devices", nargs="+", choices=DEVICES, default=DEVICES)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--barriers", action="store_true", help="put one between Trotter steps")
    arguments = parser.parse_args()
    if "figures" in arguments.parts:
        table = figures_table(
            run(arguments.devices, arguments.families, Style(False, arguments.barriers))
        )
        print(f"\nGeometric mean (and worst case)\n{table}\n")
    if "chains" in arguments.parts:
        print(chains_table(arguments.devices), end="\n\n")
    if "simulated" in arguments.parts:
        print(
            simulated_table(
                run(arguments.devices, arguments.families, Style(True, arguments.barriers))
            )
        )


if __name__ == "__main__":
    main()
