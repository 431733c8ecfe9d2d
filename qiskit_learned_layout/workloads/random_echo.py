"""Random circuits in the shape of a given one, whose echo stands in for its own."""

from collections.abc import Collection, Sequence

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.transpiler.passes import Optimize1qGatesDecomposition

from ..circuit.flattening import blocks_of, flattened


def random_circuit_like(
    translated: QuantumCircuit, native: Collection[str], rng: np.random.Generator
) -> QuantumCircuit:
    """The two-qubit gates of a native circuit, with random one-qubit Cliffords around them.

    It has an inverse even if that has none: measurements and resets are left out, each
    block of control flow counts once, and unbound angles become π/2.

    Args:
        translated: A circuit in native gates.
        native: The names of the device's gates.
        rng: The source of the one-qubit gates.
    """
    circuit = QuantumCircuit(translated.num_qubits)

    def scramble(qubits: Sequence[int]) -> None:
        for qubit in qubits:
            # Each of the six axis states is an equally likely image of |0⟩.
            tilt = rng.choice([0, 1, 1, 1, 1, 2])
            circuit.u(*np.pi / 2 * np.array([tilt, *rng.integers(4, size=2)]), qubit)

    scramble(range(translated.num_qubits))
    for instruction, qubits, _ in flattened(translated, blocks_of):
        if isinstance(gate := instruction.operation, Gate) and len(qubits) == 2:
            if gate.is_parameterized():
                gate = gate.to_mutable()
                gate.params = [np.pi / 2] * len(gate.params)
            circuit.append(gate, qubits)
            scramble(qubits)
    return Optimize1qGatesDecomposition(basis=list(native))(circuit)
