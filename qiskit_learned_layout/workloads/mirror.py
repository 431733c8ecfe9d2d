"""Mirror circuits (Proctor et al., 2022), in the gate set of Hothem et al. (2024).

Layers of Clifford gates are followed by a random Pauli and by their own inverse. The ideal output
is one bitstring, and the Pauli keeps errors of the two halves from cancelling systematically.
"""

from collections.abc import Iterable
from itertools import cycle, islice, pairwise
from math import pi

import numpy as np
from qiskit import QuantumCircuit

# A layer maps a gate to the qubits that get it: rz by its quarter turns, cx as (control, target).
Layer = dict[str | int, list]

_INVERSES: dict[str | int, str | int] = {"sx": "sxdg", "sxdg": "sx", 1: -1, -1: 1}
_ONE_QUBIT_GATES: tuple[str | int, ...] = ("sx",) * 4 + ("sxdg",) * 4 + (-1, 0, 1, 2)


def randomized_mirror(
    width: int,
    rng: np.random.Generator | int | None = None,
    *,
    layers: int = 8,
    density: float = 0.125,
    edges: Iterable[tuple[int, int]] | None = None,
) -> QuantumCircuit:
    """A mirror circuit whose first half is independent random layers.

    Args:
        width: The number of qubits.
        rng: A generator or a seed.
        layers: The layers of the first half. The whole has ``2 * layers + 3``, set apart by
            barriers, and then measures every qubit.
        density: The expected share of qubits that are in a CNOT in each layer, as far as the
            edges allow.
        edges: The pairs of qubits that may share a CNOT; by default a line.
    """
    rng = np.random.default_rng(rng)
    pairs = _checked_edges(width, layers, density, edges)
    half = [_random_layer(width, pairs, density, rng) for _ in range(layers)]
    return _mirrored(half, width, rng, "randomized_mirror")


def periodic_mirror(
    width: int,
    rng: np.random.Generator | int | None = None,
    *,
    layers: int = 8,
    period: int = 2,
    density: float = 0.125,
    edges: Iterable[tuple[int, int]] | None = None,
) -> QuantumCircuit:
    """A mirror circuit that repeats a short random sequence, and so amplifies coherent errors.

    The first layer is of random one-qubit gates; the rest of the first half repeats ``period``
    random layers. The other arguments are those of `randomized_mirror`.
    """
    rng = np.random.default_rng(rng)
    pairs = _checked_edges(width, layers, density, edges)
    if period < 1:
        raise ValueError(f"period must be at least 1, not {period}.")
    germ = [_random_layer(width, pairs, density, rng) for _ in range(period)]
    half = [_random_layer(width, [], 0, rng), *islice(cycle(germ), layers - 1)]
    return _mirrored(half, width, rng, "periodic_mirror")


def _checked_edges(
    width: int, layers: int, density: float, edges: Iterable[tuple[int, int]] | None
) -> list[tuple[int, int]]:
    if width < 1 or layers < 1:
        raise ValueError(f"width and layers must be at least 1, not {width} and {layers}.")
    if not 0 <= density <= 1:
        raise ValueError(f"density must be between 0 and 1, not {density}.")
    pairs = [(int(a), int(b)) for a, b in (pairwise(range(width)) if edges is None else edges)]
    for a, b in pairs:
        if a == b or not (0 <= a < width and 0 <= b < width):
            raise ValueError(f"The edge {(a, b)} must join two of the qubits 0 to {width - 1}.")
    return pairs


def _random_layer(
    width: int, edges: list[tuple[int, int]], density: float, rng: np.random.Generator
) -> Layer:
    """Thin a random maximal matching to the density, and give other qubits one-qubit gates."""
    matching = []
    matched: set[int] = set()
    for index in rng.permutation(len(edges)).tolist():
        a, b = edges[index]
        if a not in matched and b not in matched:
            matching.append((a, b))
            matched.update((a, b))
    layer: Layer = {}
    busy: set[int] = set()
    for (a, b), (keep, turn) in zip(matching, rng.random((len(matching), 2)).tolist(), strict=True):
        if keep < density * width / len(matched):
            layer.setdefault("cx", []).append((a, b) if turn < 0.5 else (b, a))
            busy.update((a, b))
    for qubit, choice in enumerate(rng.integers(len(_ONE_QUBIT_GATES), size=width).tolist()):
        if qubit not in busy:
            layer.setdefault(_ONE_QUBIT_GATES[choice], []).append(qubit)
    return layer


def _random_pauli(width: int, rng: np.random.Generator) -> list[Layer]:
    """Three layers: Z or nothing, then two quarter turns about X that add up or cancel."""
    z, x = rng.random((2, width)) < 0.5
    return [
        {2: np.flatnonzero(z).tolist(), 0: np.flatnonzero(~z).tolist()},
        {"sx": list(range(width))},
        {"sx": np.flatnonzero(x).tolist(), "sxdg": np.flatnonzero(~x).tolist()},
    ]


def _mirrored(half: list[Layer], width: int, rng: np.random.Generator, name: str) -> QuantumCircuit:
    undoing = [{_INVERSES.get(gate, gate): on for gate, on in layer.items()} for layer in half]
    circuit = QuantumCircuit(width, width, name=f"{name}_{width}")
    for layer in [*half, *_random_pauli(width, rng), *reversed(undoing)]:
        for gate, qubits in layer.items():
            if not qubits:
                continue
            if isinstance(gate, int):
                circuit.rz(gate * pi / 2, qubits)
            elif gate == "cx":
                circuit.cx(*map(list, zip(*qubits, strict=True)))
            else:
                getattr(circuit, gate)(qubits)
        circuit.barrier()
    circuit.measure(range(width), range(width))
    return circuit
