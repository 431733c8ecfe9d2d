"""Randomised-benchmarking circuits, on which Mao et al. (2023) train Q-fid."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford, random_clifford


def randomized_benchmarking(
    width: int,
    rng: np.random.Generator | int | None = None,
    *,
    length: int | None = None,
    flip: bool = False,
) -> QuantumCircuit:
    """Random Cliffords and the one that undoes them all, so that the ideal output is all zeros.

    Barriers keep the transpiler from merging the Cliffords.

    Args:
        width: The number of qubits.
        rng: A generator or a seed.
        length: The number of random Cliffords; by default drawn from 1 to 5, as in the paper.
        flip: End in a random bitstring. Qubits misread 1 more often than 0, which a model
            cannot learn from the paper's circuits.
    """
    rng = np.random.default_rng(rng)
    length = int(rng.integers(1, 6)) if length is None else length
    if width < 1 or length < 1:
        raise ValueError(f"width and length must be at least 1, not {width} and {length}.")
    circuit = QuantumCircuit(width, name=f"randomized_benchmarking_{width}")
    product = Clifford(circuit)
    for _ in range(length):
        clifford = random_clifford(width, rng)
        product = product.compose(clifford)
        circuit.compose(clifford.to_circuit(), inplace=True)
        circuit.barrier()
    circuit.compose(product.adjoint().to_circuit(), inplace=True)
    if flip:
        for qubit in np.flatnonzero(rng.integers(2, size=width)).tolist():
            circuit.x(qubit)
    circuit.measure_all()
    return circuit
