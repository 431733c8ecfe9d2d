"""Gates, depth and time on products of Pauli rotations, beside the compilers made for those."""

import argparse
import sys
import warnings
from importlib.metadata import version
from itertools import cycle

import numpy as np

from benchmarks.common import cached, geometric_mean, markdown_table, ratio_interval
from benchmarks.routing import pauli_circuits, peers, syntheses
from benchmarks.routing.ablation import without

FAMILIES = {
    "UCCSD": pauli_circuits.uccsd,
    "A molecule's Trotter step": pauli_circuits.molecule,
    "Fermi-Hubbard": pauli_circuits.hubbard,
    "Three-body QAOA": pauli_circuits.three_body_qaoa,
    "Four-body QAOA (LABS)": pauli_circuits.labs_qaoa,
}
TUNING_FAMILIES = {
    "Paired cluster ansatz": pauli_circuits.pair_cluster,
    "Spinless fermions": pauli_circuits.spinless_fermions,
    "Random fermions": pauli_circuits.random_fermions,
    "MAX-4-SAT QAOA": pauli_circuits.satisfiability_qaoa,
    "Three-spin terms": pauli_circuits.cluster_spins,
    "Banded QAOA": pauli_circuits.banded_qaoa,
    "Random excitations": pauli_circuits.random_excitations,
}
WORTH_TWENTY_RUNS = 1.25  # times the gates of the best peer so far, after one run
KEYS = ("gates", "depth")


def cases(tuning):
    """Each family and width once. Heron and Nighthawk alternate, and so do bound and unbound."""
    families, widths, devices = (
        (TUNING_FAMILIES, (6, 10, 14, 20, 28, 44), ["aachen", "nighthawk"])
        if tuning
        else (FAMILIES, (4, 8, 12, 24, 40, 60), ["kingston", "berlin", "boston", "miami"])
    )
    for row, (family, build) in enumerate(families.items()):
        chips = cycle(np.roll(devices, row).tolist())
        for column, width in enumerate(widths):
            yield family, width, next(chips), (row + column // 2) % 2 == 0, build


def measured_circuit(build, width, bound):
    return build(width, np.random.default_rng(width), bound).measure_all(inplace=False)


def sizes_of_peers(circuit, device):
    """The best of 20 on the circuit as it is, and after each peer's best synthesis."""
    targets = peers.targets(device)
    found = {"best of 20": peers.best_of(circuit, targets, 3, 20)[1]}
    for name, forms in syntheses.by_each_peer(circuit):
        runs = [(peers.best_of(form, targets, 3, 1)[1], form) for form in forms]
        sizes, form = min(runs, key=lambda run: run[0]["gates"])
        if sizes["gates"] < WORTH_TWENTY_RUNS * min(each["gates"] for each in found.values()):
            sizes = peers.best_of(form, targets, 3, 20)[1]
        found[name] = sizes
    return found


def run(family, width, device, bound, build):
    circuit, target = measured_circuit(build, width, bound), peers.targets(device)[0]
    key = [family, width, device, bound, version("qiskit"), version("pytket"), syntheses.PLUGINS]
    row = cached("pauli-peers", key, lambda: sizes_of_peers(circuit, device))
    row["the best peer"] = min(row.values(), key=lambda each: each["gates"])
    row["one level-3 run"] = peers.by_qiskit(circuit, target, 3)
    row["ours"] = peers.by_qiskit(circuit, target, 3, 0, "learned")
    with without("frame"):
        row["ours with swaps alone"] = peers.by_qiskit(circuit, target, 3, 0, "learned")
    print(family, width, device, {name: row[name]["gates"] for name in row}, file=sys.stderr)
    return row | {"family": family, "qubits": "up to 12" if width <= 12 else "more"}


def report(rows):
    def ratios(some, peer, key):
        return [row["ours"][key] / row[peer][key] for row in some if peer in row]

    timed = ("ours with swaps alone", "one level-3 run")
    table = [
        [
            peer,
            len(ratios(rows, peer, "gates")),
            *(f"{ratio_interval(ratios(rows, peer, key), 1):.2f}" for key in KEYS),
            max(ratios(rows, peer, "gates")),
            geometric_mean(ratios(rows, peer, "seconds")) if peer in timed else "",
        ]
        for peer in ("the best peer", "best of 20", "rustiq", "mcts", "pytket", *timed)
    ]
    print(markdown_table(["ours over", "circuits", *KEYS, "worst gates", "time"], table))
    columns = [(peer, key) for peer in (timed[1], "best of 20", "the best peer") for key in KEYS]
    for field in ("family", "qubits"):
        table = [
            [value, *(geometric_mean(ratios(some, *column)) for column in columns)]
            for value in dict.fromkeys(row[field] for row in rows)
            for some in [[row for row in rows if row[field] == value]]
        ]
        print("\n" + markdown_table([field, *(f"{key} / {peer}" for peer, key in columns)], table))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true", help="the circuits to tune on")
    warnings.simplefilter("ignore")
    report([run(*case) for case in cases(parser.parse_args().tuning)])


if __name__ == "__main__":
    main()
