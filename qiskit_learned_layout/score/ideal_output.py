"""How close a circuit's ideal output is to uniform noise, where that is quick to work out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable

import numpy as np
from qiskit.circuit.library import CXGate

from ..circuit.compact import PAUSES, CompactCircuit, Matrices
from ..device.figures import Floats

# Every ranking pays for this, so the work is held to about a tenth of a second.
MAX_QUBITS = 20
MAX_AMPLITUDE_UPDATES = 1 << 24
_CX = CXGate().to_matrix()
_NEGLIGIBLE = 1e-12


def noise_fidelity(circuit: CompactCircuit) -> float | None:
    """The Hellinger fidelity of uniformly random bits with the circuit's ideal outcomes.

    It is None if the circuit measures nothing, branches, or is too large.
    """
    count = int(circuit.started_by("measure").sum())
    if not count or circuit.branches or len(circuit.step_names) << count > MAX_AMPLITUDE_UPDATES:
        return None
    try:
        return float(np.sqrt(_chances(circuit)).sum() ** 2 / 2**count)
    except _OutOfReachError:
        return None


class _OutOfReachError(Exception):
    """The state is too large, or a gate has no matrix."""


def _chances(circuit: CompactCircuit) -> Floats:
    """The probability of each outcome. A result is copied out before its qubit is used again."""
    if (turns := circuit.rotations) is None:
        raise _OutOfReachError
    state, outcomes = _State(), list[Hashable]()
    # A reset leaves its qubit behind, and the wire goes on with a new one.
    qubit_of: list[Hashable] = list(range(circuit.num_qubits))
    for step in circuit.steps:
        for wire, segment in zip(step.qubits, step.inputs, strict=True):
            qubit, changes = qubit_of[wire], circuit.has_gates[segment]
            if qubit in outcomes and (changes or step.name not in PAUSES):
                outcomes[outcomes.index(qubit)] = copy = object()
                state.apply(_CX, qubit, copy)
            if changes:
                state.turns[qubit] = turns[segment] @ state.turns[qubit]
        if step.matrix is not None:
            state.apply(step.matrix, *(qubit_of[wire] for wire in step.qubits))
        elif not step.name.startswith(("measure", "reset", *PAUSES)):
            raise _OutOfReachError
        if step.name.startswith("measure"):
            outcomes.append(qubit_of[step.qubits[0]])
        if step.name.startswith(("reset", "measure_reset")):
            qubit_of[step.qubits[0]] = object()
    return state.chances(outcomes)


class _State:
    """A state vector of the entangled qubits only, since swaps pass through many that are not."""

    def __init__(self) -> None:
        self.qubits: list[Hashable] = []
        self.amplitudes: Matrices = np.ones((), dtype=complex)
        # The one-qubit gates that are yet to be applied. A qubit outside the vector starts in 0.
        self.turns: dict[Hashable, Matrices] = defaultdict(lambda: np.eye(2, dtype=complex))
        self.touched: dict[Hashable, None] = {}
        self.updates = 0

    def apply(self, gate: Matrices, first: Hashable, second: Hashable) -> None:
        if first not in self.qubits or second not in self.qubits:
            for qubit in self.touched:
                self._drop_if_unentangled(qubit)
            self.touched.clear()
        a, b = self.turns.pop(first, np.eye(2)), self.turns.pop(second, np.eye(2))
        both = (b[:, None, :, None] * a[None, :, None, :]).reshape(4, 4)
        self.amplitudes = gate.dot(both).dot(self._led_by(second, first))
        self.touched |= {first: None, second: None}

    def chances(self, read: list[Hashable]) -> Floats:
        """The probability of each outcome of these qubits."""
        for qubit in read:
            self.amplitudes = self.turns[qubit].dot(self._led_by(qubit))
        return np.asarray((np.abs(self._led_by(*read)) ** 2).sum(axis=1))

    def _led_by(self, *leading: Hashable) -> Matrices:
        """The amplitudes, with a row for each basis state of these qubits."""
        for qubit in leading:
            if qubit not in self.qubits:
                self.amplitudes = np.multiply.outer([1, 0], self.amplitudes)
                self.qubits.insert(0, qubit)
        order = [*leading, *(qubit for qubit in self.qubits if qubit not in leading)]
        self.updates += self.amplitudes.size
        if len(order) > MAX_QUBITS or self.updates > MAX_AMPLITUDE_UPDATES:
            raise _OutOfReachError
        axes = [*map(self.qubits.index, order)]
        tensor = self.amplitudes.reshape((2,) * len(order)).transpose(axes)
        self.qubits, self.amplitudes = order, tensor.reshape(1 << len(leading), -1)
        return self.amplitudes

    def _drop_if_unentangled(self, qubit: Hashable) -> None:
        rows = self._led_by(qubit)
        (smaller, _), vectors = np.linalg.eigh(rows.dot(rows.conj().T))
        if smaller < _NEGLIGIBLE:
            self.amplitudes = vectors[:, 1].conj().dot(rows)
            self.turns[qubit] = self.turns[qubit].dot(vectors[:, ::-1])
            del self.qubits[0]
