"""How large a transpiled circuit is. Each body of control flow counts once."""

from __future__ import annotations

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Gate

from .flattening import blocks_of, flattened


def two_qubit_gates(circuit: QuantumCircuit) -> int:
    return sum(_counts(item) for item, _, _ in flattened(circuit, blocks_of))


def two_qubit_depth(circuit: QuantumCircuit) -> int:
    """The longest chain of two-qubit gates; of several branches, the deepest counts."""
    clock = dict.fromkeys([*circuit.qubits, *circuit.clbits], 0)
    for item in circuit.data:
        wires = item.qubits + item.clbits
        if len(wires) > 1:
            length = max(map(two_qubit_depth, blocks_of(item)), default=_counts(item))
            clock.update(dict.fromkeys(wires, length + max(clock[wire] for wire in wires)))
    return max(clock.values(), default=0)


def _counts(item: CircuitInstruction) -> int:
    return len(item.qubits) == 2 and (item.is_standard_gate() or isinstance(item.operation, Gate))
