"""Layouts from which routing can start: each part of the circuit close together on one island."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import rustworkx as rx

from ...device.calibration import Floats, Ints, sorted_edges
from ...device.chip import Chip, graph_of
from .graph import GateGraph

if TYPE_CHECKING:
    from ..input_circuit import InputCircuit

_PACKINGS = 256  # partial ones that are kept
_GOOD_SHARE = 0.4  # of an island's qubits, from which the middle of a layout is drawn


def islands_of(chip: Chip) -> list[list[int]]:
    """The connected sets of open qubits, largest first."""
    islands = map(sorted, rx.connected_components(chip.graph))
    return sorted(islands, key=lambda island: (-len(island), island[0]))


def compact_layouts(
    circuit: InputCircuit, chip: Chip, on_edges: Floats, random: np.random.Generator
) -> Iterator[Ints]:
    """Endless layouts round good qubits, by the cost ``on_edges``; none if nothing fits."""
    islands = islands_of(chip)
    packing = _packed([len(part) for part in circuit.parts], [len(island) for island in islands])
    if packing is None or circuit.width - len(circuit.resting) > chip.open_qubits.sum():
        return
    members: dict[int, list[int]] = {}
    for part, island in zip(circuit.parts, packing, strict=True):
        members.setdefault(island, []).extend(part)
    worth = _worth_nearby(chip, on_edges, round(circuit.width**0.5))
    ranked = {i: sorted(islands[i], key=lambda site: -worth[site]) for i in members}
    coupled = np.unique(circuit.edges)
    others = [
        *np.setdiff1d(np.arange(circuit.width), [*coupled, *circuit.resting]),
        *circuit.resting,
    ]
    spare = np.argsort(2 * ~chip.open_qubits + chip.calibration.dead_qubits, kind="stable")
    while True:
        layout = np.full(circuit.width, -1, dtype=np.intp)
        for island, wires in members.items():
            centre = ranked[island][int(random.random() * _GOOD_SHARE * len(ranked[island]))]
            sites = [
                site for layer in rx.bfs_layers(chip.graph, [centre]) for site in sorted(layer)
            ]
            layout[wires] = sites[: len(wires)]
        if others:
            layout[others] = spare[~np.isin(spare, layout)][: len(others)]
        yield layout


def _packed(parts: list[int], islands: list[int]) -> tuple[int, ...] | None:
    """An island for each part, the largest where there is a choice."""
    packings: dict[tuple[int, ...], tuple[list[int], tuple[int, ...]]] = {(): (islands, ())}
    for size in parts:
        earlier, packings = packings, {}
        for room, chosen in earlier.values():
            for index, free in enumerate(room):
                if free >= size and len(packings) < _PACKINGS:
                    left = [*room[:index], free - size, *room[index + 1 :]]
                    packings.setdefault(tuple(sorted(left)), (left, (*chosen, index)))
    return next((chosen for _, chosen in packings.values()), None)


def _worth_nearby(chip: Chip, on_edges: Floats, reach: int) -> Floats:
    """For each qubit, how many and how good the couplers within about ``reach`` are."""
    size, ends = chip.calibration.num_qubits, chip.edges.ravel()
    worth: Floats = np.bincount(ends, np.repeat(1 / on_edges, 2), size).astype(float)
    for _ in range(reach):
        worth += np.bincount(ends, worth[chip.edges[:, ::-1].ravel()], size)
        worth /= worth.max(initial=1)
    return worth


def end_to_end(graph: GateGraph) -> list[int]:
    """The qubits that have gates, each connected part by its distance from one of its ends."""
    links = graph_of(graph.width, sorted_edges(node.qubits for node in graph.nodes if node.is_gate))
    parts = [sorted(part) for part in rx.connected_components(links) if len(part) > 1]
    order = []
    for part in sorted(parts, key=lambda part: (-len(part), part[0])):
        end = min(rx.bfs_layers(links, [part[-1]])[-1])
        order += [qubit for layer in rx.bfs_layers(links, [end]) for qubit in sorted(layer)]
    return order


def with_qubits_on(layout: Ints, qubits: list[int], sites: Ints) -> Ints:
    """The layout with those qubits on those sites, and any that were there on the sites left."""
    changed = layout.copy()
    displaced = np.isin(layout, sites)
    displaced[qubits] = False
    changed[displaced] = np.setdiff1d(layout[qubits], sites)[: displaced.sum()]
    changed[qubits] = sites
    return changed
