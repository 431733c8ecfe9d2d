"""How fast the search and the score are beside their peers: python -m benchmarks.speed

Times are CPU seconds of one process, on Qiskit's snapshots. `--only` picks one part. `--full` lets
mapomatic score every layout of the 20-qubit line; otherwise it scores a sample, and its time is
scaled up.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
import warnings
from functools import partial

import mapomatic
import numpy as np
import rustworkx as rx
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit.library import efficient_su2, quantum_volume
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap

from benchmarks.common import geometric_mean, markdown_table, results_folder, save_json
from benchmarks.common.memory import peak_mib
from benchmarks.common.peers import mapomatic_layouts
from qiskit_learned_layout import rank_layouts
from qiskit_learned_layout.circuit.profile import Profile
from qiskit_learned_layout.execution.snapshots import snapshot
from qiskit_learned_layout.placement.enumeration import all_placements
from qiskit_learned_layout.score.objective import Objective
from qiskit_learned_layout.workloads.families import FAMILIES

SAMPLE = 2000


def brickwork(width, layers, reach=1):
    """Layers of gates between neighbours on a line. A ``reach`` above 1 calls for swaps."""
    rng, circuit = np.random.default_rng(width), QuantumCircuit(width)
    for layer in range(layers):
        for qubit in range(width):
            circuit.ry(rng.uniform(0.3, 2.8), qubit)
        for start in (0, 1):
            for qubit in range(start, width - 1, 2):
                far = layer % 4 == 3 and qubit % 8 == 0 and qubit + reach < width
                circuit.cx(qubit, qubit + (reach if far else 1))
    circuit.measure_all()
    return circuit


def timed(work, repeats=1):
    """The result, and the median time."""
    seconds = []
    for _ in range(repeats):
        started = time.process_time()
        result = work()
        seconds.append(time.process_time() - started)
    return result, statistics.median(seconds)


def least_times(works, repeats):
    """The least time of each, taken in turns so that a busy machine slows all alike."""
    return np.min([[timed(work)[1] for work in works] for _ in range(repeats)], axis=0).tolist()


def compiled(circuit, backend, method, level=2):
    return transpile(
        circuit, backend, layout_method=method, optimization_level=level, seed_transpiler=1
    )


def against_mapomatic(full):
    backend, circuit = snapshot("fez"), brickwork(20, 3)
    _, ours = timed(lambda: compiled(circuit, backend, "learned", 3), 7)
    routed, routing = timed(lambda: compiled(circuit, backend, None, 3), 7)
    (small, layouts), matching = timed(lambda: mapomatic_layouts(routed, backend))
    scored = layouts if full else layouts[:: len(layouts) // SAMPLE]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        _, scoring = timed(lambda: mapomatic.evaluate_layouts(small, scored, backend))
    their_rate = len(scored) / scoring
    theirs = routing + matching + len(layouts) / their_rate
    objective, placements = Objective.of(backend), np.array(layouts)
    _, seconds = timed(lambda: objective.log_scores(Profile.of(small), placements), 3)
    our_rate = len(layouts) / seconds
    yield "20-qubit line on Fez, end to end (s)", ours, "mapomatic", theirs, ours / theirs
    yield "Layouts scored a second", our_rate, "mapomatic", their_rate, our_rate / their_rate


def against_enumeration():
    """How far the search's best log score is from the best of all placements of its routing."""
    for name in ("kolkata", "sherbrooke", "fez", "miami"):
        backend, gaps = snapshot(name), []
        objective = Objective.of(backend)
        widths = (5, 7) if name == "miami" else (6, 10)
        circuits = [family(width, width) for family in FAMILIES.values() for width in widths]
        circuits += [brickwork(width, 3) for width in ((8,) if name == "miami" else (12, 16, 20))]
        # At level 1 the view holds for every placement, on one-way couplers too.
        level = 1 if objective.calibration.backward else 2
        for circuit in circuits:
            best = rank_layouts(circuit, backend, top=1, optimization_level=level, seed=1)[
                0
            ]._scored
            if len(best.profile.active) <= len(best.profile.edges) + 1:  # or there are billions
                everywhere = all_placements(best.translated, objective.calibration)
                most = objective.log_scores(best.profile, everywhere).max()
                gaps.append(100 * (best.log_score / most - 1))
        label = f"Worst gap to enumeration, {len(gaps)} circuits on {name.title()} (%)"
        yield label, max(gaps), None, None, None


def without_swaps():
    """Level 2 on circuits that fit as they are."""
    for width, layers in ((8, 3), (8, 60), (40, 3), (40, 20), (100, 3), (100, 60)):
        ansatz = efficient_su2(width, reps=layers).measure_all(inplace=False)
        times = [
            least_times([partial(compiled, circuit, backend, m) for m in ("learned", None)], 5)
            for backend in (snapshot("boston"), snapshot("berlin"))
            for circuit in (brickwork(width, layers), ansatz)
        ]
        ours, theirs = (geometric_mean(column) for column in zip(*times, strict=True))
        yield (
            f"No swaps, {width} qubits, {layers} layers (s)",
            ours,
            "level 2",
            theirs,
            ours / theirs,
        )


