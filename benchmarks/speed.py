"""How fast the search and the score are beside their peers: python -m benchmarks.speed

Times are CPU seconds of one process, on Qiskit's snapshots. `--full` lets mapomatic score every
layout of the 20-qubit line; otherwise it scores a sample, and its time is scaled up.
"""

import argparse
import json
import statistics
import subprocess
import sys
import time
import warnings
from functools import partial

import mapomatic
import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import efficient_su2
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
    circuits = [ghz(5), ghz(30), brickwork(12, 4), brickwork(60, 5), brickwork(100, 10)]
    for width in (8, 40):
        circuits.append(efficient_su2(width).measure_all(inplace=False))
    times = [
        [timed(partial(compiled, circuit, backend, method), 5)[1] for method in ("learned", None)]
        for backend in (snapshot("boston"), snapshot("berlin"))
        for circuit in circuits
    ]
    ours, theirs = (geometric_mean(column) for column in zip(*times, strict=True))
    yield f"{len(times)} circuits that need no swaps (s)", ours, "level 2", theirs, ours / theirs


def ghz(width):
    circuit = QuantumCircuit(width)
    circuit.h(0)
    circuit.cx(range(width - 1), range(1, width))
    return circuit.measure_all(inplace=False)


def scaling():
    for reach, kind in ((1, "no swaps"), (2, "routed")):
        runs = {
            (gates, method): in_own_process(gates, reach, method)
            for gates in (5_000, 50_000)
            for method in ("learned", None)
        }
        for gates in (5_000, 50_000):
            ours, theirs = (runs[gates, method]["seconds"] for method in ("learned", None))
            yield f"100 qubits, {gates:,} gates, {kind} (s)", ours, "level 2", theirs, ours / theirs
        ours, theirs = (
            runs[50_000, method]["seconds"] / runs[5_000, method]["seconds"]
            for method in ("learned", None)
        )
        yield f"Growth for ten times the gates, {kind}", ours, "level 2", theirs, ours / theirs
        ours, theirs = (runs[50_000, method]["peak"] for method in ("learned", None))
        yield f"Peak memory at 50,000, {kind} (MiB)", ours, "level 2", theirs, ours / theirs


def in_own_process(gates, reach, method):
    command = [sys.executable, "-m", __spec__.name, "--one", json.dumps([gates, reach, method])]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def one_long_circuit(gates, reach, method):
    backend, circuit = snapshot("miami"), brickwork(100, round(gates / 99), reach)
    compiled(brickwork(4, 1), backend, method)
    _, seconds = timed(lambda: compiled(circuit, backend, method), 3 if gates < 10_000 else 1)
    print(json.dumps({"seconds": seconds, "peak": peak_mib()}))


def large_device():
    coupling_map = CouplingMap.from_heavy_hex(21)
    backend = GenericBackendV2(
        coupling_map.size(), ["cz", "rz", "sx", "x"], coupling_map=coupling_map, seed=1
    )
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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true")
    parser.add_argument("--one", type=json.loads, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.one:
        one_long_circuit(*arguments.one)
        return
    parts = [importing(), against_mapomatic(arguments.full), against_enumeration()]
    rows = [row for part in [*parts, without_swaps(), scaling(), large_device()] for row in part]
    header = ["measure", "ours", "peer", "theirs", "ours / theirs"]
    save_json(
        results_folder("speed") / "speed.json", [dict(zip(header, r, strict=True)) for r in rows]
    )
    shown = [[f"{cell:.4g}" if isinstance(cell, float) else cell for cell in row] for row in rows]
    print(markdown_table(header, shown))


if __name__ == "__main__":
    main()
