"""Q-fid against mapomatic's estimate, as in Mao et al. (2023), Section V.

    python -m benchmarks.predictors.qfid [--circuits 20000]

Q-fid learns from randomised-benchmarking circuits alone, and is tested on algorithms from MQT
Bench on their layouts. The paper's size is --circuits 100000.
"""

import argparse
import time
import warnings
from itertools import chain
from typing import NamedTuple

import mapomatic
import numpy as np
from mqt.bench import BenchmarkLevel, get_benchmark
from qiskit import QuantumCircuit
from scipy.optimize import isotonic_regression

from benchmarks.common import markdown_table, results_folder, save_json
from benchmarks.common.datasets import simulated_dataset
from qiskit_learned_layout.circuit.placing import place
from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.execution.snapshots import snapshot
from qiskit_learned_layout.placement.enumeration import all_placements
from qiskit_learned_layout.predictors import ExtrapolationWarning, d_r2, fit_predictor
from qiskit_learned_layout.routing.stages import qiskit_routing
from qiskit_learned_layout.workloads.benchmarking import randomized_benchmarking
from qiskit_learned_layout.workloads.ideal import ideal_distribution

from .falcons import AerNoise, HiddenFaults

TRAINING_LAYOUTS, TEST_LAYOUTS = 5, 30
NEW_CIRCUITS, HELD_OUT_CIRCUITS = 100, 200
ALGORITHMS = {
    "ae": (3, 5), "bv": (4, 6), "cdkm_ripple_carry_adder": (4, 6), "dj": (3, 5),
    "draper_qft_adder": (4,), "full_adder": (4,), "ghz": (2, 4), "grover": (3, 4), "hhl": (4,),
    "qaoa": (4,), "qftentangled": (4,), "qnn": (4,), "qpeexact": (5,), "qpeinexact": (4,),
    "qwalk": (3,), "vqe_real_amp": (4,), "vqe_su2": (3,), "wstate": (3, 5),
}  # fmt: skip
PAPER = {"nairobi": "0.0515 / 0.142", "montreal": "0.0459", "drift": "0.0653 / 0.148"}


class Subject(NamedTuple):
    """A routed circuit, its ideal output, and the placements on which it will run."""

    translated: QuantumCircuit
    ideal: dict
    placements: np.ndarray


def job_of(circuit, backend, layouts, rng):
    translated, _ = qiskit_routing(circuit, backend.target, seed=int(rng.integers(2**30)))
    placements = rng.permutation(all_placements(translated, Calibration.of(backend), limit=5000))
    return Subject(translated, ideal_distribution(circuit), placements[:layouts])


def benchmarking_jobs(backend, circuits, layouts, rng):
    """As many placed circuits of 1 to 5 qubits; those past the paper's depth of 500 are left."""
    subjects = []
    while len(subjects) * layouts < circuits:
        circuit = randomized_benchmarking(int(rng.integers(1, 6)), rng, flip=True)
        subject = job_of(circuit, backend, layouts, rng)
        if subject.translated.depth() <= 500:
            subjects.append(subject)
    return subjects


def algorithm_jobs(backend, algorithms, rng):
    return [
        job_of(get_benchmark(name, BenchmarkLevel.ALG, width), backend, TEST_LAYOUTS, rng)
        for name, widths in algorithms.items()
        for width in widths
    ]


def measured(subjects, device):
    """The subjects as a data set whose figure is d-R²."""
    natives, ideals, placements = zip(*subjects, strict=True)
    target = device.backend.target
    results = iter(
        device.counts([place(j.translated, p, target) for j in subjects for p in j.placements])
    )
    counts = [[next(results) for _ in subject.placements] for subject in subjects]
    labels = [[d_r2(c, ideal) for c in row] for row, ideal in zip(counts, ideals, strict=True)]
    return simulated_dataset(
        natives,
        placements,
        labels,
        device.backend,
        counts=counts,
        ideals=ideals,
    )