def threads():
    """Wall time at level 3, so run it on a quiet machine."""
    for name in routed_circuits():
        one, two = (in_own_process("on_threads", name, threads=count) for count in (1, 2))
        if one["circuit"] != two["circuit"]:
            raise AssertionError(f"{name} differs on two threads.")
        ours, theirs = two["seconds"], one["seconds"]
        yield f"{name}, two threads (wall s)", ours, "one thread", theirs, ours / theirs


def routed_circuits():
    def layers(graph, count):
        circuit = QuantumCircuit(len(graph))
        for _ in range(count):
            circuit.rx(0.7, circuit.qubits)
            circuit.rzz(0.4, *zip(*graph.edge_list(), strict=True))
        return circuit

    return {
        "QAOA, 60 edges on 40": layers(rx.undirected_gnm_random_graph(40, 60, seed=1), 2),
        "Ising, 6 × 6 grid": layers(rx.generators.grid_graph(6, 6), 3),
        "Quantum volume, 30": quantum_volume(30, 8, seed=1),
    }


def on_threads(name):
    backend, circuit = snapshot("boston"), routed_circuits()[name].measure_all(inplace=False)
    seconds = []
    for _ in range(6):
        started = time.perf_counter()
        placed = compiled(circuit, backend, "learned", 3)
        seconds.append(time.perf_counter() - started)
    return {"seconds": min(seconds), "circuit": qasm2.dumps(placed)}


def scaling():
    for reach, kind in ((1, "no swaps"), (2, "routed")):
        runs = {
            (gates, method): in_own_process("one_long_circuit", gates, reach, method)
            for gates in (10_000, 100_000)
            for method in ("learned", None)
        }
        for gates in (10_000, 100_000):
            ours, theirs = (runs[gates, method]["seconds"] for method in ("learned", None))
            yield f"100 qubits, {gates:,} gates, {kind} (s)", ours, "level 2", theirs, ours / theirs
        ours, theirs = (
            runs[100_000, method]["seconds"] / runs[10_000, method]["seconds"]
            for method in ("learned", None)
        )
        yield f"Growth for ten times the gates, {kind}", ours, "level 2", theirs, ours / theirs
        ours, theirs = (runs[100_000, method]["peak"] for method in ("learned", None))
        yield f"Peak memory at 100,000, {kind} (MiB)", ours, "level 2", theirs, ours / theirs


def in_own_process(measure, *arguments, threads=1):
    command = [sys.executable, "-m", __spec__.name, "--one", json.dumps([measure, *arguments])]
    settings = os.environ | {"RAYON_NUM_THREADS": str(threads), "OPENBLAS_NUM_THREADS": "1"}
    return json.loads(subprocess.check_output(command, env=settings))


def one_long_circuit(gates, reach, method):
    backend, circuit = snapshot("miami"), brickwork(100, round(gates / 99), reach)
    compiled(brickwork(4, 1), backend, method)
    _, seconds = timed(lambda: compiled(circuit, backend, method), 3 if gates <= 10_000 else 1)
    return {"seconds": seconds, "peak": peak_mib()}


def large_device():
    coupling_map = CouplingMap.from_heavy_hex(21)
    backend = GenericBackendV2(
        coupling_map.size(), ["cz", "rz", "sx", "x"], coupling_map=coupling_map, seed=1
    )
    compiled(brickwork(4, 1), backend, "learned")  # imports what a first call needs
    for width, layers in ((100, 50), (500, 4)):
        circuit = brickwork(width, layers)
        ours, theirs = (
            timed(lambda: compiled(circuit, backend, method))[1]  # noqa: B023
            for method in ("learned", None)
        )
        label = f"{width}-qubit line on {backend.num_qubits:,} heavy-hex qubits (s)"
        yield label, ours, "level 2", theirs, ours / theirs


def importing():
    code = (
        "import time; a = time.process_time(); import qiskit; b = time.process_time(); "
        "import qiskit_learned_layout.plugin; print([time.process_time() - b, b - a])"
    )
    runs = [json.loads(subprocess.check_output([sys.executable, "-c", code])) for _ in range(3)]
    ours, theirs = 1e3 * np.median(runs, axis=0)
    yield "Importing the plugin (ms)", ours, "import qiskit", theirs, ours / theirs


def main():
    parts = {
        "importing": importing,
        "mapomatic": lambda: against_mapomatic(arguments.full),
        "enumeration": against_enumeration,
        "no-swaps": without_swaps,
        "long": scaling,
        "large-device": large_device,
        "threads": threads,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true")
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--one", type=json.loads, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.one:
        measure, *given = arguments.one
        print(json.dumps({f.__name__: f for f in (one_long_circuit, on_threads)}[measure](*given)))
        return
    rows = [
        row for name in ([arguments.only] if arguments.only else parts) for row in parts[name]()
    ]
    header = ["measure", "ours", "peer", "theirs", "ours / theirs"]
    save_json(
        results_folder("speed") / f"{arguments.only or 'speed'}.json",
        [dict(zip(header, r, strict=True)) for r in rows],
    )
    shown = [[f"{cell:.4g}" if isinstance(cell, float) else cell for cell in row] for row in rows]
    print(markdown_table(header, shown))


if __name__ == "__main__":
    main()
