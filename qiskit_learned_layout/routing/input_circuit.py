"""The circuit that is to be routed."""

from __future__ import annotations

import copy
from collections import Counter
from collections.abc import Collection
from functools import cached_property
from itertools import pairwise

import numpy as np
import rustworkx as rx
from qiskit.dagcircuit import DAGCircuit

from ..circuit.compact import PAUSES
from ..device.chip import graph_of
from .swaps.commutation import LIKE_CX, Freedom, gate_graph
from .swaps.graph import GateGraph
from .swaps.operations import coupled_pairs
from .swaps.router import in_written_order, reordered
from .swaps.routing import Routing

_MOST_WORK = 10**9  # for each gate, reordering may look at every pair
_DEEP = 1.3  # times the gates of the busiest qubit


class InputCircuit:
    """A circuit on its wires: the qubits that something acts on, or that are ``observed``.

    Attributes:
        wires: The wire of each of the circuit's qubits, or -1.
        resting: The wires that have only barriers and delays, for which any qubit will do.
        edges: The pairs of wires that interact.
        gate_counts: How often each of those does.
    """

    def __init__(self, dag: DAGCircuit, freedom: Freedom, observed: Collection[int] = ()) -> None:
        self.dag, self.freedom = dag, freedom
        idle, paused = set(dag.idle_wires()), set(dag.idle_wires(ignore=list(PAUSES)))
        qubits = dag.qubits
        used = [i for i, qubit in enumerate(qubits) if qubit not in idle or i in observed]
        self.width = len(used)
        self.wires = np.full(len(qubits), -1, dtype=np.intp)
        self.wires[used] = np.arange(self.width)
        self.resting = [w for w, i in enumerate(used) if qubits[i] in paused and i not in observed]
        self._pairs = coupled_pairs(dag, self.wires.tolist())
        counts = sorted(Counter((a, b) if a < b else (b, a) for a, b in self._pairs).items())
        self.edges = np.array([pair for pair, _ in counts], dtype=np.intp).reshape(-1, 2)
        self.gate_counts = np.array([count for _, count in counts], dtype=np.intp)

    @cached_property
    def graph(self) -> GateGraph:
        return gate_graph(self.dag, self.wires.tolist(), self.width, self.freedom)

    @cached_property
    def native_gates(self) -> int:
        """How many two-qubit gates it takes with no swap."""
        return self.graph.native_gates

    def forget_graph(self) -> None:
        """Frees the graph, which is built again if it is needed."""
        if "graph" in vars(self):
            _ = self.native_gates
            del self.graph

    @cached_property
    def parts(self) -> list[list[int]]:
        """The sets of two or more wires that must share an island, largest first."""
        parts = map(sorted, rx.connected_components(graph_of(self.width, self.edges)))
        return sorted((part for part in parts if len(part) > 1), key=lambda p: (-len(p), p[0]))

    @property
    def _may_gain_by_reordering(self) -> bool:
        """A quick guess at whether another order of the gates saves depth, or joins some."""
        pairs, names = self._pairs, self.dag.count_ops()
        if not (self.freedom.reorders and 0 < len(pairs) * len(self.edges) < _MOST_WORK):
            return False
        spelled_out = any(first == second for first, second in pairwise(pairs))
        has_rotations = spelled_out or sum(names.get(name, 0) for name in LIKE_CX) < len(pairs)
        if has_rotations and self.gate_counts.max() > 1 and names.get("barrier", 0) < 3:
            return True
        if spelled_out and any(node.is_parameterized() for node in self.dag.two_qubit_ops()):
            return True
        if not has_rotations and "cz" not in names:
            return False  # a chain of cx gates, as in most ansätze, has one order
        clock = [0] * self.width
        for a, b in pairs:
            clock[a] = clock[b] = max(clock[a], clock[b]) + 1
        least = np.bincount(self.edges.ravel(), np.repeat(self.gate_counts, 2)).max()
        return max(clock) > _DEEP * least

    @cached_property
    def reordered(self) -> Routing | None:
        """The gates on their own wires in a much better order, if there is one."""
        return reordered(self.graph, self.edges) if self._may_gain_by_reordering else None

    @property
    def size_without_swaps(self) -> tuple[float, int]:
        """Its native two-qubit gates and their depth, where every pair has a coupler."""
        routing = self.reordered or in_written_order(self.graph)
        return routing.gates, routing.depth

    def on_wires(self) -> DAGCircuit:
        """The circuit as it was written, without its idle qubits."""
        idle = [qubit for qubit, wire in zip(self.dag.qubits, self.wires, strict=True) if wire < 0]
        dag = copy.copy(self.dag) if idle else self.dag
        dag.remove_qubits(*idle)
        return dag
