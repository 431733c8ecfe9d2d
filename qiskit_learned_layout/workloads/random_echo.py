"""Random circuits in the shape of a given one, whose echo stands in for its own."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import ControlFlowOp, Gate
from qiskit.transpiler.passes import Optimize1qGatesDecomposition


def random_circuit_like(
    translated: QuantumCircuit, native: Collection[str], rng: np.random.Generator
) -> QuantumCircuit:
    """The two-qubit gates of ``view`` in order, with random one-qubit Cliffords around them.

    It has an inverse even if ``view`` has none: measurements and resets are left out, each
    block of control flow counts once, and unbound angles become π/2.

    Args:
        view: A circuit in native gates.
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
    for gate, qubits in _two_qubit_gates(translated, range(translated.num_qubits)):
        circuit.append(gate, qubits)
        scramble(qubits)
    return Optimize1qGatesDecomposition(basis=list(native))(circuit)


def _two_qubit_gates(
    circuit: QuantumCircuit, qubits: Sequence[int]
) -> Iterator[tuple[Gate, list[int]]]:
    for item in circuit.data:
        where = [qubits[circuit.find_bit(qubit).index] for qubit in item.qubits]
        operation = item.operation
        if isinstance(operation, ControlFlowOp):
            for block in operation.blocks:
                yield from _two_qubit_gates(block, where)
        elif isinstance(operation, Gate) and len(where) == 2:
            if operation.is_parameterized():
                operation = operation.to_mutable()
                operation.params = [np.pi / 2] * len(operation.params)
            yield operation, where
