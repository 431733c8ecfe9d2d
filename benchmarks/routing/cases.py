"""The circuits and devices. Those for tuning share no size, seed or device with the others."""

from dataclasses import dataclass
from itertools import combinations, cycle

import numpy as np
import rustworkx as rx
from mqt.bench import BenchmarkLevel, get_benchmark
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import efficient_su2, quantum_volume, real_amplitudes


def cubic_graph(width, rng):
    while True:
        ends = np.sort(
            rng.permutation(np.repeat(range(width), 3))[: 3 * width // 2 * 2].reshape(-1, 2)
        )
        if (ends[:, 0] != ends[:, 1]).all() and len(np.unique(ends, axis=0)) == len(ends):
            return sorted(map(tuple, ends.tolist()))


def random_graph(width, rng, density):
    return [pair for pair in combinations(range(width), 2) if rng.random() < density]


def qaoa(width, edges, rng, layers, spelled=False, bound=True):
    circuit = QuantumCircuit(width, metadata={"edges": edges, "layers": layers})
    circuit.h(range(width))
    weights = rng.uniform(0.5, 1, len(edges))
    for layer in range(layers):
        cost, mixer = (
            rng.uniform(0.3, 1.2, 2) if bound else map(Parameter, (f"g{layer}", f"b{layer}"))
        )
        for (a, b), weight in zip(edges, weights, strict=True):
            if spelled:
                circuit.cx(a, b)
                circuit.rz(cost * weight, b)
                circuit.cx(a, b)
            else:
                circuit.rzz(cost * weight, a, b)
        circuit.rx(mixer, range(width))
    return circuit


def square_lattice(width):
    columns = round(width**0.5)
    graph = rx.generators.grid_graph(-(-width // columns), columns)
    return [edge for edge in graph.edge_list() if max(edge) < width]


def trotter(width, edges, gates, steps):
    circuit = QuantumCircuit(width)
    circuit.x(range(0, width, 2))
    for _ in range(steps):
        for edge in edges:
            for name in gates:
                getattr(circuit, name)(0.4, *edge)
        circuit.rx(0.7, range(width))
    return circuit


def next_nearest(width):
    return [(q, q + reach) for reach in (1, 2) for q in range(width - reach)]


def mqt(name):
    return lambda width, rng: get_benchmark(name, BenchmarkLevel.ALG, width)


# Each with the widest that is run.
FAMILIES = {
    "QAOA, sparse": (100, lambda n, rng: qaoa(n, cubic_graph(n, rng), rng, 2)),
    "QAOA, sparse, spelled, unbound": (
        100,
        lambda n, rng: qaoa(n, cubic_graph(n, rng), rng, 1, True, False),
    ),
    "QAOA, complete": (40, lambda n, rng: qaoa(n, random_graph(n, rng, 1), rng, 1)),
    "QAOA, half of all pairs, spelled": (
        40,
        lambda n, rng: qaoa(n, random_graph(n, rng, 0.5), rng, 2, True),
    ),
    "Quantum volume": (24, lambda n, rng: quantum_volume(n, seed=rng)),
    "Ripple adder": (100, mqt("cdkm_ripple_carry_adder")),
    "QFT adder": (24, mqt("draper_qft_adder")),
    "QFT": (40, mqt("qftentangled")),
    "Phase estimation": (24, mqt("qpeinexact")),
    "Amplitude estimation": (24, mqt("ae")),
    "Full ansatz, unbound": (24, lambda n, rng: real_amplitudes(n, "full", reps=2)),
    "Circular ansatz, unbound": (14, lambda n, rng: efficient_su2(n + 1, entanglement="circular")),
    "Ising, square lattice": (100, lambda n, rng: trotter(n, square_lattice(n), ["rzz"], 3)),
    "Heisenberg, next-nearest": (
        100,
        lambda n, rng: trotter(n, next_nearest(n), ["rxx", "ryy", "rzz"], 2),
    ),
}
ONLY_FOR_TUNING = {
    "Bernstein-Vazirani": (60, mqt("bv")),
    "Grover": (6, mqt("grover")),
    "Full adder": (30, mqt("full_adder")),
    "Random": (14, mqt("randomcircuit")),
    "HHL": (14, mqt("hhl")),
}


@dataclass(frozen=True)
class Case:
    family: str
    width: int
    device: str
    seed: int

    def circuit(self):
        build = (FAMILIES | ONLY_FOR_TUNING)[self.family][1]
        circuit = build(self.width, np.random.default_rng([self.seed, self.width]))
        if "measure" not in circuit.count_ops():
            circuit.measure_all()
        return circuit


def cases(which):
    """For the "report", for "tuning", or the "short" list."""
    families, widths, herons, nighthawks, seed = {
        "report": (
            FAMILIES,
            (4, 8, 12, 24, 40, 100),
            ("kingston", "boston", "fez"),
            ("berlin", "miami"),
            2,
        ),
        "tuning": (
            FAMILIES | ONLY_FOR_TUNING,
            (6, 14, 22, 60),
            ("aachen", "torino"),
            ("nighthawk",),
            1,
        ),
        "short": (FAMILIES, (8,), ("kingston",), (), 2),
    }[which]
    devices = [cycle(names) for names in (herons, nighthawks) if names]
    return [
        Case(family, width, next(device), seed)
        for family, (widest, _) in families.items()
        for width in widths
        if width <= widest
        for device in devices
    ]
