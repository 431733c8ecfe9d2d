"""A line of parities, on which a rotation on each pair of qubits takes two gates and no swap.

The method is that of Klaver et al. and Dreier et al. (Parity Twine). In one *pass* the qubits take
turns as the *carrier*, which travels along the line by two ``cx`` at each step and leaves on each
wire the parity of itself and the qubit that it has passed. Their ``rzz`` is then an ``rz``.

Just before a qubit carries, its X is on one wire. So it may have one more gate in the middle of a
pass, as in a QFT: of that gate's Euler angles, the two about Z move to the ends of the pass.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import Operation
from qiskit.circuit.library import CXGate, RXGate, RZGate, UGate
from qiskit.dagcircuit import DAGCircuit

from ...device.calibration import Ints
from ..swaps.graph import CommutingGroup, GateGraph, Node
from ..swaps.writing import Writer, filled_dag

_CX = CXGate()
_LEAST_USE = 0.5  # the share of a pass's meetings at which it must run a rotation


class _Pass(NamedTuple):
    order: list[int]  # the qubits as they carry
    first: dict[int, CommutingGroup]  # for each qubit, the group of its rotations as it is passed
    second: dict[int, CommutingGroup]  # and of those as it carries, if that is another
    rotations: dict[tuple[int, int], list[Node]]  # by carrier and qubit passed


@dataclass(frozen=True, eq=False)
class ParityRouting:
    """A circuit on a line that is yet to be written. Its wires are the graph's qubits at the start.

    Attributes:
        line: The wires from one end of the line to the other.
        steps: Passes, and nodes that run between them.
    """

    graph: GateGraph
    line: list[int]
    steps: Sequence[_Pass | Node]

    @property
    def end(self) -> Ints:
        """The wire on which the state of each wire ends. Each pass reverses the line."""
        end = np.arange(self.graph.width)
        if sum(isinstance(step, _Pass) for step in self.steps) % 2:
            end[self.line] = self.line[::-1]
        return end

    @property
    def size(self) -> tuple[int, int]:
        """Its native two-qubit gates and their depth."""
        width, passes = len(self.line), sum(isinstance(step, _Pass) for step in self.steps)
        others = sum(s.price.alone for s in self.steps if isinstance(s, Node) and s.is_gate)
        return passes * (width**2 - 1) + others, passes * (4 * width - 4) + min(others, width)

    def dag(self, template: DAGCircuit) -> DAGCircuit:
        writer = _ParityWriter(self.graph, list(range(self.graph.width)), self.graph.width)
        for step in [*self.steps, *self.graph.tail]:
            writer.write_pass(step) if isinstance(step, _Pass) else writer.run(step)
        routed = filled_dag(template, writer.written, range(self.graph.width))
        routed.global_phase += self.graph.phase + writer.phase
        return routed


def by_parities(graph: GateGraph, line: list[int]) -> ParityRouting | None:
    """The circuit in passes along that line of its qubits, if each pass is well used."""
    planner, order, steps = _Planner(graph), line, list[_Pass | Node]()
    while True:
        steps += planner.run_outside_a_pass(order, rotations=False)
        if not planner.left:
            return ParityRouting(graph, line, steps)
        # A pass may begin at either end of the line.
        tried = [planner.plan_pass(way) for way in (order, order[::-1])]
        best = max(tried, key=lambda each: len(each.rotations))
        if len(best.rotations) >= _LEAST_USE * math.comb(len(line), 2):
            planner.finish([node for nodes in best.rotations.values() for node in nodes])
            steps.append(best)
            order = best.order
        elif neighbours := planner.run_outside_a_pass(order, rotations=True):
            steps += neighbours
        else:
            return None


class _Planner:
    """Keeps track of which nodes have run, and so of which may."""

    def __init__(self, graph: GateGraph) -> None:
        self.left = dict.fromkeys(graph.nodes)
        # For each qubit, its groups in order, each with the nodes that have yet to run.
        self.groups: dict[int, dict[CommutingGroup, int]] = defaultdict(dict)
        self.on_pair: dict[frozenset[int], list[Node]] = defaultdict(list)
        for node in graph.nodes:
            for qubit, group in zip(node.qubits, node.groups, strict=True):
                self.groups[qubit][group] = self.groups[qubit].get(group, 0) + 1
            if node.form:
                self.on_pair[frozenset(node.qubits)].append(node)

    def finish(self, nodes: Sequence[Node]) -> None:
        for node in nodes:
            del self.left[node]
            if node.form:
                self.on_pair[frozenset(node.qubits)].remove(node)
            for qubit, group in zip(node.qubits, node.groups, strict=True):
                self.groups[qubit][group] -= 1
                if not self.groups[qubit][group]:
                    del self.groups[qubit][group]

    def run_outside_a_pass(self, order: list[int], rotations: bool) -> list[Node]:
        """Runs fences and gates between neighbours. A pass takes ``rotations`` at no cost."""
        place, ran, waiting = {qubit: index for index, qubit in enumerate(order)}, [], set[int]()
        for node in list(self.left):
            is_next = waiting.isdisjoint(node.classical) and all(
                group is next(iter(self.groups[qubit]))
                for qubit, group in zip(node.qubits, node.groups, strict=True)
            )
            if is_next and node.is_gate:
                is_wanted = rotations or node.form in ("", "cz")
                is_next = is_wanted and abs(place[node.qubits[0]] - place[node.qubits[1]]) == 1
            if is_next:
                self.finish([node])
                ran.append(node)
            else:
                waiting.update(node.classical)
        return ran

    def plan_pass(self, order: list[int]) -> _Pass:
        """The rotations that one pass would run. It changes nothing."""
        ahead = {qubit: iter(self.groups[qubit].items()) for qubit in order}
        current = {qubit: next(ahead[qubit], (None, 0)) for qubit in order}
        group = {qubit: current[qubit][0] for qubit in order}
        unrun = {qubit: current[qubit][1] for qubit in order}
        planned = _Pass(order, {}, {}, {})
        for turn, carrier in enumerate(order):
            following = next(ahead[carrier], (None, 0))[0]
            if not unrun[carrier] and following and _fits_in_a_pass(following.leading):
                group[carrier] = following
            for passed in order[turn + 1 :]:
                wanted = {group[carrier], group[passed]}
                on_pair = self.on_pair.get(frozenset((carrier, passed)), ())
                if nodes := [node for node in on_pair if {*node.groups} == wanted]:
                    planned.rotations[carrier, passed] = nodes
                    unrun[passed] -= len(nodes)
                    for qubit, its_group in zip(nodes[0].qubits, nodes[0].groups, strict=True):
                        is_first = its_group is current[qubit][0]
                        (planned.first if is_first else planned.second)[qubit] = its_group
        return planned


def _fits_in_a_pass(gates: Sequence[Operation]) -> bool:
    """Whether the gates are one bound gate and then turns about Z, which may be unbound."""
    is_bound = bool(gates) and isinstance(gates[0], UGate) and not gates[0].is_parameterized()
    return all(isinstance(gate, RZGate) for gate in gates[is_bound:])


class _ParityWriter(Writer):
    phase: Any = 0.0

    def write_pass(self, planned: _Pass) -> None:
        order, middles, lasts = planned.order, {}, defaultdict[int, list[Operation]](list)
        line = [self.wire[qubit] for qubit in order]
        for qubit, group in planned.first.items():
            self.enter(qubit, group)
        for qubit, group in planned.second.items():
            self.entered[qubit] = group
            for gate in group.leading:
                if isinstance(gate, UGate):
                    theta, phi, lam = gate.params
                    self.write(RZGate(lam - math.pi / 2), self.wire[qubit])
                    middles[qubit] = RXGate(theta)
                    gate = RZGate(phi + math.pi / 2)
                    self.phase += (phi + lam) / 2
                lasts[qubit].append(gate)
        self._write_turns_of_cz(planned, lasts)
        for turn, carrier in enumerate(order):
            if carrier in middles:
                self.write(middles[carrier], line[0])
            for place, passed in enumerate(order[turn + 1 :]):
                self.write(_CX, line[place + 1], line[place])
                self.write(_CX, line[place], line[place + 1])
                for node in planned.rotations.get((carrier, passed), ()):
                    self.write(RZGate(-node.angle if node.inverted else node.angle), line[place])
        # Each wire now holds the parity of two carriers in a row, and the last wire the first one.
        for place in reversed(range(len(line) - 1)):
            self.write(_CX, line[place + 1], line[place])
        for qubit, wire in zip(order, reversed(line), strict=True):
            self.wire[qubit], self.qubit[wire] = wire, qubit
            for gate in lasts[qubit]:
                self.write(gate, wire)

    def _write_turns_of_cz(self, planned: _Pass, lasts: dict[int, list[Operation]]) -> None:
        """A cz is an rzz and a turn on each qubit, which goes to the nearer end of the pass."""
        for node in (n for nodes in planned.rotations.values() for n in nodes if n.form == "cz"):
            self.phase -= math.pi / 4
            for qubit, group in zip(node.qubits, node.groups, strict=True):
                if group is planned.second.get(qubit):
                    lasts[qubit].append(RZGate(-math.pi / 2))
                else:
                    self.write(RZGate(-math.pi / 2), self.wire[qubit])
