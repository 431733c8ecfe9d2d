"""A circuit as a few fused two-qubit matrices, for the methods that simulate it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .compact import PAULI_PAIRS, PAULIS, PAUSES, CompactCircuit, Matrices

_IDENTITY = np.eye(4, dtype=complex)
_SWAP = _IDENTITY[[0, 2, 1, 3]]


def is_unitary(circuit: CompactCircuit) -> bool:
    """Whether every gate has a matrix, nothing is reset, and no gate follows a measurement."""
    measured: set[int] = set()
    after_measurement = []
    for step in circuit.steps:
        if step.name == "measure":
            measured.add(step.qubits[0])
        elif step.name not in PAUSES and (step.matrix is None or measured & {*step.qubits}):
            return False
        if measured:
            after_measurement += [
                step.first_output + i for i, qubit in enumerate(step.qubits) if qubit in measured
            ]
    return circuit.rotations is not None and not circuit.has_gates[after_measurement].any()


class Blocks(NamedTuple):
    """Gates that follow one another on a pair of qubits, fused so that they are applied once."""

    pairs: list[tuple[int, ...]]
    matrices: Matrices
    lone_turns: dict[int, Matrices]  # of the qubits that are in no block
    block: list[int]  # this and the next are per two-qubit gate
    undoing: Matrices  # from the end of its block back to just after it, in its order of qubits

    @classmethod
    def of(cls, circuit: CompactCircuit) -> Blocks:
        ends, gates, last_turns = _with_turns(circuit)
        pairs: list[tuple[int, ...]] = []
        matrices: list[Matrices] = []
        block, undoing = [], np.empty_like(gates)
        following, left = [-1] * circuit.num_qubits, dict(enumerate(last_turns))
        for index in reversed(range(len(gates))):
            a, b = pair = ends[index]
            if following[a] < 0 or following[a] != following[b]:
                last = [left.pop(qubit, PAULIS[0]) for qubit in pair] if left else None
                matrices.append(_IDENTITY if last is None else side_by_side(*last))
                following[a] = following[b] = len(pairs)
                pairs.append(pair)
            own = following[a]
            order = _IDENTITY if pairs[own] == pair else _SWAP
            undoing[index] = rest = matrices[own].dot(order)
            matrices[own] = rest.dot(gates[index]).dot(order)
            block.append(-1 - own)
        fused = np.array(matrices[::-1], dtype=complex).reshape(-1, 4, 4)
        return cls(pairs[::-1], fused, left, block[::-1], undoing.conj().transpose(0, 2, 1))

    def after_gates(self, overlaps: Matrices) -> Matrices:
        """``[gate, Pauli, column]`` from ⟨state|i⟩⟨j|column⟩ at each block's end."""
        gates, columns = len(self.block), overlaps.shape[3]
        inner = self.undoing[:, None] @ overlaps[self.block]
        moved = self.undoing.conj() @ inner.reshape(gates, 4, 4 * columns)
        return PAULI_PAIRS.reshape(16, 16) @ moved.reshape(gates, 16, columns)


def _with_turns(circuit: CompactCircuit) -> tuple[list[tuple[int, ...]], Matrices, Matrices]:
    """The two-qubit gates with the one-qubit gates before them, and what is left on each qubit."""
    assert circuit.rotations is not None
    turns = circuit.rotations.copy()
    pairs: list[tuple[int, ...]] = []
    matrices, inputs = [], []
    for step in circuit.steps:
        if step.matrix is None:
            outputs = slice(step.first_output, step.first_output + len(step.qubits))
            turns[outputs] = turns[outputs] @ turns[step.inputs]
        else:
            pairs.append((step.qubits[1], step.qubits[0]))  # Qiskit's matrices lead with the last
            matrices.append(step.matrix)
            inputs.append(step.inputs)
    before = turns[np.array(inputs, dtype=np.intp).reshape(-1, 2)]
    both = side_by_side(before[:, 1], before[:, 0])
    gates = np.array(matrices, dtype=complex).reshape(-1, 4, 4) @ both
    return pairs, gates, turns[circuit.last_segment]


def side_by_side(first: Matrices, second: Matrices) -> Matrices:
    """Kronecker products of one-qubit gates, without the overhead of ``np.kron``."""
    product = first[..., :, None, :, None] * second[..., None, :, None, :]
    return product.reshape(*first.shape[:-2], 4, 4)
