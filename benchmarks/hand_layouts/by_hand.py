"""What a careful author does: choose qubits by their reported errors, and route from there."""

from functools import cache, partial
from itertools import pairwise

import numpy as np
import rustworkx as rx
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import Target

from qiskit_learned_layout import _core
from qiskit_learned_layout.device.chip import Chip
from qiskit_learned_layout.placement.enumeration import embeddings

SEEDS = 5
_POOR = (1.0, 0.05, 0.02, 0.01)
_VF2_STATES = 500_000
_LINES = 5
_LINE_STEPS = 150_000
_EMBEDDINGS = 2000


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


def _without_the_poor(chip):
    """The chip as it is, and without the couplers past each of a few errors."""
    errors = chip.calibration.on_arcs("").error[::2]
    return [Chip(chip.calibration, chip.open_qubits, chip.open_edges & (errors < e)) for e in _POOR]


def best_embedding(width, bonds, gates, chip):
    """The best of the first few thousand that VF2 lists on each of those chips, or None."""
    found = [
        embeddings(width, np.array(bonds), c, _EMBEDDINGS, _VF2_STATES)
        for c in _without_the_poor(chip)
    ]
    return least_error(np.concatenate(found), bonds, gates, chip) if any(map(len, found)) else None


def published_chain(length, chip):
    """IBM's chain of that length, or None if there is none or a part of it has since died."""
    for chain in chip.calibration.chains:
        if len(chain) == length and all(chip.graph.has_edge(*pair) for pair in pairwise(chain)):
            return list(chain)
    return None


def best_line(length, closed, gates, chip):
    """The best of some random chains or rings on each of those chips, as long as there are any."""
    size = chip.calibration.num_qubits
    lines = [
        _core.placement.nearest_lines(size, usable.edges, length, closed, _LINE_STEPS, seed)[0]
        for usable in _without_the_poor(chip)
        for seed in range(_LINES)
    ]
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


def _way(a, b, chip, thrifty):
    """The qubits from a to b: the fewest or, if ``thrifty``, those with the least error."""
    calibration, graph = chip.calibration, chip.graph.copy()
    errors = calibration.on_arcs("").error
    for pair in graph.edge_list():
        # A swap there and back takes three times the gates of the interaction itself.
        gates = 1 if {*pair} == {a, b} else 3
        graph.update_edge(*pair, gates * errors[calibration.arc_index[pair]] if thrifty else 1)
    return list(rx.dijkstra_shortest_paths(graph, a, b, weight_fn=float)[b])


def with_detours(circuit, layout, chip, thrifty):
    """The circuit on the device. Qubits that are apart are swapped together, and back again."""
    placed, way = QuantumCircuit(chip.calibration.num_qubits), cache(_way)
    placed.add_bits(circuit.clbits)
    for item in circuit.data:
        qubits, swaps = [layout[circuit.find_bit(qubit).index] for qubit in item.qubits], []
        if len(qubits) == 2:
            path = way(*qubits, chip, thrifty)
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
    """The circuit at level 3 from that layout: with detours, and by Sabre with several seeds."""
    compiled = partial(transpile, target=target, optimization_level=3)
    plain, thrifty = (with_detours(circuit, layout, chip, flag) for flag in (False, True))
    detoured = [placed for placed in (plain, thrifty) if "swap" in placed.count_ops()]
    seeds = range(SEEDS if "swap" in plain.count_ops() else 1)
    return [
        *(compiled(c, initial_layout=range(c.num_qubits), seed_transpiler=0) for c in detoured),
        *(compiled(circuit, initial_layout=layout, seed_transpiler=seed) for seed in seeds),
    ]
