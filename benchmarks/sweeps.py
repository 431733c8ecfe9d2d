"""Sweeps and lists: unbound angles, and many circuits of one shape.

python -m benchmarks.sweeps [--only unbound|formulas|together|lists|packing]

Times are CPU seconds of one process, on Qiskit's snapshots.
"""

import argparse
from functools import partial

import numpy as np
import rustworkx as rx
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, ParameterVector
from qiskit.circuit.library import efficient_su2, zz_feature_map

import qiskit_learned_layout as ll
from benchmarks.common import markdown_table
from benchmarks.experiments import summed_log_score
from benchmarks.routing.pauli_circuits import uccsd
from benchmarks.speed import compiled, least_times, timed
from qiskit_learned_layout.circuit.sizes import two_qubit_gates
from qiskit_learned_layout.execution.snapshots import snapshot

SETS_OF_VALUES = 1000
QISKITS_SAMPLE = 30  # circuits of a list


def bonds(graph):
    """The edges, in few layers."""
    colour = rx.graph_bipartite_edge_color if rx.is_bipartite(graph) else rx.graph_greedy_edge_color
    colours = colour(graph)
    return [graph.get_edge_endpoints_by_index(edge) for edge in sorted(colours, key=colours.get)]


def ising(graph, steps):
    circuit, time = QuantumCircuit(len(graph)), Parameter("t")
    for _ in range(steps):
        for bond in bonds(graph):
            circuit.rzz(2 * time, *bond)
        circuit.rx(1.3 * time, circuit.qubits)
    return circuit


def heisenberg(graph, steps):
    circuit, time = QuantumCircuit(len(graph)), Parameter("t")
    circuit.x(circuit.qubits[::2])
    for _ in range(steps):
        for bond in bonds(graph):
            circuit.rxx(time, *bond)
            circuit.ryy(time, *bond)
            circuit.rzz(0.7 * time, *bond)
    return circuit


def qaoa(graph, layers):
    circuit = QuantumCircuit(len(graph))
    circuit.h(circuit.qubits)
    for gamma, beta in zip(ParameterVector("γ", layers), ParameterVector("β", layers), strict=True):
        for bond in graph.edge_list():
            circuit.rzz(2 * gamma, *bond)
        circuit.rx(2 * beta, circuit.qubits)
    return circuit


def kernel(width):
    """A feature map, and then its inverse at other values."""
    there, back = (zz_feature_map(width, 1, parameter_prefix=prefix) for prefix in "xy")
    return there.compose(back.inverse())


def swept(template, count):
    """The circuit, measured, at so many sets of random values."""
    values = np.random.default_rng(1).uniform(0.2, 1.2, (count, template.num_parameters))
    measured = template.measure_all(inplace=False)
    return [measured.assign_parameters(row) for row in values]


def templates():
    chain, grid = rx.generators.path_graph, rx.generators.grid_graph
    return {
        "Ising, chain of 40, 6 steps": ising(chain(40), 6),
        "Ising, 4 × 4 grid, 4 steps": ising(grid(4, 4), 4),
        "Heisenberg, chain of 20, 4 steps": heisenberg(chain(20), 4),
        "Heisenberg, 3 × 4 grid, 3 steps": heisenberg(grid(3, 4), 3),
        "QAOA, ring of 12, 3 layers": qaoa(rx.generators.cycle_graph(12), 3),
        "QAOA, 24 edges on 16, 3 layers": qaoa(rx.undirected_gnm_random_graph(16, 24, seed=1), 3),
        "QAOA, complete on 10, 2 layers": qaoa(rx.generators.complete_graph(10), 2),
        "UCCSD, 8": uccsd(8, np.random.default_rng(1), bound=False),
    }


def lists():
    known = templates()
    return {
        "Kernel, 6": kernel(6),
        "efficient_su2, 12": efficient_su2(12),
        "efficient_su2, 40": efficient_su2(40),
        **{
            name: known[name]
            for name in ("Ising, chain of 40, 6 steps", "QAOA, 24 edges on 16, 3 layers")
        },
    }


