"""The circuits and devices of the benchmark. No held-out device trained the packaged weights."""

import zlib
from dataclasses import dataclass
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
WIDE = ["wide/ghz_chain", "wide/mirror", "wide/graph_state"]

HERONS = ("fez", "kingston", "boston", "marrakesh", "pittsburgh")
NIGHTHAWKS = ("berlin", "miami")


@dataclass(frozen=True)
class Suite:
    """Which cases to run. Each circuit goes to one device of each kind, which take turns."""

    name: str
    widths: dict[str, tuple[int, ...]]
    kinds: tuple[tuple[str, ...], ...]

    def cases(self):
        for devices in self.kinds:
            for start, (family, widths) in enumerate(self.widths.items()):
                for turn, width in enumerate(widths, start):
                    yield Case(self.name, devices[turn % len(devices)], family, width)


HELD_OUT = Suite(
    "held-out",
    dict.fromkeys(SPARSE, (4, 6, 8, 10, 12))
    | dict.fromkeys([*DENSE, "mqt/cdkm_ripple_carry_adder"], (4, 6, 8))
    | dict.fromkeys(WIDE, (40, 60, 100)),
    (HERONS, NIGHTHAWKS),
)
# For whoever changes the method: other devices, widths and seeds, so that the above stays unseen.
TUNING = Suite(
    "tuning",
    dict.fromkeys(SPARSE, (5, 7, 9))
    | dict.fromkeys([*DENSE, "mqt/half_adder"], (5, 7))
    | dict.fromkeys(WIDE, (48, 96)),
    (("aachen", "torino"), ("nighthawk",)),
)
SHORT = Suite(
    "short",
    dict.fromkeys([*SPARSE, "mqt/qpeexact"], (4, 6)) | dict.fromkeys(WIDE, (20,)),
    (("marrakesh", "montreal"),),
)


@dataclass(frozen=True)
class Case:
    """One circuit on one device."""

    suite: str
    device: str
    family: str
    width: int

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
