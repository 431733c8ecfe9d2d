"""The echo of a circuit: the circuit, a barrier, and its inverse in native gates."""

from collections.abc import Collection, Sequence
from functools import lru_cache
from itertools import product

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Gate, Operation
from qiskit.circuit.library import IGate, XGate, YGate, ZGate
from qiskit.transpiler.passes import Optimize1qGatesDecomposition

Paulis = tuple[int, ...]

# Numbered so that XOR multiplies two Paulis, up to a phase, and the low bit says "flips".
_PAULIS = (IGate(), XGate(), ZGate(), YGate())
_MATRICES: dict[int, dict[Paulis, np.ndarray]] = {
    1: {(a,): _PAULIS[a].to_matrix() for a in range(4)},
    2: {
        (a, b): np.kron(_PAULIS[b].to_matrix(), _PAULIS[a].to_matrix())
        for a, b in product(range(4), repeat=2)
    },
}


def echo_circuit(
    translated: QuantumCircuit, native: Collection[str], frame: Sequence[int] | None = None
) -> tuple[QuantumCircuit, str]:
    """Build the echo of a circuit, measured on every qubit.

    The second half is written gate by gate and never optimised, so it has the pulses of the
    first, on the same qubits in reverse order.

    Args:
        translated: A bound circuit in native gates. Its final measurements are left out.
        native: The names of the device's gates.
        frame: A Pauli for each qubit (0 to 3 for I, X, Z, Y) to apply between the halves. It is
            carried through the second half, as in the mirror circuits of Proctor et al., so the
            outcome is still one bitstring. None gives the plain echo of Peters et al.

    Returns:
        The echo and its outcome without noise, with qubit 0 rightmost.
    """
    steps = [
        (item.operation, [translated.find_bit(qubit).index for qubit in item.qubits])
        for item in translated.data
        if item.name != "measure"
    ]
    qubits = range(translated.num_qubits)
    echo = QuantumCircuit(translated.num_qubits, translated.num_qubits, name="echo")
    wires = echo.qubits
    translate = Optimize1qGatesDecomposition(basis=list(native))
    translations: dict[tuple, list[Gate]] = {}

    def add(operation: Operation, where: Sequence[int]) -> None:
        # Documented as public, and several times quicker than append.
        echo._append(CircuitInstruction(operation, [wires[qubit] for qubit in where]))

    def apply(qubit: int, *gates: Gate) -> None:
        key = tuple((gate.name, *gate.params) for gate in gates)
        if key not in translations:
            run = QuantumCircuit(1)
            for gate in gates:
                run.append(gate, [0])
            translations[key] = [item.operation for item in translate(run).data]
        for gate in translations[key]:
            add(gate, [qubit])

    def apply_paulis(paulis: Sequence[int], where: Sequence[int]) -> None:
        for pauli, qubit in zip(paulis, where, strict=True):
            if pauli:
                apply(qubit, _PAULIS[pauli])

    for operation, where in steps:
        add(operation, where)
    echo.barrier()
    # From here on, the state is `carried` times what the exact inverse would give.
    carried = [0] * translated.num_qubits if frame is None else list(frame)
    apply_paulis(carried, qubits)
    for operation, where in reversed(steps):
        if not isinstance(operation, Gate):
            add(operation, where)
            continue
        here = tuple(carried[qubit] for qubit in where)
        passages = _passages(operation.to_matrix().astype(complex).tobytes(), len(where))
        if len(where) == 1 and (frame is None or here not in passages):
            apply(where[0], _PAULIS[here[0]], operation.inverse(), _PAULIS[here[0]])
            continue
        before, after = _undo_with_itself(operation.name, here, passages)
        apply_paulis(before, where)
        add(operation, where)
        if frame is None:
            apply_paulis(after, where)
        else:
            for qubit, pauli in zip(where, after, strict=True):
                carried[qubit] = pauli
    echo.barrier()
    echo.measure(qubits, qubits)
    return echo, "".join(str(pauli & 1) for pauli in reversed(carried))


def _undo_with_itself(
    name: str, frame: Paulis, passages: dict[Paulis, Paulis]
) -> tuple[Paulis, Paulis]:
    """The Paulis to apply first so that a gate acts as its inverse, and the frame after it.

    A device offers a gate but seldom its inverse: rzz, for one, takes no negative angle.
    """
    for before in _MATRICES.get(len(frame), ()):
        entering = tuple(a ^ b for a, b in zip(before, frame, strict=True))
        if entering in passages:
            return before, passages[entering]
    raise ValueError(
        f"The device has no native inverse of its gate '{name}', so there is no echo. "
        "Use a target whose two-qubit gates are cx, cz, ecr, iswap or rzz."
    )


@lru_cache(maxsize=4096)
def _passages(matrix: bytes, width: int) -> dict[Paulis, Paulis]:
    """For a gate G, each Pauli P for which G P G is a Pauli, and that Pauli."""
    if width not in _MATRICES:
        return {}
    names, paulis = list(_MATRICES[width]), np.array(list(_MATRICES[width].values()))
    gate = np.frombuffer(matrix, dtype=complex).reshape(2**width, 2**width)
    overlaps = np.abs(np.einsum("pij,qji->pq", gate @ paulis @ gate, paulis))
    return {names[p]: names[q] for p, q in np.argwhere(overlaps > 2**width - 1e-12)}
