"""Circuits learned from a snapshot's calibration, and judged by the simulated device."""

import time

import numpy as np
from qiskit import transpile

from qiskit_learned_layout.execution import SimulatedDevice
from qiskit_learned_layout.execution.snapshots import snapshot
from qiskit_learned_layout.synthesis import learn_circuit

from ..common import markdown_table, ratio_interval
from . import circuits
from .tomography import infidelity

SNAPSHOTS = ("fez", "boston", "miami", "sherbrooke")
GOALS = {
    "ghz4": ("state", circuits.ghz_state(4)),
    "w4": ("state", circuits.w_state(4)),
    "w5": ("state", circuits.w_state(5)),
    "random-state4": ("state", circuits.random_state(4)),
    "random-unitary2": ("unitary", circuits.random_gate(2)),
    "toffoli": ("unitary", circuits.toffoli()),
    "qft3": ("unitary", circuits.qft(3)),
    "qft4": ("unitary", circuits.qft(4)),
}
RIVALS = ("level 3", "best of 6", "on our qubits")
INPUTS = 2
DRAWS = 3  # of the hidden faults, for each case
WITHIN = 1.3


def run(snapshot_name, goal_name, settings):
    task, goal = GOALS[goal_name]
    backend = snapshot(snapshot_name)
    began = time.process_time()
    result = learn_circuit(goal, backend, task=task, **settings)
    seconds = time.process_time() - began

    def level_3(**options):
        return transpile(
            goal, backend, optimization_level=3, seed_transpiler=settings["seed"], **options
        )

    rivals = level_3(), result.baseline, level_3(initial_layout=result.layout)
    placed = dict(zip([*RIVALS, "ours"], [*rivals, result.circuit], strict=True))
    rng, errors = np.random.default_rng([settings["seed"], list(GOALS).index(goal_name)]), []
    for _ in range(DRAWS):
        device, inputs = SimulatedDevice(backend, seed=int(rng.integers(2**31))), [None]
        if task == "unitary":
            height, turn = rng.random((2, INPUTS, goal.num_qubits))
            inputs = np.stack([np.arccos(2 * height - 1), 2 * np.pi * turn], axis=-1)
        errors.append([infidelity(device, circuit, goal, inputs) for circuit in placed.values()])
    return dict(zip(placed, np.mean(errors, axis=0), strict=True)) | {
        "snapshot": snapshot_name,
        "goal": goal_name,
        "predicted": [result.cost_before, result.cost],
        "gates": [c.num_nonlocal_gates() for c in (rivals[0], result.circuit)],
        "cpu_seconds": seconds,
    }


def report(records):
    rows = [
        [
            r["snapshot"],
            r["goal"],
            *(f"{r[name]:.4f}" for name in (*RIVALS, "ours")),
            "{:.4f} → {:.4f}".format(*r["predicted"]),
            "{} → {}".format(*r["gates"]),
            round(r["cpu_seconds"]),
        ]
        for r in records
    ]
    header = ["snapshot", "goal", *RIVALS, "ours", "predicted", "two-qubit gates", "CPU s"]
    summary = []
    for name in dict.fromkeys(r["snapshot"] for r in records):
        cases = [r for r in records if r["snapshot"] == name]
        ours, predicted = np.array([[r["ours"], r["predicted"][1]] for r in cases]).T
        gains = [ratio_interval(ours, [r[rival] for r in cases]) for rival in RIVALS]
        within = f"{np.sum(np.abs(np.log(ours / predicted)) <= np.log(WITHIN))} of {len(cases)}"
        summary.append([name, *gains, ratio_interval(ours, predicted), within])
    ratios = ["ours over", *RIVALS, "predicted", f"predicted within {WITHIN}×"]
    tables = markdown_table(header, rows), markdown_table(ratios, summary)
    return "\n\n".join(["Infidelity on the simulated device", *tables])
