"""The circuits and devices of the benchmark. None of the devices trained the packaged weights."""

import zlib
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np
from mqt.bench import BenchmarkLevel, get_benchmark
from qiskit import QuantumCircuit

from qiskit_learned_layout.execution.snapshots import snapshot
from qiskit_learned_layout.workloads.families import FAMILIES, clifford_pauli
from qiskit_learned_layout.workloads.ideal import ideal_distribution

backend_named = cache(snapshot)

# Algorithms with uniform output, such as the bare QFT, are left out: noise does not show in them.
SPARSE = ["mqt/ghz", "mqt/wstate", "mqt/dj", "mqt/qnn", "mqt/vqe_real_amp"]
SPARSE += ["clifford_pauli", "bernstein_vazirani", "qaoa"]
# These pass a hundred two-qubit gates beyond 8 qubits, where little is left of any layout's output.
DENSE = ["mqt/qpeexact", "mqt/ae", "mqt/qaoa", "inverse_qft"]


@dataclass(frozen=True)
class Suite:
    """Which cases to run. ``wide`` gives the widths of the Clifford circuits by device."""

    name: str
    widths: dict[str, tuple[int, ...]]
    wide: dict[str, tuple[int, ...]]

    def cases(self, thorough=False):
        for device, wide_widths in self.wide.items():
            for family, widths in self.widths.items():
                yield from (Case(self.name, device, family, width, thorough) for width in widths)
            for family in WIDE_FAMILIES:
                yield from (
                    Case(self.name, device, family, width, thorough) for width in wide_widths
                )


HELD_OUT = Suite(
    "held-out",
    dict.fromkeys(SPARSE, (4, 6, 8, 10, 12))
    | dict.fromkeys([*DENSE, "mqt/cdkm_ripple_carry_adder"], (4, 6, 8)),
    {"kolkata": (20,), "sherbrooke": (60, 100), "fez": (20, 60, 100, 150), "miami": (60, 100)},
)
# For whoever changes the method: other devices, widths and seeds, so that the above stays unseen.
TUNING = Suite(
    "tuning",
    dict.fromkeys(SPARSE, (5, 7, 9)) | dict.fromkeys([*DENSE, "mqt/half_adder"], (5, 7)),
    {"hanoi": (21,), "osaka": (64, 96), "pittsburgh": (64, 96, 144), "berlin": (64, 96)},
)
SHORT = Suite(
    "short",
    dict.fromkeys([*SPARSE, "mqt/qpeexact"], (4, 6)),
    {"montreal": (20,), "kawasaki": (), "marrakesh": ()},
)


@dataclass(frozen=True)
class Case:
    """One circuit on one device."""

    suite: str
    device: str
    family: str
    width: int
    thorough: bool = field(default=False, repr=False)
    """Give mapomatic's search its whole default budget."""

    @property
    def seed(self):
        return zlib.crc32(repr(self).encode()) % 2**30

    @property
    def backend(self):
        return backend_named(self.device)

    @property
    def is_wide(self):
        return self.family in WIDE_FAMILIES

    @cached_property
    def circuit(self):
        if self.is_wide:
            return self._wide[0]
        if self.family.startswith("mqt/"):
            return get_benchmark(self.family.removeprefix("mqt/"), BenchmarkLevel.ALG, self.width)
        return FAMILIES[self.family](self.width, self.seed)

    @cached_property
    def ideal(self):
        return ideal_distribution(self.circuit)

    @property
    def stabilisers(self):
        """Of a wide circuit: sets of classical bits whose parity is fixed without noise."""
        return self._wide[1]

    @cached_property
    def _wide(self):
        return WIDE_FAMILIES[self.family](self.width, np.random.default_rng(self.seed))


def ghz_chain(width, rng):
    """A GHZ state grown both ways along a line: deep, and mostly idle."""
    circuit = QuantumCircuit(width)
    middle = width // 2
    circuit.h(middle)
    for qubit in range(middle, 0, -1):
        circuit.cx(qubit, qubit - 1)
    for qubit in range(middle, width - 1):
        circuit.cx(qubit, qubit + 1)
    circuit.measure_all()
    return circuit, [[qubit, qubit + 1] for qubit in range(width - 1)]


def mirror(width, rng):
    """A random Clifford circuit and its inverse, on a branching line that needs routing."""
    return clifford_pauli(width, rng), [[qubit] for qubit in range(width)]


def graph_state(width, rng):
    """The graph state of a ladder that keeps a random quarter of its rungs."""
    edges = [(qubit, qubit + 2) for start in range(4) for qubit in range(start, width - 2, 4)]
    edges += [(q, q + 1) for q in range(0, width - 1, 2) if q == 0 or rng.random() < 0.25]
    # No two of these are neighbours, so one run measures all their stabilisers.
    in_x = [qubit for qubit in range(width) if qubit % 4 in (0, 3)]
    circuit = QuantumCircuit(width)
    circuit.h(range(width))
    for edge in edges:
        circuit.cz(*edge)
    circuit.h(in_x)
    circuit.measure_all()
    return circuit, [sorted({q for edge in edges if x in edge for q in edge}) for x in in_x]


WIDE_FAMILIES = {f"wide/{family.__name__}": family for family in (ghz_chain, mirror, graph_state)}
