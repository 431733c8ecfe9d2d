"""Data like the paper's: its mix of circuits on every layout of a simulated Guadalupe."""

from functools import cache, partial

import numpy as np

from benchmarks.common import cached, content_hash
from benchmarks.common.datasets import simulated_dataset
from qiskit_learned_layout.circuit.placing import place
from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.execution import SimulatedDevice
from qiskit_learned_layout.execution.log.labels import hellinger_fidelity
from qiskit_learned_layout.execution.log.stored_circuits import encode_circuit
from qiskit_learned_layout.execution.snapshots import snapshot
from qiskit_learned_layout.placement.enumeration import all_placements
from qiskit_learned_layout.routing.stages import qiskit_routing
from qiskit_learned_layout.workloads.families import paper_mix
from qiskit_learned_layout.workloads.ideal import ideal_distribution

SHOTS = 4096
# The paper's circuits have 2 to 46 layouts. One that falls into parts has hundreds.
MOST_LAYOUTS = 100
_CACHED_TOGETHER = 50

guadalupe = cache(lambda: snapshot("fake_guadalupe"))


@cache
def routed_circuits(count, seed=0):
    """(native circuit, placements, ideal output) for ``count`` circuits of the paper's mix."""
    calibration, found = Calibration.of(guadalupe()), []
    for circuit in paper_mix(count + count // 4 + 10, seed=seed):
        translated, _ = qiskit_routing(circuit, guadalupe().target, seed=seed)
        placements = all_placements(translated, calibration, limit=MOST_LAYOUTS + 1)
        if 2 <= len(placements) <= MOST_LAYOUTS:
            found.append((translated, placements, ideal_distribution(circuit)))
        if len(found) == count:
            return found
    raise RuntimeError(f"Only {len(found)} of the circuits have 2 to {MOST_LAYOUTS} layouts.")


def measured(circuits, draw, *, days=0, decoupled=True, miscalibration=1.0):
    """The circuits' fidelities on one draw of the hidden faults, simulated once and cached."""
    device = SimulatedDevice(
        guadalupe(), seed=draw, miscalibration=miscalibration, dynamical_decoupling=decoupled
    ).after(days)
    settings = [draw, days, decoupled, float(miscalibration)]
    fidelities = []
    for start in range(0, len(circuits), _CACHED_TOGETHER):
        part = circuits[start : start + _CACHED_TOGETHER]
        content = [[encode_circuit(translated), rows.tolist()] for translated, rows, _ in part]
        key = [settings, content, _witness(device, part)]
        fidelities += cached("training", key, partial(_simulate, device, part, key))
    natives, placements, _ = zip(*circuits, strict=True)
    return simulated_dataset(
        natives,
        placements,
        fidelities,
        guadalupe(),
        dynamical_decoupling=decoupled,
    )


def _witness(device, circuits):
    """One exact result stands for the simulator, so that a change to it is noticed."""
    translated, rows, _ = max(circuits, key=lambda circuit: circuit[0].size())
    return round(
        max(device.probabilities(place(translated, rows[0], guadalupe().target)).values()), 9
    )


def _simulate(device, circuits, key):
    rng = np.random.default_rng(int(content_hash(key), 16))
    return [
        [
            _fidelity(device, place(translated, each, guadalupe().target), ideal, rng)
            for each in rows
        ]
        for translated, rows, ideal in circuits
    ]


def _fidelity(device, placed, ideal, rng):
    chances = device.probabilities(placed)
    exact = np.array(list(chances.values()))
    counts = rng.multinomial(SHOTS, exact / exact.sum())
    return hellinger_fidelity(dict(zip(chances, counts.tolist(), strict=True)), ideal)
