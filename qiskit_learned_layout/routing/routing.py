"""A routing: where a circuit's qubits start, and the steps that bring its gates together."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from ..device.calibration import Ints
from .graph import GateGraph


class Move(IntEnum):
    """The kinds of step. A step is a row (move, node, a, b), with -1 for what it lacks."""

    RUN = 0  # a gate on a and b, or a fence
    SWAP = 1
    MERGED = 2  # a gate, then a swap
    BRIDGE = 3  # one coupler of the path over which a gate runs
    RENAME = 4  # a swap with no gates, where a branch that was not taken has made none


EXCHANGES = (Move.SWAP, Move.MERGED, Move.RENAME)


@dataclass(frozen=True, eq=False)
class Routing:
    """A routed circuit on compact qubits, called wires.

    Attributes:
        start: The wire on which each qubit of the input starts; -1 for one that needs none.
        end: The wire on which the state of each wire ends.
        home: The physical qubits that the wires were routed on.
        edges: The pairs of wires that must be coupled.
        estimated_2q_cost: The two-qubit gates left after optimisation, and the waits they cause.
        steps: In order, with wires for a and b.
        graph: What the steps' nodes are. ``None`` stands for the circuit as it was written.
    """

    start: Ints
    end: Ints
    home: Ints
    edges: Ints
    estimated_2q_cost: float = 0.0
    steps: Ints = field(default_factory=lambda: np.empty((0, 4), dtype=np.intp))
    graph: GateGraph | None = None

    @classmethod
    def of(cls, graph: GateGraph, kept: Ints, layout: Ints, steps: Ints, cost: float) -> Routing:
        """From steps on physical qubits. ``kept`` has the graph's qubit for each of the input's."""
        steps = np.array(steps, dtype=np.intp).reshape(-1, 4)
        coupled = steps[:, 2] >= 0
        home = np.union1d(layout, steps[coupled, 2:]).astype(np.intp)
        steps[coupled, 2:] = np.searchsorted(home, steps[coupled, 2:])
        origin = list(range(len(home)))
        for a, b in steps[np.isin(steps[:, 0], EXCHANGES), 2:].tolist():
            origin[a], origin[b] = origin[b], origin[a]
        pairs = np.sort(steps[coupled, 2:], axis=1) @ [len(home), 1]
        edges = np.column_stack(np.divmod(np.unique(pairs), len(home)))
        start = np.append(np.searchsorted(home, layout), -1)[kept]
        return cls(start, np.argsort(origin), home, edges, cost, steps, graph)

    @property
    def swaps(self) -> int:
        """How many swaps it has, with each coupler of a bridge counted as one."""
        return int(np.count_nonzero(self.steps[:, 0]))

    @property
    def final_wires(self) -> Ints:
        """The wire on which each qubit of the input ends; -1 for one that needs none."""
        return np.append(self.end, -1)[self.start]


def count_steps(
    graph: GateGraph, steps: list[list[int]], weight: Callable[[int, int], float] = lambda a, b: 1
) -> tuple[float, int]:
    """The gates and depth of steps that the compiled core has not counted."""
    clock: dict[int, int] = {}
    total = 0.0
    for move, node, a, b in steps:
        if a >= 0 and move != Move.RENAME:
            price = graph.nodes[node].price
            gates = price.with_swap if move == Move.MERGED else price.alone
            gates = graph.swap_price if move == Move.SWAP else gates
            clock[a] = clock[b] = max(clock.get(a, 0), clock.get(b, 0)) + gates
            total += gates * weight(a, b)
    return total, max(clock.values(), default=0)
