"""Sampling on qiskit-aer, one noisy state vector a shot, for parts too wide to solve exactly."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import PTM, Kraus

from .._support.extras import require
from .channels import NoisyStep, Readout

MAX_QUBITS = 20


def sample(
    steps: list[NoisyStep],
    shots: int,
    rng: np.random.Generator,
) -> tuple[list[int], np.ndarray]:
    """Classical bits, and their values with shape (shots, bits)."""
    qubits = sorted({qubit for step in steps for qubit in step.qubits})
    if len(qubits) > MAX_QUBITS:
        raise ValueError(
            f"The circuit couples {len(qubits)} qubits, and the simulated device runs at most "
            f"{MAX_QUBITS} that interact. Use a narrower circuit."
        )
    readouts = [step for step in steps if isinstance(step, Readout)]
    circuit = QuantumCircuit(len(qubits), len(readouts))
    for step in steps:
        on = [qubits.index(qubit) for qubit in step.qubits]
        if isinstance(step, Readout):
            circuit.measure(on[0], readouts.index(step))
        else:
            # Aer tries the operators in turn, so the likeliest goes first.
            operators = sorted(Kraus(PTM(step.matrix)).data, key=np.linalg.norm, reverse=True)
            circuit.append(Kraus(operators), on)
    simulator = require("qiskit_aer", "sim").AerSimulator(method="statevector")
    job = simulator.run(circuit, shots=shots, memory=True, seed_simulator=rng.integers(2**31))
    bits = np.array([[int(bit) for bit in shot[::-1]] for shot in job.result().get_memory()])
    misread = np.array([readout.misread for readout in readouts])[range(len(readouts)), bits]
    return [readout.clbit for readout in readouts], bits ^ (rng.random(bits.shape) < misread)