def by_mapomatic(subjects, device):
    """Mapomatic's estimate of the fidelity, for each subject an array over its placements."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        costs = [
            mapomatic.layouts.default_cost(j.translated, j.placements.tolist(), device)
            for j in subjects
        ]
    return [np.array([1 - cost for _, cost in row]) for row in costs]


def rescaled(estimates, training_estimates, training):
    """Mapomatic at its best: mapped to d-R² by the rising curve that fits the training data."""
    known = np.concatenate(training_estimates)
    order = np.argsort(known)
    curve = isotonic_regression(np.array([run.fidelity for run in training.runs])[order]).x
    return [np.interp(row, known[order], curve) for row in estimates]


def predictions(predictor, test):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ExtrapolationWarning)
        return [predictor.predict(run.circuit for run in group.runs) for group in test]


def rmse(predicted, test, share=1.0):
    """The mean over algorithms of the RMSE on the best ``share`` of layouts, as in the paper."""
    errors = []
    for guess, group in zip(predicted, test, strict=True):
        best = np.argsort(-group.fidelities)[: max(round(share * len(group)), 1)]
        errors.append(np.sqrt(np.mean((guess[best] - group.fidelities[best]) ** 2)))
    return float(np.mean(errors))


def compare(name, circuits, seed, algorithms=ALGORITHMS):
    """For each kind of noise, a row on prediction and two on drift."""
    backend, rng = snapshot(name), np.random.default_rng(seed)
    subjects = benchmarking_jobs(backend, circuits, TRAINING_LAYOUTS, rng)
    new_jobs = benchmarking_jobs(backend, NEW_CIRCUITS, 1, rng)
    test_jobs = algorithm_jobs(backend, algorithms, rng)
    held_out_jobs = benchmarking_jobs(backend, HELD_OUT_CIRCUITS, TRAINING_LAYOUTS, rng)
    estimates, training_estimates = (
        by_mapomatic(test_jobs, backend),
        by_mapomatic(subjects, backend),
    )
    for device in (AerNoise(backend, seed), HiddenFaults(backend, seed)):
        training, test = measured(subjects, device), measured(test_jobs, device)
        qfid = fit_predictor(training, "qfid", seed)
        predicted = predictions(qfid, test)
        ours, theirs = rmse(predicted, test), rmse(estimates, test)
        fair = rmse(rescaled(estimates, training_estimates, training), test)
        top = (rmse(predicted, test, 0.1), rmse(estimates, test, 0.1))

        today = [name, device.name, ours, theirs, ours / theirs, fair, *top]

        later = device.later()
        new = measured(new_jobs, later)
        models = (qfid, qfid.fine_tune(new, seed), fit_predictor(new, "qfid", seed))
        held_out = measured(held_out_jobs, device)
        before = {"algorithms": ours, "benchmarking": rmse(predictions(qfid, held_out), held_out)}
        drift = []
        for (kind, error), some in zip(before.items(), (test_jobs, held_out_jobs), strict=True):
            test = measured(some, later)
            guesses = [*(predictions(model, test) for model in models), by_mapomatic(some, later)]
            drift.append([name, device.name, kind, error, *(rmse(g, test) for g in guesses)])
        yield today, drift


def line_layouts(backend, width):
    line = QuantumCircuit(width)
    line.cx(range(width - 1), range(1, width))
    return len(all_placements(line, Calibration.of(backend), avoid_dead=False))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--circuits", type=int, default=10_000, help="to train on, per device")
    parser.add_argument("--devices", nargs="+", default=["nairobi", "montreal"])
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()

    pairs = [p for name in options.devices for p in compare(name, options.circuits, options.seed)]
    save_json(results_folder("predictors") / "qfid.json", [vars(options), *pairs])
    today, later = zip(*pairs, strict=True)
    print(f"RMSE of d-R². Paper, Q-fid / mapomatic: {PAPER}\n")
    header = ["Q-fid", "mapomatic", "ratio", "mapomatic rescaled", "best 10%: Q-fid", "mapomatic"]
    print(markdown_table(["device", "noise", *header], today), "\n\nAfter drift:\n")
    header = [
        "circuits",
        "before",
        "unchanged",
        "fine-tuned",
        f"fitted on the {NEW_CIRCUITS} alone",
        "mapomatic",
    ]
    print(markdown_table(["device", "noise", *header], chain(*later)))
    lines = [line_layouts(snapshot("montreal"), width) for width in (2, 3, 4)]
    print(f"\nLayouts on Montreal for lines of 2, 3 and 4: {lines}. Paper: [56, 74, 80].")
    print(f"Simulation. {vars(options)}; {time.process_time() / 60:.1f} CPU-minutes.")


if __name__ == "__main__":
    main()
