"""The error after a survey of five seconds, over that without, and the time that a survey takes."""

import tempfile
import time
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from benchmarks.common import markdown_table, ratio_interval
from qiskit_learned_layout.survey import load_survey, plan_survey

SECONDS = 5


def errors_on(chip):
    """By row of the table: the error with the survey, and that of what it is compared with."""
    survey, plain = chip.survey(SECONDS), chip.ours(chip.backend)
    surveyed = chip.ours(survey.target)
    ours = chip.error(surveyed)
    rows = {"as it is": (ours, chip.error(plain))}
    for sheet, label in (("outliers", "5% of elements 3–10 times worse"), ("exact", "exact sheet")):
        other = replace(chip, sheet=sheet)
        rows[label] = other.error(other.ours(other.survey(SECONDS).target)), other.error(plain)
    rows["over level 3 on the surveyed Target"] = ours, chip.error(chip.level_3(survey.target))
    faded = chip.ours(survey.applied_to(chip.backend, age=1))
    rows["a day later"] = chip.error(faded, days=1), chip.error(plain, days=1)
    rows["readout mitigated"] = tuple(
        chip.error(chip.ours(source, readout_mitigation=True), mitigated=True)
        for source in (survey.target, chip.backend)
    )
    return rows


def run(chips):
    pairs = defaultdict(list)
    for chip in chips:
        for label, pair in errors_on(chip).items():
            pairs[label].append(pair)
    rows = [
        [
            label,
            str(ratio_interval(*zip(*found, strict=True))),
            f"{max(a / b for a, b in found):.2f}",
        ]
        for label, found in pairs.items()
    ]
    print(markdown_table([f"simulation, {len(chips)} chips", "error ratio", "worst chip"], rows))
    print_times(chips[0])


def print_times(chip):
    with tempfile.TemporaryDirectory() as folder:
        path, marks = Path(folder, "log"), [time.process_time()]
        plan = plan_survey(chip.backend, path, seconds=SECONDS, seed=0)
        circuits = plan.circuits(0)
        marks.append(time.process_time())
        result = chip.device.run(circuits, shots=plan.shots)
        marks.append(time.process_time())
        plan.record(0, result)
        width = load_survey(path).target.num_qubits
        marks.append(time.process_time())
        size = path.stat().st_size
    planning, simulating, reading = (b - a for a, b in pairwise(marks))
    print(
        f"\n{width} qubits, {plan.cost}: {planning:.1f} CPU s to plan and build, {simulating:.1f} "
        f"to simulate, {reading:.1f} to record and read; {size / 1000:.0f} kB."
    )
