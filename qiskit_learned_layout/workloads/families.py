"""The four circuit families of Hartnett et al., "Learning to rank quantum circuits" (2024).

Each is sized so that, at 3 to 8 qubits, today's devices neither get it right nor lose it.
"""

from collections.abc import Callable

import numpy as np
from qiskit import QuantumCircuit

Seed = int | np.random.Generator | None

_QFT_REACH = 5
_ONE_QUBIT_CLIFFORDS = ((), ("h",), ("s",), ("sx",), ("h", "s"), ("s", "h"))


def bernstein_vazirani(width: int, rng: Seed = None) -> QuantumCircuit:
    """Find a random secret of ``width - 1`` bits, at least half of which are ones."""
    rng = np.random.default_rng(rng)
    circuit = _empty("bernstein_vazirani", width, width - 1)
    oracle = width - 1
    ones = rng.choice(oracle, size=rng.integers(width // 2, width), replace=False)
    circuit.x(oracle)
    circuit.h(range(width))
    circuit.cx(sorted(ones.tolist()), oracle)
    circuit.h(range(oracle))
    circuit.measure(range(oracle), range(oracle))
    return circuit


def inverse_qft(width: int, rng: Seed = None) -> QuantumCircuit:
    """Prepare the Fourier transform of a random bit string, and transform it back.

    Rotations finer than π/32 are left out of both halves, so the output is still that string.
    """
    rng = np.random.default_rng(rng)
    circuit = _empty("inverse_qft", width, width)
    bits = rng.integers(2, size=width)
    earlier = [range(max(0, qubit - _QFT_REACH), qubit) for qubit in range(width)]
    for qubit in range(width):
        circuit.h(qubit)
        circuit.p(np.pi * sum(bits[q] / 2 ** (qubit - q) for q in [*earlier[qubit], qubit]), qubit)
    for qubit in range(width):
        for control in earlier[qubit]:
            circuit.cp(-np.pi / 2 ** (qubit - control), control, qubit)
        circuit.h(qubit)
    circuit.measure(range(width), range(width))
    return circuit


def clifford_pauli(width: int, rng: Seed = None) -> QuantumCircuit:
    """A random Clifford circuit, a layer of Paulis, and the inverse: one right answer."""
    rng = np.random.default_rng(rng)
    circuit = _empty("clifford_pauli", width, width)
    pairs = _sparse_graph(width, rng)
    pairs += [pairs[i] for i in rng.integers(len(pairs), size=rng.integers(width + 1))]
    half = QuantumCircuit(width)
    for pair in rng.permutation(pairs).tolist():
        for qubit in pair:
            for gate in _ONE_QUBIT_CLIFFORDS[rng.integers(len(_ONE_QUBIT_CLIFFORDS))]:
                getattr(half, gate)(qubit)
        half.cx(*rng.permutation(pair).tolist())
    circuit.compose(half, inplace=True)
    # Without barriers the transpiler would cancel the two halves.
    circuit.barrier()
    for qubit, pauli in enumerate(rng.choice(list("ixyz"), size=width)):
        if pauli != "i":
            getattr(circuit, pauli)(qubit)
    circuit.barrier()
    circuit.compose(half.inverse(), inplace=True)
    circuit.measure(range(width), range(width))
    return circuit


def qaoa(width: int, rng: Seed = None) -> QuantumCircuit:
    """One to three rounds of QAOA for the maximum cut of a sparse random graph.

    The angles follow a linear ramp, so the output favours good cuts and noise shows in it.
    """
    rng = np.random.default_rng(rng)
    circuit = _empty("qaoa", width, width)
    edges = _sparse_graph(width, rng)
    rounds = int(rng.integers(1, 4))
    cost, mixer = rng.uniform(1.0, 1.5, size=2)
    circuit.h(range(width))
    for progress in (np.arange(rounds) + 0.5) / rounds:
        for edge in edges:
            circuit.rzz(cost * progress, *edge)
        circuit.rx(-mixer * (1 - progress), range(width))
    circuit.measure(range(width), range(width))
    return circuit


FAMILIES: dict[str, Callable[[int, Seed], QuantumCircuit]] = {
    family.__name__: family for family in (clifford_pauli, bernstein_vazirani, qaoa, inverse_qft)
}
_PAPER_SHARES = (0.81, 0.09, 0.06, 0.04)


def paper_mix(
    count: int, widths: tuple[int, int] = (3, 8), seed: Seed = None
) -> list[QuantumCircuit]:
    """Random circuits in the paper's shares: 81% Clifford, 9% BV, 6% QAOA and 4% inverse QFT.

    Args:
        count: How many circuits. With one seed, a longer list starts with the shorter one.
        widths: The least and the greatest number of qubits.
        seed: Fixes the circuits.

    Returns:
        Measured circuits with distinct names, and their family in ``metadata["family"]``.
    """
    least, greatest = widths
    if not 2 <= least <= greatest:
        raise ValueError(f"widths must be (least, greatest), from 2 qubits up, not {widths}.")
    rng = np.random.default_rng(seed)
    circuits = []
    for index in range(count):
        family = rng.choice(list(FAMILIES), p=_PAPER_SHARES)
        circuit = FAMILIES[family](int(rng.integers(least, greatest + 1)), rng)
        circuit.name += f"_{index}"
        circuits.append(circuit)
    return circuits


def _empty(family: str, width: int, clbits: int) -> QuantumCircuit:
    if width < 2:
        raise ValueError(f"A {family} circuit needs a width of 2 or more, not {width}.")
    return QuantumCircuit(width, clbits, name=f"{family}_{width}", metadata={"family": family})


def _sparse_graph(width: int, rng: np.random.Generator) -> list[tuple[int, int]]:
    """A line with branches, and up to two chords, which usually need routing."""
    edges = {(max(0, node - 1 - (rng.random() < 0.25)), node) for node in range(1, width)}
    for _ in range(rng.integers(3)):
        a, b = sorted(rng.choice(width, size=2, replace=False).tolist())
        edges.add((a, b))
    return sorted(edges)
