"""What a careful author does: choose qubits by their reported errors, and route from there."""

from itertools import islice, pairwise

import numpy as np
import rustworkx as rx
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import Target

from qiskit_learned_layout import _core
from qiskit_learned_layout.device.chip import Chip, graph_of

SEEDS = 5
_POOR = 0.05
_LINES = 20
_LINE_STEPS = 150_000
_EMBEDDINGS = 5000


def working_target(target, chip):
    """The Target without its dead couplers."""
    working, pairs = Target(num_qubits=target.num_qubits, dt=target.dt), {*chip.graph.edge_list()}
    working.qubit_properties = target.qubit_properties
    for name in target.operation_names:
        operation = target.operation_from_name(name)
        if isinstance(operation, type):
            continue
        entries = target[name].items()
        kept = {on: entry for on, entry in entries if len(on) == 1 or (min(on), max(on)) in pairs}
        working.add_instruction(operation, kept, name=name)
    return working


def least_error(layouts, bonds, gates, chip):
    """The layout with the least reported error, for so many ``gates`` on each bond."""
    calibration, layouts = chip.calibration, np.array(layouts)
    on_qubits = calibration.on_qubits("measure").error + gates * calibration.on_qubits("sx").error
    ends = layouts[:, np.array(bonds)]
    on_bonds = calibration.on_arcs("").error[calibration.arc_index[ends[..., 0], ends[..., 1]]]
    return layouts[
        (on_qubits[layouts].sum(axis=1) + gates * on_bonds.sum(axis=1)).argmin()
    ].tolist()


def best_embedding(width, bonds, gates, chip):
    """The best of the first few thousand that VF2 lists, or None."""
    pattern = graph_of(width, np.array(bonds))
    found = rx.vf2_mapping(
        chip.graph, pattern, subgraph=True, induced=False, id_order=False, call_limit=3_000_000
    )
    layouts = [sorted(mapping, key=mapping.__getitem__) for mapping in islice(found, _EMBEDDINGS)]
    return least_error(layouts, bonds, gates, chip) if layouts else None


def published_chain(length, chip):
    """IBM's chain of that length, or None if there is none or a part of it has since died."""
    for chain in chip.calibration.chains:
        if len(chain) == length and all(chip.graph.has_edge(*pair) for pair in pairwise(chain)):
            return list(chain)
    return None


def best_line(length, closed, gates, chip):
    """The best of twenty random chains or rings of working qubits, as long as there are any."""
    search = (chip.calibration.num_qubits, chip.edges, length, closed, _LINE_STEPS)
    lines = [_core.placement.nearest_lines(*search, seed)[0] for seed in range(_LINES)]
    length = max(map(len, lines))
    bonds = list(pairwise([*range(length), 0][: length + closed]))
    return least_error([line for line in lines if len(line) == length], bonds, gates, chip)


def with_spurs(line, length, chip):
    """The line, made up to its length with the best qubits beside it."""
    line, calibration = list(line), chip.calibration
    spurs = [(q, new) for q in line for new in chip.graph.neighbors(q) if new not in line]
    error = calibration.on_arcs("").error
    for stem, new in sorted(spurs, key=lambda spur: error[calibration.arc_index[spur]]):
        if len(line) < length and new not in line:
            line.insert(line.index(stem) + 1, new)
    return line


def with_detours(circuit, layout, chip):
    """The circuit on the device. Qubits that are apart are swapped together, and back again."""
    placed = QuantumCircuit(chip.calibration.num_qubits)
    placed.add_bits(circuit.clbits)
    for item in circuit.data:
        qubits, swaps = [layout[circuit.find_bit(qubit).index] for qubit in item.qubits], []
        if len(qubits) == 2 and not chip.graph.has_edge(*qubits):
            path = list(rx.dijkstra_shortest_paths(chip.graph, *qubits)[qubits[1]])
            middle = len(path) // 2
            swaps = [*pairwise(path[:middle]), *pairwise(path[: middle - 1 : -1])]
            qubits = path[middle - 1 : middle + 1]
        for pair in swaps:
            placed.swap(*pair)
        placed.append(item.operation, qubits, item.clbits)
        for pair in reversed(swaps):
            placed.swap(*pair)
    return placed


def routings(circuit, layout, target, chip):
    """The circuit at level 3 from that layout: with detours, and by Sabre with several seeds.

    Detours go round the dead couplers, and in a second try round the very poor ones too.
    """
    options = {"target": target, "optimization_level": 3}
    errors = chip.calibration.on_arcs("").error[::2]
    good = Chip(chip.calibration, chip.open_qubits, chip.open_edges & (errors < _POOR))
    pairs = [item.qubits for item in circuit.data if len(item.qubits) == 2]
    ends = np.array([[layout[circuit.find_bit(qubit).index] for qubit in pair] for pair in pairs])
    routed = []
    for usable in (chip, good):
        if np.isfinite(usable.distances[tuple(ends.T)]).all():
            detoured = with_detours(circuit, layout, usable)
            if "swap" in detoured.count_ops():
                whole = range(target.num_qubits)
                routed.append(
                    transpile(detoured, initial_layout=whole, seed_transpiler=0, **options)
                )
    fits = (chip.distances[tuple(ends.T)] == 1).all()
    for seed in range(1 if fits else SEEDS):
        routed.append(transpile(circuit, initial_layout=layout, seed_transpiler=seed, **options))
    return routed
