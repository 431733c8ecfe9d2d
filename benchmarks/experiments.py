"""Whole experiments: one layout for many circuits, and many circuits in one.

python -m benchmarks.experiments [--devices fez boston] [--only together|pack]
"""

import argparse
import time

import numpy as np
import rustworkx as rx
from qiskit import QuantumCircuit
from qiskit.circuit.library import efficient_su2, quantum_volume
from qiskit.quantum_info import hellinger_fidelity
from qiskit.synthesis import synth_qft_full

import qiskit_learned_layout as ll
from benchmarks.common import geometric_mean, markdown_table
from qiskit_learned_layout.circuit.schedule import duration
from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.execution import SimulatedDevice
from qiskit_learned_layout.execution.sending.samplers import repetition_delay
from qiskit_learned_layout.execution.snapshots import snapshot
from qiskit_learned_layout.workloads.ideal import ideal_distribution

DEVICES = ["fez", "marrakesh", "kingston", "aachen", "boston", "pittsburgh", "berlin", "miami"]
SHOTS = 4096
SEED = 7


def measured(circuit):
    return circuit.measure_all(inplace=False)


def ising(graph, steps, time_step=0.2):
    """Trotter steps, with the bonds in as few layers as the graph allows."""
    colours = rx.graph_misra_gries_edge_color(graph)
    if rx.is_bipartite(graph):
        colours = rx.graph_bipartite_edge_color(graph)
    bonds = [graph.get_edge_endpoints_by_index(edge) for edge in sorted(colours, key=colours.get)]
    circuit = QuantumCircuit(len(graph))
    for _ in range(steps):
        circuit.rx(2.5 * time_step, circuit.qubits)
        for bond in bonds:
            circuit.rzz(2 * time_step, *bond)
    return circuit


def tomography(state, count):
    rng = np.random.default_rng(SEED)
    for bases in rng.integers(3, size=(count, state.num_qubits)):
        circuit = state.copy()
        for qubit in np.flatnonzero(bases).tolist():
            if bases[qubit] == 2:
                circuit.sdg(qubit)
            circuit.h(qubit)
        yield measured(circuit)


