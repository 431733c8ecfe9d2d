"""Collect, fit and transpile as a user does, and judge on algorithms that training never saw."""

import tempfile
from pathlib import Path

import numpy as np
from mqt.bench import BenchmarkLevel, get_benchmark
from qiskit import transpile

from benchmarks.common import markdown_table, ratio_interval
from qiskit_learned_layout import learned_pass_manager
from qiskit_learned_layout.execution import SimulatedDevice
from qiskit_learned_layout.execution.log.labels import hellinger_fidelity
from qiskit_learned_layout.execution.snapshots import snapshot
from qiskit_learned_layout.training import collect, fit
from qiskit_learned_layout.workloads.ideal import ideal_distribution

ALGORITHMS = ("ghz", "wstate", "dj", "qnn", "vqe_real_amp", "qpeexact", "ae")
WIDTHS = (4, 6, 8)


def run(name, sizes, draws):
    """Print 1 − fidelity after collecting each number of circuits, as ratios."""
    backend = snapshot(name)
    circuits = [get_benchmark(a, BenchmarkLevel.ALG, w) for a in ALGORITHMS for w in WIDTHS]
    ideals = [ideal_distribution(circuit) for circuit in circuits]
    devices = [SimulatedDevice(backend, seed=draw) for draw in range(draws)]

    def errors(device, placed):
        outputs = map(device.probabilities, placed)
        return [1 - fidelity for fidelity in map(hellinger_fidelity, outputs, ideals)]

    def learned(weights, seed):
        manager = learned_pass_manager(backend, 2, weights=weights, seed_transpiler=seed)
        return [manager.run(circuit) for circuit in circuits]

    level_2, packaged = [], []
    for seed, device in enumerate(devices):
        level_2 += errors(
            device, transpile(circuits, backend, optimization_level=2, seed_transpiler=seed)
        )
        packaged += errors(device, learned(None, seed))
    rows = [["packaged weights", 0, "0", str(ratio_interval(packaged, level_2)), "1"]]
    for size in sizes:
        trained, costs = [], []
        for seed, device in enumerate(devices):
            weights, cost = _trained(backend, device, size, seed)
            trained += errors(device, learned(weights, seed))
            costs.append([cost.circuits, cost.seconds / 60])
        sent, minutes = np.mean(costs, axis=0)
        ratios = [str(ratio_interval(trained, peer)) for peer in (level_2, packaged)]
        rows.append([f"{size} circuits", round(sent), f"{minutes:.1f}", *ratios])
    print(f"Simulated {backend.name}: {len(circuits)} circuits on {draws} draws of the faults.\n")
    header = ["trained on", "circuits sent", "hardware minutes", "to level 2", "to packaged"]
    print(markdown_table(header, rows))


def _trained(backend, device, size, seed):
    costs = []

    def note(cost):
        costs.append(cost)
        return True

    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "run.jsonl")
        dataset = collect(
            backend, log, sampler=device, circuits=size, seed=seed, confirm=note, progress=False
        )
    return fit(dataset, seed=seed, folds=0), costs[0]
