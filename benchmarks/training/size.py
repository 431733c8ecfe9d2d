"""The time and memory of ``learned-layout fit`` on a run log of the paper's size."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.execution.log.records import OPTIONS, Experiment, Round, Trial, now
from qiskit_learned_layout.execution.log.run_log import RunLog
from qiskit_learned_layout.execution.sending.limits import CIRCUITS_PER_JOB

from .every_layout import SHOTS, guadalupe, routed_circuits

DISTINCT = 500
MOST_LAYOUTS = 26


def run(circuits):
    """Only the work is measured: circuits recur under new names, and the counts are made up."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "run.jsonl")
        layouts = _write_log(log, circuits)
        command = [sys.executable, "-m", "qiskit_learned_layout.cli", "fit", log, "--seed", "0"]
        start = time.perf_counter()
        subprocess.run([*command, "-o", Path(folder, "w.json")], check=True, stdout=subprocess.PIPE)
        wall, megabytes = time.perf_counter() - start, log.stat().st_size / 1e6
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(
        f"{circuits:,} circuits, {layouts:,} layouts, {megabytes:.0f} MB of log: "
        f"{usage.ru_utime + usage.ru_stime:.0f} CPU-seconds ({wall:.0f} s on the clock), "
        f"{peak / 1e9:.2f} GB at the peak."
    )


def _write_log(path, circuits):
    routed, tasks = routed_circuits(min(circuits, DISTINCT)), []
    for number in range(circuits):
        translated, placements, ideal = routed[number % len(routed)]
        experiment = Experiment.of(translated, ideal, info={"circuit": str(number)})
        tasks += [(Trial(experiment, tuple(row)),) for row in placements[:MOST_LAYOUTS].tolist()]
    batches = [tasks[i : i + CIRCUITS_PER_JOB] for i in range(0, len(tasks), CIRCUITS_PER_JOB)]
    calibration, rng = Calibration.of(guadalupe()), np.random.default_rng(0)
    log = RunLog(path)
    options = dict.fromkeys(OPTIONS, False)
    log.add_round(Round("size", now(), guadalupe().name, False, SHOTS, options, {}, batches))
    for number, batch in enumerate(batches):
        counts = [_counts(trial.experiment, rng) for (trial,) in batch]
        log.add_result(("size", number), counts, calibration)
    log.close()
    return len(tasks)


def _counts(experiment, rng):
    """The ideal output, mixed with enough noise that every outcome is seen."""
    width, noise = experiment.num_clbits, rng.uniform(0.1, 0.5)
    chances = np.full(2**width, noise / 2**width)
    for bits, chance in experiment.ideal.items():
        chances[int(bits, 2)] += (1 - noise) * chance
    counts = rng.multinomial(SHOTS, chances / chances.sum()).tolist()
    return {f"{outcome:0{width}b}": count for outcome, count in enumerate(counts)}
