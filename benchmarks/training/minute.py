"""What a minute of hardware time gains, when it is spent in the default way and in others."""

import tempfile
from pathlib import Path

import numpy as np
from mqt.bench import BenchmarkLevel, get_benchmark

from benchmarks.common import markdown_table, ratio_interval
from benchmarks.common.intervals import geometric_mean
from qiskit_learned_layout import learned_pass_manager, survey_device
from qiskit_learned_layout.execution import SimulatedDevice
from qiskit_learned_layout.execution.log.labels import hellinger_fidelity
from qiskit_learned_layout.execution.snapshots import snapshot
from qiskit_learned_layout.execution.tariff import most_seconds
from qiskit_learned_layout.training import collect, fit
from qiskit_learned_layout.workloads.ideal import ideal_distribution

from .learning_curve import ALGORITHMS, WIDTHS

# The default was chosen on Fez, Aachen and Torino, with the seeds 100 to 107.
SNAPSHOTS = ("kingston", "boston", "marrakesh", "pittsburgh")
# The arguments of ``collect``. Naming the circuits leaves out the survey.
WAYS = {
    "default": {},
    "unpacked": {"pack": False},
    "fewer shots": {"shots": 200},
    "more layouts": {"layouts": 32},
    "no survey": {"circuits": 64, "shots": 512, "pack": True},
    "no survey, unpacked": {"circuits": 9},
    "survey alone": None,
}


def run(ways, chips):
    """Print 1 − fidelity over that with the packaged weights, with intervals over the chips."""
    ways = ways or list(WAYS)
    circuits = [get_benchmark(a, BenchmarkLevel.ALG, w) for a in ALGORITHMS for w in WIDTHS]
    ideals = [ideal_distribution(circuit) for circuit in circuits]
    backends = [snapshot(name) for name in SNAPSHOTS]

    def error(device, seed, backend, weights=None):
        manager = learned_pass_manager(backend, 2, weights=weights, seed_transpiler=seed)
        outputs = (device.probabilities(manager.run(circuit)) for circuit in circuits)
        return geometric_mean([1 - each for each in map(hellinger_fidelity, outputs, ideals)])

    packaged, errors, costs = [], {way: [] for way in ways}, {way: [] for way in ways}
    for seed in range(chips):
        backend = backends[seed % len(backends)]
        device = SimulatedDevice(backend, seed=seed)
        packaged.append(error(device, seed, backend))
        for way in ways:
            errors[way].append(error(device, seed, *_taught(device, seed, WAYS[way], costs[way])))
    rows = [
        [
            way,
            round(np.mean([cost.circuits for cost in costs[way]])),
            f"{max(cost.seconds for cost in costs[way]):.0f}",
            max(map(most_seconds, costs[way])),
            str(ratio_interval(errors[way], packaged)),
            f"{max(np.divide(errors[way], packaged)):.2f}",
        ]
        for way in ways
    ]
    print(f"Simulation: {len(circuits)} circuits on {chips} chips of {', '.join(SNAPSHOTS)}.\n")
    header = ["way", "circuits sent", "most seconds", "highest cap", "error", "worst chip"]
    print(markdown_table(header, rows))


def _taught(device, seed, arguments, costs):
    """The backend and the weights to transpile with. The cost is added to ``costs``."""
    common = {"sampler": device, "seed": seed, "progress": False}
    common["confirm"] = lambda cost: costs.append(cost) or True
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "run.jsonl")
        if arguments is None:
            return survey_device(device.backend, log, **common).target, None
        dataset = collect(device.backend, log, **common, **arguments)
    return device.backend, fit(dataset, seed=seed, folds=0)
