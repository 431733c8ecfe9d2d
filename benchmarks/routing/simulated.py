"""Whether a circuit with more gates than the peer's still has fewer errors, in simulation."""

import numpy as np
from qiskit import transpile

from benchmarks.routing import peers
from qiskit_learned_layout.execution.snapshots import snapshot
from qiskit_learned_layout.simulation.channels import Readout
from qiskit_learned_layout.simulation.device import SimulatedDevice

DRAWS = 4  # of the hidden faults


def faults_of_run(circuit, device, run):
    """The errors in a shot, once a run of ``peers.by_qiskit`` is repeated."""
    placed = transpile(
        circuit, target=peers.targets(device)[run.get("target", 0)], **run["options"]
    )
    placed.assign_parameters([0.7] * placed.num_parameters, inplace=True)
    devices = (SimulatedDevice(snapshot(device), seed=draw) for draw in range(DRAWS))
    return np.mean([faults(each._steps(placed)) for each in devices])


def faults(steps):
    """The summed process infidelity of every gate, wait and readout. It needs no state."""

    def infidelity(step):
        if isinstance(step, Readout):
            return np.mean(step.misread)
        ideal = np.eye(len(step.matrix)) if step.ideal is None else step.ideal
        return 1 - np.vdot(ideal, step.matrix) / len(ideal)

    return float(sum(map(infidelity, steps)))
