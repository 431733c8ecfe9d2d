"""Two-qubit gates, depth and time beside other routers."""

import argparse
import sys
import warnings
from dataclasses import asdict
from importlib.util import find_spec
from itertools import product

from benchmarks.common import (
    geometric_mean,
    markdown_table,
    ratio_interval,
    results_folder,
    save_json,
)
from benchmarks.routing import peers, simulated
from benchmarks.routing.ablation import ablation
from benchmarks.routing.cases import Case, cases
from qiskit_learned_layout import rank_layouts

KEYS = ("gates", "depth", "seconds")
WIDEST_FOR_PYTKET = 12
SEEDS = 3
MORE_GATES = 1.05  # times those of the best of 20, above which both are simulated


def needs_swaps(circuit, target):
    best = rank_layouts(circuit, target, top=1, optimization_level=1, seed=0)[0]
    return best._scored.proposal.is_routed


def run(case, circuit, with_pytket):
    whole, live = peers.targets(case.device)
    results = {f"ours, level {n}": peers.by_qiskit(circuit, whole, n, 0, "learned") for n in (2, 3)}
    again = (peers.by_qiskit(circuit, whole, 3, seed, "learned") for seed in range(1, SEEDS))
    seeds = [results["ours, level 3"], *again]
    results["worst seed"] = {key: max(each[key] for each in seeds) for key in KEYS}
    results["level 2"] = peers.best_of(circuit, (whole, live), 2, 1)[0]
    results["level 3"], results["best of 20"] = peers.best_of(circuit, (whole, live), 3, 20)
    if "edges" in circuit.metadata and "sparse" not in case.family and case.width >= 12:
        results["line swap strategy"] = peers.line_swap_strategy(case.width, **circuit.metadata)
    if with_pytket and case.width <= WIDEST_FOR_PYTKET:
        results["pytket"] = peers.by_pytket(circuit, live)
    ours, best = results["ours, level 3"], results["best of 20"]
    for each in (ours, best) if ours["gates"] > MORE_GATES * best["gates"] else ():
        each["faults"] = simulated.faults_of_run(circuit, case.device, each)
    print(case, ours["gates"], best["gates"], file=sys.stderr, flush=True)
    return asdict(case) | results


def ratios(rows, ours, peer, key):
    return [row[ours][key] / row[peer][key] for row in rows if peer in row]


def report(rows):
    pairs = [
        ("ours, level 3", peer)
        for peer in ("best of 20", "level 3", "line swap strategy", "pytket")
    ]
    table = [
        [
            f"{ours} / {peer}",
            len(gates),
            *(f"{ratio_interval(ratios(rows, ours, peer, key), 1):.2f}" for key in KEYS),
            *(max(ratios(rows, ours, peer, key)) for key in KEYS),
        ]
        for ours, peer in [*pairs, ("worst seed", "best of 20"), ("ours, level 2", "level 2")]
        if (gates := ratios(rows, ours, peer, "gates"))
    ]
    print(markdown_table(["", "circuits", *KEYS, *(f"worst {key}" for key in KEYS)], table))
    for field in ("family", "width", "device"):
        table = [
            [value, *(geometric_mean(ratios(some, *pairs[0], key)) for key in KEYS)]
            for value in dict.fromkeys(row[field] for row in rows)
            for some in [[row for row in rows if row[field] == value]]
        ]
        print("\n" + markdown_table([f"{field}, over the best of 20", *KEYS], table))
    table = [
        [row["family"], row["width"], row["device"]]
        + [ratios([row], *pairs[0], key)[0] for key in ("gates", "depth", "faults")]
        for row in rows
        if "faults" in row["best of 20"]
    ]
    header = ["more gates than the best of 20", "qubits", "device", "gates", "depth", "errors"]
    print("\n" + markdown_table(header, table))


def spread():
    """The depth of dense circuits over ten seeds, half of them at level 2 and half at level 3."""
    for family, width, device in product(["QAOA, complete", "QFT"], [20, 40], ["fez", "miami"]):
        circuit, target = Case(family, width, device, 2).circuit(), peers.targets(device)[0]
        runs = [
            peers.by_qiskit(circuit, target, 2 + seed % 2, seed, "learned") for seed in range(10)
        ]
        yield family, width, device, *(pick(run["depth"] for run in runs) for pick in (min, max))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--short", action="store_true", help="one width on one device")
    parser.add_argument("--tuning", action="store_true", help="the circuits to tune on")
    parser.add_argument("--ablation", action="store_true", help="take out each idea in turn")
    parser.add_argument("--seeds", action="store_true", help="ten seeds on dense circuits")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    if arguments.seeds:
        print(markdown_table(["circuit", "qubits", "device", "shallowest", "deepest"], spread()))
        return
    which = "short" if arguments.short else "tuning" if arguments.tuning else "report"
    built = ((case, case.circuit()) for case in cases(which))
    jobs = [job for job in built if needs_swaps(job[1], peers.targets(job[0].device)[0])]
    if arguments.ablation:
        some = [
            (circuit, peers.targets(case.device)[0])
            for case, circuit in jobs
            if 12 <= case.width <= 14
        ]
        print(markdown_table([f"{len(some)} circuits", *KEYS], ablation(some)))
        return
    with_pytket = find_spec("pytket") is not None and not arguments.short
    rows = [run(case, circuit, with_pytket) for case, circuit in jobs]
    save_json(results_folder("routing") / f"{which}.json", rows)
    report(rows)


if __name__ == "__main__":
    main()
