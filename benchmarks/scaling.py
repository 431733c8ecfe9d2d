"""Time on the inputs that make layout methods hang, beside Qiskit's default in the same run.

python -m benchmarks.scaling
"""

import time
from functools import cache
from itertools import pairwise

from qiskit import QuantumCircuit, transpile
from qiskit.circuit import BoxOp
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap

from qiskit_learned_layout.execution.snapshots import snapshot

from .common import markdown_table
from .hand_layouts.circuits import ghz_states

REPEATS = 3


@cache
def target_named(name):
    """A snapshot's Target with ``box`` added, or a heavy-hex of that code distance."""
    if isinstance(name, int):
        coupling = CouplingMap.from_heavy_hex(name)
        basis = ["cz", "rz", "sx", "x"]
        return GenericBackendV2(coupling.size(), basis, coupling_map=coupling, seed=1).target
    target = snapshot(name).target
    target.add_instruction(BoxOp, name="box")
    return target


def boxed_chain(width, layers=10):
    circuit = QuantumCircuit(width)
    for layer in range(layers):
        circuit.sx(range(width))
        with circuit.box():
            for pair in list(pairwise(range(width)))[layer % 2 :: 2]:
                circuit.cz(*pair)
    return circuit


# Each input, with the one of a tenth its size. A heavy-hex of distance 25 has 1,537 qubits, and
# one of distance 9 has 193.
INPUTS = [
    ("chain of 80 in boxes, Boston", 2, ("boston", boxed_chain(80)), ("boston", boxed_chain(8))),
    ("chain of 100 in boxes, Boston", 2, ("boston", boxed_chain(100)), ("boston", boxed_chain(10))),
    ("50 Bell pairs, Fez", 2, ("fez", ghz_states(50, 2)), ("fez", ghz_states(5, 2))),
    ("500 Bell pairs, heavy-hex of 1,537", 2, (25, ghz_states(500, 2)), (9, ghz_states(50, 2))),
    ("300 GHZ states of 3, the same", 2, (25, ghz_states(300, 3)), (9, ghz_states(30, 3))),
    ("GHZ chain of 1,000, the same", 2, (25, ghz_states(1, 1000)), (9, ghz_states(1, 100))),
    (
        "GHZ chain of 140, Boston, level 3",
        3,
        ("boston", ghz_states(1, 140)),
        ("boston", ghz_states(1, 14)),
    ),
]


def seconds(device, circuit, level, **options):
    """The least CPU time of a few runs, or of one that takes long."""
    target, measured, times = target_named(device), circuit.measure_all(inplace=False), []
    while len(times) < REPEATS and sum(times) < 2:
        start = time.process_time()
        transpile(measured, target=target, optimization_level=level, seed_transpiler=1, **options)
        times.append(time.process_time() - start)
    return min(times)


def main():
    rows = []
    for name, level, large, small in INPUTS:
        tenth, ours = (seconds(*case, level, layout_method="learned") for case in (small, large))
        theirs = seconds(*large, level)
        rows.append([name, ours, theirs, ours / (5 * theirs + 0.3), f"{ours / tenth:.1f}"])
    header = ["input", "ours, s", "Qiskit, s", "over 5× Qiskit + 0.3 s", "over a tenth the size"]
    print(markdown_table(header, rows))


if __name__ == "__main__":
    main()
