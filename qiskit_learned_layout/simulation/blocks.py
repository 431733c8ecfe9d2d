"""Fusing a circuit's steps into few, and splitting them into parts that never interact."""

from collections import defaultdict

import numpy as np
import rustworkx as rx

from .channels import IDENTITY, Channel, NoisyStep, Readout, side_by_side, swapped


def independent_parts(steps: list[NoisyStep]) -> list[list[NoisyStep]]:
    """Fused steps, grouped by connected qubits. What no readout depends on is dropped."""
    blocks = _watched(fused(steps))
    graph = rx.PyGraph()
    graph.extend_from_edge_list([(block.qubits[0], block.qubits[-1]) for block in blocks])
    part_of = {qubit: min(part) for part in rx.connected_components(graph) for qubit in part}
    parts: dict[int, list[NoisyStep]] = defaultdict(list)
    for block in blocks:
        parts[part_of[block.qubits[0]]].append(block)
    return list(parts.values())


def fused(steps: list[NoisyStep]) -> list[NoisyStep]:
    """Fold one-qubit channels into the next two-qubit one, and runs on one pair into one."""
    blocks: list[NoisyStep] = []
    waiting: dict[int, np.ndarray] = {}
    latest: dict[int, int] = {}
    for step in steps:
        qubit = step.qubits[0]
        if isinstance(step, Readout):
            if qubit in waiting:
                blocks.append(Channel(step.qubits, waiting.pop(qubit)))
            latest[qubit] = len(blocks)
            blocks.append(step)
        elif len(step.qubits) == 1:
            waiting[qubit] = step.matrix.dot(waiting[qubit]) if qubit in waiting else step.matrix
        else:
            other, matrix = step.qubits[1], step.matrix
            if qubit in waiting or other in waiting:
                before = side_by_side(waiting.pop(qubit, IDENTITY), waiting.pop(other, IDENTITY))
                matrix = matrix.dot(before)
            index = latest.get(qubit)
            if index is not None and index == latest.get(other):
                block = blocks[index]
                assert isinstance(block, Channel)
                matrix = matrix if block.qubits == step.qubits else swapped(matrix)
                blocks[index] = Channel(block.qubits, matrix.dot(block.matrix))
            else:
                latest[qubit] = latest[other] = len(blocks)
                blocks.append(Channel(step.qubits, matrix))
    return blocks


def _watched(blocks: list[NoisyStep]) -> list[NoisyStep]:
    watched: set[int] = set()
    kept = []
    for block in reversed(blocks):
        if isinstance(block, Readout) or not watched.isdisjoint(block.qubits):
            watched.update(block.qubits)
            kept.append(block)
    return kept[::-1]
