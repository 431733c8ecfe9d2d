"""Circuits learned from a snapshot's calibration, and judged by the simulated device."""

import time
from functools import cache

import numpy as np
from qiskit import transpile

from qiskit_learned_layout.execution.snapshots import snapshot
from qiskit_learned_layout.simulation import SimulatedDevice
from qiskit_learned_layout.synthesis import learn_circuit

from ..common import markdown_table, ratio_interval, wins_ties_losses
from . import circuits
from .tomography import infidelity

SNAPSHOTS = ("kolkata", "sherbrooke", "fez", "miami")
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
INPUTS = 4


@cache
def _device(name, seed):
    return SimulatedDevice(snapshot(name), seed=seed)


def run(snapshot_name, goal_name, settings):
    task, goal = GOALS[goal_name]
    device = _device(snapshot_name, settings["seed"])
    began = time.process_time()
    result = learn_circuit(goal, device.backend, task=task, **settings)
    seconds = time.process_time() - began

    def level_3(**options):
        return transpile(
            goal, device.backend, optimization_level=3, seed_transpiler=settings["seed"], **options
        )

    rivals = level_3(), result.baseline, level_3(initial_layout=result.layout)
    inputs = [None]
    if task == "unitary":
        draws = np.random.default_rng(settings["seed"]).random((INPUTS, goal.num_qubits, 2))
        inputs = np.stack([np.arccos(2 * draws[..., 0] - 1), 2 * np.pi * draws[..., 1]], axis=-1)
    placed = dict(zip([*RIVALS, "ours"], [*rivals, result.circuit], strict=True))
    return {name: infidelity(device, c, goal, inputs) for name, c in placed.items()} | {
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
    ours, summary = [r["ours"] for r in records], []
    for name in RIVALS:
        theirs = [r[name] for r in records]
        means = f"{np.mean(theirs):.4f} → {np.mean(ours):.4f}"
        score = "{} / {} / {}".format(*wins_ties_losses(ours, theirs))
        summary.append([name, means, ratio_interval(ours, theirs), score])
    return "\n\n".join(
        [
            "Infidelity on the simulated device",
            markdown_table(header, rows),
            markdown_table(["against", "mean", "ratio (95%)", "wins / ties / losses"], summary),
        ]
    )
