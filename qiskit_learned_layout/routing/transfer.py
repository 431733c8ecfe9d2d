"""Giving one circuit the swaps of another, from which it differs in one-qubit gates alone."""

from __future__ import annotations

from collections import defaultdict, deque
from dataclasses import replace

import numpy as np

from .routing import Move, Routing
from .source import Source


def transferred(routing: Routing, source: Source) -> Routing | None:
    """The same routing for ``source``, if its steps can run that circuit's nodes in order."""
    if not np.array_equal(routing.start >= 0, source.kept >= 0):
        return None
    if routing.graph is None:
        coupled = {*map(tuple, routing.edges.tolist())}
        return routing if coupled.issuperset(map(tuple, source.edges.tolist())) else None
    nodes, steps = source.graph.nodes, routing.steps.copy()
    queues: dict[int, deque[int]] = defaultdict(deque)
    for index, node in enumerate(nodes):
        for wire in node.qubits + node.classical:
            queues[wire].append(index)
    for step in steps[:, :2]:
        if step[1] < 0:
            continue
        theirs = routing.graph.nodes[step[1]]
        if step[0] == Move.BRIDGE or not queues[theirs.qubits[0]]:
            return None
        step[1] = queues[theirs.qubits[0]][0]
        ours = nodes[step[1]]
        marks = [node.mark and (node.mark.kind, node.mark.node.name) for node in (ours, theirs)]
        if (
            {*ours.qubits} != {*theirs.qubits}
            or ours.is_gate != theirs.is_gate
            or marks[0] != marks[1]
        ):
            return None
        if any(queues[wire].popleft() != step[1] for wire in ours.qubits + ours.classical):
            return None
    return None if any(queues.values()) else replace(routing, steps=steps, graph=source.graph)
