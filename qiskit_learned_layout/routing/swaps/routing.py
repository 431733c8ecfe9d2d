"""A routing: where a circuit's qubits start, and the steps that bring its gates together."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...device.calibration import Floats, Ints
from .graph import GateGraph

Steps = list[list[int]]


class Move(IntEnum):
    """The kinds of step. A step is a row (move, node, a, b), with -1 for what it lacks."""

    RUN = 0  # a gate on a and b, or a fence
    SWAP = 1
    MERGED = 2  # a gate, then a swap
    BRIDGE = 3  # one coupler of the path over which a gate runs
    RENAME = 4  # a swap with no gates, where a branch that was not taken has made none


EXCHANGES = (Move.SWAP, Move.MERGED, Move.RENAME)


class BareRouting(NamedTuple):
    """A routing without its graph. It serves every graph of the same shape."""

    layout: Ints
    steps: Ints
    gates: float
    depth: int


@dataclass(frozen=True, eq=False)
class Routing:
    """The steps of a graph on physical qubits. The circuit that it stands for has a wire for each.

    Attributes:
        layout: The physical qubit on which each of the graph's qubits starts.
        gates: Native two-qubit gates, each times its coupler's cost.
    """

    graph: GateGraph
    layout: Ints
    steps: Ints
    gates: float
    depth: int

    @classmethod
    def counted(cls, graph: GateGraph, layout: Ints, steps: Steps, costs: Floats) -> Routing:
        """From steps that the compiled core has not counted. ``costs[a, b]`` is a coupler's."""
        rows = np.array(steps, dtype=np.intp).reshape(-1, 4)
        coupled = rows[rows[:, 2] >= 0]
        gates, clock = _native_gates(graph, coupled), defaultdict[int, int](int)
        for count, (a, b) in zip(gates.tolist(), coupled[:, 2:].tolist(), strict=True):
            clock[a] = clock[b] = max(clock[a], clock[b]) + count
        total = float(gates @ costs[coupled[:, 2], coupled[:, 3]])
        return cls(graph, layout, rows, total, max(clock.values(), default=0))

    @property
    def bare(self) -> BareRouting:
        return BareRouting(self.layout, self.steps, self.gates, self.depth)

    @property
    def cost(self) -> float:
        return self.graph.cost(self.gates, self.depth)

    @property
    def swaps(self) -> int:
        """How many swaps it has, with each coupler of a bridge counted as one."""
        return int(np.count_nonzero(self.steps[:, 0]))

    @cached_property
    def sites(self) -> Ints:
        """The physical qubit of each wire."""
        return np.union1d(self.layout, self.steps[self.steps[:, 2] >= 0, 2:]).astype(np.intp)

    @property
    def start(self) -> Ints:
        """The wire on which each of the graph's qubits starts."""
        return np.searchsorted(self.sites, self.layout)

    @cached_property
    def on_wires(self) -> Ints:
        """The steps, with wires for a and b."""
        ends = np.where(self.steps[:, 2:] < 0, -1, np.searchsorted(self.sites, self.steps[:, 2:]))
        return np.column_stack([self.steps[:, :2], ends])

    @property
    def end(self) -> Ints:
        """The wire on which the state of each wire ends."""
        origin = list(range(len(self.sites)))
        for a, b in self.on_wires[np.isin(self.steps[:, 0], EXCHANGES), 2:].tolist():
            origin[a], origin[b] = origin[b], origin[a]
        return np.argsort(origin)

    @cached_property
    def _coupled(self) -> tuple[Ints, Ints, Ints]:
        """The steps on couplers, the distinct pairs of wires, and the pair of each such step."""
        steps, width = self.on_wires[self.steps[:, 2] >= 0], len(self.sites)
        pairs, index = np.unique(np.sort(steps[:, 2:]) @ [width, 1], return_inverse=True)
        return steps, np.column_stack(np.divmod(pairs, width)), index

    @property
    def edges(self) -> Ints:
        """The pairs of wires that must be coupled."""
        return self._coupled[1]

    @property
    def gates_on_edges(self) -> Floats:
        steps, edges, index = self._coupled
        return np.bincount(index, _native_gates(self.graph, steps), len(edges)).astype(float)

    @property
    def shape(self) -> tuple[int, ...]:
        """What the routing shares with its mirror images, and with itself on other qubits."""
        steps = self._coupled[0]
        work = np.bincount(steps[:, 2:].ravel(), np.repeat(1 + 1000 * steps[:, 0], 2)).astype(int)
        return tuple(sorted(work.tolist()))


def _native_gates(graph: GateGraph, steps: Ints) -> Ints:
    """The price of each step on a coupler."""
    return np.asarray(graph.prices[steps[:, 1], steps[:, 0]])
