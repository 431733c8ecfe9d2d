"""A start for a chain-like circuit for which the beam finds no line of working qubits.

Sabre's random starts cost such a circuit a swap or two for every qubit. Laid along a long line,
with the qubits that are left over on spurs beside it, it needs swaps only at the spurs.
"""

from __future__ import annotations

import numpy as np
import rustworkx as rx

from ..device.calibration import Ints
from ..device.chip import Chip, graph_of
from .tables import element_costs

_MIN_WIDTH = 12
_MIN_LENGTH = 0.4  # of the circuit's graph from end to end, as a share of its qubits
_WALKS = 6
_STEPS_PER_QUBIT = 60
_TURN_ROUND = 0.3
_RETREAT = 0.1
_LONGEST_RETREAT = 6


def chain_layout(width: int, edges: Ints, chip: Chip, random: np.random.Generator) -> Ints | None:
    """The qubit for each wire, or ``None`` if the circuit is no chain or the chip has no room."""
    order = _from_end_to_end(width, edges) if width >= _MIN_WIDTH else None
    if order is None or len(chip.edges) < width - 1:
        return None
    neighbours = [[qubit for qubit in row if qubit >= 0] for row in chip.neighbours.tolist()]
    starts = random.choice(chip.edges, _WALKS).tolist()
    line = max((_long_line(start, width, neighbours, random) for start in starts), key=len)
    qubits = _with_spurs(line, width, chip)
    return np.array(qubits)[np.argsort(order)] if len(qubits) == width else None


def _long_line(
    line: list[int], goal: int, neighbours: list[list[int]], random: np.random.Generator
) -> list[int]:
    """The longest line, up to ``goal``, met by a walk that grows, retreats and rewires its ends."""
    longest, taken = list(line), set(line)
    for move, pick in random.random((_STEPS_PER_QUBIT * goal, 2)).tolist():
        if move < _TURN_ROUND:
            line.reverse()
        if free := [qubit for qubit in neighbours[line[-1]] if qubit not in taken]:
            line.append(free[int(pick * len(free))])
            taken.add(line[-1])
            if len(line) == goal:
                return line
            longest = max(longest, list(line), key=len)
            continue
        # Pósa's rotation: join the end to a qubit of the line, whose successor is the new end.
        if joins := [qubit for qubit in neighbours[line[-1]] if qubit != line[-2]]:
            index = line.index(joins[int(pick * len(joins))])
            line[index + 1 :] = line[:index:-1]
        if not joins or move > 1 - _RETREAT:
            for _ in range(min(1 + int(pick * _LONGEST_RETREAT), len(line) - 2)):
                taken.remove(line.pop())
    return longest


def _from_end_to_end(width: int, edges: Ints) -> list[int] | None:
    """The wires by their distance from one end, if they are connected and strung out."""
    graph = graph_of(width, edges)
    layers = rx.bfs_layers(graph, [min(rx.bfs_layers(graph, [0])[-1])])
    order = [wire for layer in layers for wire in sorted(layer)]
    return order if len(order) == width and len(layers) >= _MIN_LENGTH * width else None


def _with_spurs(line: list[int], width: int, chip: Chip) -> list[int]:
    """The line with up to ``width`` qubits, each new one beside the qubit that it hangs on."""
    on_qubits, on_edges = element_costs(chip.calibration)
    qubits, depth = list(line), dict.fromkeys(line, 0)
    while len(qubits) < width:
        # A qubit beyond either end makes the line longer, and needs no swap at all.
        steps = [
            (
                depth[stem] + (stem not in (qubits[0], qubits[-1])),
                on_qubits[new] + on_edges[chip.calibration.edge_index[stem, new]],
                stem,
                new,
            )
            for stem in qubits
            for new in chip.neighbours[stem].tolist()
            if new >= 0 and new not in depth
        ]
        if not steps:
            break
        distance, _, stem, new = min(steps)
        depth[new] = distance
        qubits.insert(0 if stem == qubits[0] else qubits.index(stem) + 1, new)
    return qubits