def folded(circuit, factor):
    """U (U† U)^k, with barriers that keep the transpiler from cancelling it."""
    result = circuit.copy()
    for part in [circuit.inverse(), circuit] * (factor // 2):
        result.barrier()
        result.compose(part, inplace=True)
    return result


def ansatz(width, entanglement):
    circuit = efficient_su2(width, entanglement=entanglement, reps=2)
    return circuit.assign_parameters(np.random.default_rng(SEED).random(circuit.num_parameters))


def experiments():
    """Each experiment's circuits, and what an Estimator measures, if one does."""
    chain, grid = rx.generators.path_graph(40), rx.generators.grid_graph(3, 4)
    qaoa = ising(rx.undirected_gnm_random_graph(6, 9, seed=SEED), 2)
    middle = "I" * 19 + "ZZ" + "I" * 19
    return {
        "Trotter, chain of 40, 1–10 steps": (
            [measured(ising(chain, n)) for n in range(1, 11)],
            None,
        ),
        "the same, observing one ZZ": ([ising(chain, n) for n in range(1, 11)], middle),
        "4 steps of 8 lengths, chain of 40": (
            [measured(ising(chain, 4, n / 20)) for n in range(1, 9)],
            None,
        ),
        "Trotter, 3 × 4 grid, 1–5 steps": ([measured(ising(grid, n)) for n in range(1, 6)], None),
        "tomography, QAOA on 6, 20 bases": (list(tomography(qaoa, 20)), None),
        "folds 1, 3, 5, chain of 12": (
            [folded(ansatz(12, "linear"), f) for f in (1, 3, 5)],
            "Z" * 12,
        ),
        "folds 1, 3, 5, ring of 7": (
            [folded(ansatz(7, "circular"), f) for f in (1, 3, 5)],
            "Z" * 7,
        ),
    }


def summed_log_score(placed, backend, observables):
    return sum(ll.score_circuit(c, backend, observables=observables).log_score for c in placed)


def layouts_of(placed):
    return len({tuple(circuit.layout.initial_index_layout(True)) for circuit in placed})


def compare_together(circuits, observables, backend):
    options = {"seed": SEED, "observables": observables}
    start = time.process_time()
    apart = [ll.rank_layouts(circuit, backend, top=1, **options)[0].circuit for circuit in circuits]
    middle = time.process_time()
    together = ll.place_together(circuits, backend, **options)
    share = (time.process_time() - middle) / (middle - start)
    ours, separate = (summed_log_score(p, backend, observables) for p in (together, apart))
    return layouts_of(together), layouts_of(apart), ours / separate, share


def together_table(devices):
    rows = []
    for name, (circuits, observables) in experiments().items():
        results = [compare_together(circuits, observables, snapshot(d)) for d in devices]
        ours, apart, ratios, times = np.transpose(results)
        worst = f"{ratios.max():.3f} ({devices[ratios.argmax()]})"
        counts = int(ours.max()), f"{apart.mean():.1f}"
        rows.append([name, *counts, geometric_mean(ratios), worst, f"{geometric_mean(times):.1f}"])
    header = ["experiment", "layouts", "apart", "log score over apart", "worst", "time over apart"]
    return markdown_table(header, rows)


def small_circuits():
    """Twelve different circuits of four qubits, each with a peaked output."""
    bodies = [ising(rx.generators.path_graph(4), steps) for steps in (1, 2, 3)]
    bodies += [ising(rx.generators.star_graph(4), 2), ising(rx.generators.cycle_graph(4), 1)]
    bodies += [ansatz(4, "linear"), ansatz(4, "full")]
    for body in (synth_qft_full(4), *(quantum_volume(4, 2, seed) for seed in range(3))):
        echo = body.copy()
        echo.barrier()
        bodies.append(echo.compose(body.inverse()))
    ghz = QuantumCircuit(4)
    ghz.h(0)
    ghz.cx([0, 1, 2], [1, 2, 3])
    return [measured(body) for body in [*bodies, ghz]]


def distance(counts, probabilities):
    """Total variation."""
    keys = counts.keys() | probabilities.keys()
    return sum(abs(counts.get(key, 0) / SHOTS - probabilities.get(key, 0)) for key in keys) / 2


def pack_row(name):
    backend, circuits = snapshot(name), small_circuits()
    device = SimulatedDevice(backend, seed=SEED, default_shots=SHOTS, crowding=1)
    packed = ll.pack_circuits(circuits, backend, seed=SEED)
    there = [part.placed for part in packed.parts]
    best = [ll.rank_layouts(circuit, backend, top=1, seed=SEED)[0].circuit for circuit in circuits]
    exact = [device.probabilities(circuit) for circuit in there]
    ideals = [ideal_distribution(circuit) for circuit in circuits]

    def counts(results):
        return [result.data.meas.get_counts() for result in results]

    def error(sampled):
        return float(1 - np.mean(list(map(hellinger_fidelity, ideals, sampled))))

    def seconds(sent):
        calibration, delay = Calibration.of(backend), repetition_delay(backend, None)
        return sum(delay + duration(circuit, calibration) for circuit in sent)

    side_by_side = counts(packed.split(device.run(packed.circuits).result()))
    alone_there, alone_best = (counts(device.run(each).result()) for each in (there, best))
    distances = [float(np.mean(list(map(distance, c, exact)))) for c in (side_by_side, alone_there)]
    saving = f"{seconds(best) / seconds(packed.circuits):.1f}×"
    return [name, len(packed.circuits), saving, error(side_by_side), error(alone_best), *distances]


def pack_table(devices):
    header = ["device", "circuits", "saving", "error", "error alone", "distance", "shot noise"]
    return markdown_table(header, [pack_row(name) for name in devices])


def main(arguments=None):
    tables = {"together": together_table, "pack": pack_table}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--devices", nargs="+", default=DEVICES)
    parser.add_argument("--only", choices=tables)
    options = parser.parse_args(arguments)
    for name in [options.only] if options.only else tables:
        print(tables[name](options.devices), end="\n\n")


if __name__ == "__main__":
    main()