def binding_time(circuit):
    values = np.random.default_rng(1).uniform(-3, 3, (SETS_OF_VALUES, circuit.num_parameters))
    return timed(lambda: all(circuit.assign_parameters(row) for row in values))[1]


def unbound_table():
    rows = []
    for name, template in templates().items():
        for device in ("boston", "berlin"):
            backend, measured = snapshot(device), template.measure_all(inplace=False)
            ours, theirs = (compiled(measured, backend, method) for method in ("learned", None))
            bound = compiled(swept(template, 1)[0], backend, "learned")
            gates = [*map(two_qubit_gates, (theirs, ours, bound))]
            binding = binding_time(ours) / binding_time(theirs)
            rows.append([name, device.title(), *gates, gates[1] / gates[2], binding])
    header = [
        "circuit",
        "chip",
        "Qiskit",
        "unbound",
        "bound",
        "over bound",
        "binding over Qiskit's",
    ]
    return markdown_table(header, rows)


def formulas_table():
    """Binding one of the six angles of a join, by the shortest formulas, which divide by 0."""
    a, b, turn = map(Parameter, "abt")

    def euler(wave):
        return np.arctan(np.tan(turn) * wave((a - b) / 2) / wave((a + b) / 2))

    def seconds(angle):
        circuit = QuantumCircuit(1)
        for _ in range(20):
            circuit.rz(angle, 0)
        return binding_time(circuit)

    angles = {
        "equal": np.arctan(np.tan(1.3 * a) / np.cos(2 * a)) / 2,
        "unequal": (euler(np.cos) + euler(np.sin)) / 2,
    }
    rows = [[name, seconds(angle) / seconds(2 * a)] for name, angle in angles.items()]
    return markdown_table(["rotations", "binding over a plain angle's"], rows)


def lists_table():
    backend, rows = snapshot("boston"), []
    for name, template in lists().items():
        rows.append(row := [name])
        for count, level in ((60, 2), (300, 2), (60, 3), (300, 3)):
            circuits = swept(template, count)
            # Qiskit's time for each circuit is the same in any list, and can be long.
            ours, theirs = least_times(
                [
                    partial(compiled, circuits, backend, "learned", level),
                    partial(compiled, circuits[:QISKITS_SAMPLE], backend, None, level),
                ],
                repeats=1,
            )
            row.append(ours / count / (theirs / QISKITS_SAMPLE))
    return markdown_table(["circuits", "60, level 2", "300", "60, level 3", "300"], rows)


def packing_table():
    backend, circuits = snapshot("boston"), swept(kernel(6), 40)
    works = {
        "pack_circuits": partial(ll.pack_circuits, circuits, backend, seed=1),
        "place_together": partial(ll.place_together, circuits, backend, seed=1),
        "Qiskit, level 2": partial(compiled, circuits, backend, None),
    }
    times = least_times(works.values(), 1)
    rows = [
        [name, seconds, seconds / times[-1]] for name, seconds in zip(works, times, strict=True)
    ]
    return markdown_table(["40 kernel circuits", "seconds", "over Qiskit's"], rows)


def together_table():
    rows = []
    for name, template in (templates() | lists()).items():
        for device in ("boston", "berlin"):
            backend, circuits = snapshot(device), swept(template, 4)
            apart = ll.learned_pass_manager(backend, seed_transpiler=1).run(circuits)
            results = apart, ll.place_together(circuits, backend, seed=1)
            alone, together = (float(np.mean([*map(two_qubit_gates, each)])) for each in results)
            scores = [summed_log_score(each, backend, None) for each in results]
            rows.append(
                [name, device.title(), alone, together, together / alone, scores[1] / scores[0]]
            )
    header = ["circuits", "chip", "alone", "together", "gates over alone", "log score over alone"]
    return markdown_table(header, rows)


def main():
    tables = {
        "unbound": unbound_table,
        "formulas": formulas_table,
        "together": together_table,
        "lists": lists_table,
        "packing": packing_table,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=tables)
    options = parser.parse_args()
    for name in [options.only] if options.only else tables:
        print(tables[name](), end="\n\n")


if __name__ == "__main__":
    main()
