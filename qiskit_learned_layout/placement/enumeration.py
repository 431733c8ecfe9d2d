"""Listing the placements of a circuit with rustworkx's VF2."""

from __future__ import annotations

from itertools import islice

import numpy as np
import rustworkx as rx
from qiskit import QuantumCircuit

from ..circuit.compact import CompactCircuit
from ..device.calibration import Calibration
from ..device.chip import Chip, graph_of
from ..device.figures import Flags, Ints, sorted_edges

# VF2 can run for minutes and find nothing, as when disjoint pairs fill a grid exactly.
MAX_STATES = 3_000_000


def all_placements(
    translated: QuantumCircuit,
    calibration: Calibration,
    *,
    limit: int | None = None,
    avoid_dead: bool = True,
) -> Ints:
    """The placements of a routed circuit, a row each.

    The first ``limit`` all lie in one corner of the chip, so they are no fair sample.
    """
    steps = CompactCircuit.of(translated).steps
    edges = sorted_edges(s.qubits for s in steps if len(s.qubits) == 2 and s.name != "barrier")
    chip = Chip.of(calibration)
    return embeddings(translated.num_qubits, edges, chip.alive() if avoid_dead else chip, limit)


def has_room(width: int, edges: Ints, chip: Chip) -> bool:
    """Whether the chip has enough qubits with enough neighbours, as any placement needs."""
    degrees = np.sort(np.bincount(edges.ravel(), minlength=width))[::-1]
    offered = np.sort(chip.degrees[chip.open_qubits])[::-1]
    return width <= len(offered) and bool((degrees <= offered[:width]).all())


def embeddings(
    width: int,
    edges: Ints,
    chip: Chip,
    limit: int | None = None,
    max_states: int = MAX_STATES,
    allowed: Flags | None = None,
) -> Ints:
    """Ways to put ``width`` wires, each where ``allowed``, with a coupler under each edge."""
    if not has_room(width, edges, chip):
        return np.empty((0, width), dtype=np.intp)
    mappings = rx.vf2_mapping(
        chip.graph,
        graph_of(width, edges),
        node_matcher=None if allowed is None else lambda qubit, wire: bool(allowed[wire, qubit]),
        subgraph=True,
        induced=False,
        id_order=False,
        call_limit=max_states,
    )
    rows = []
    for mapping in islice(mappings, limit):
        row = [0] * width
        for physical, qubit in mapping.items():
            row[qubit] = physical
        rows.append(row)
    return np.array(rows, dtype=np.intp).reshape(len(rows), width)
