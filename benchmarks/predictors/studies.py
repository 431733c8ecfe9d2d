"""The data on which scorers are compared. Each study is a list of (training, test) data sets."""

import json
from collections import defaultdict
from dataclasses import replace

import numpy as np
from qiskit import qasm2

from benchmarks.common import data_folder, results_folder
from qiskit_learned_layout.execution import SimulatedDevice
from qiskit_learned_layout.execution.snapshots import snapshot
from qiskit_learned_layout.training import Dataset, collect

WIDTHS = (3, 6)
GREATEST_DEPTH = 30
LIST_SIZE, LISTS = 22, 20


def simulated(name, circuits, test_circuits, seed):
    """Two runs of ``collect`` with different seeds. The test has more shots, to judge sharply."""
    backend = snapshot(name)
    device = SimulatedDevice(backend, seed=seed)

    def collected(count, shots, seed):
        log = results_folder("predictors") / f"{name}-{count}-{shots}-{seed}.jsonl"
        options = {"circuits": count, "widths": WIDTHS, "shots": shots, "seed": seed}
        return collect(backend, log, sampler=device.with_shot_seed(seed), progress=False, **options)

    training, test = (
        collected(circuits, 1024, 2 * seed),
        collected(test_circuits, 8192, 2 * seed + 1),
    )
    # Two seeds can draw the same small circuit.
    seen = {group.name for group in training}
    return [(training, Dataset(group for group in test if group.name not in seen))]


def lrqaoa_chains():
    """On Brisbane and Marrakesh, every second depth is held out."""
    if (folder := data_folder("lrqaoa-chains")) is None:
        return []
    rows = defaultdict(lambda: defaultdict(list))
    for row in map(json.loads, (folder / "runs.jsonl").read_text().splitlines()):
        if row["p"] <= GREATEST_DEPTH:
            rows[row["backend"]][row["p"]].append(row)
    splits = []
    for device in ("ibm_brisbane", "ibm_marrakesh"):
        calibration = next((folder / "calibration-other-day").glob(f"{device}_*.json"))
        groups = []
        for depth, runs in sorted(rows[device].items()):
            path = folder / "circuits" / f"p{depth}.qasm"
            circuit = qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
            layouts, counts = ([run[key] for run in runs] for key in ("layout", "counts"))
            groups += Dataset.from_layouts(circuit, layouts, counts, calibration, name=path.stem)
        splits.append((Dataset(groups[::2]), Dataset(groups[1::2])))
    return splits


def google_echo(seed):
    """Each set is one circuit, so a fifth of its layouts is held out and judged in random lists."""
    if (folder := data_folder("google-echo")) is None:
        return []
    rng, splits = np.random.default_rng(seed), []
    for path in sorted(folder.glob("*.csv")):
        (group,) = Dataset.load(path)
        test, training = np.split(rng.permutation(len(group)), [len(group) // 5])
        lists = [rng.choice(test, LIST_SIZE, replace=False) for _ in range(LISTS)]
        parts = [
            replace(group, runs=tuple(group.runs[i] for i in rows)) for rows in [training, *lists]
        ]
        splits.append((Dataset(parts[:1]), Dataset(parts[1:])))
    return splits
