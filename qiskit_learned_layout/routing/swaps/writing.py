"""Writing out the circuit that a routing stands for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import Operation, QuantumRegister
from qiskit.circuit.library import (
    CXGate,
    CZGate,
    HGate,
    RZGate,
    RZZGate,
    SwapGate,
    UnitaryGate,
    XGate,
)
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit

from .canonical import SWAP_PHASE, spelled
from .graph import CommutingGroup, GateGraph, Node
from .joining import Span, with_joins
from .operations import Kind, Op, holds_its_swaps
from .routing import Move, Routing

_CX, _CZ, _H, _X, _SWAP = CXGate(), CZGate(), HGate(), XGate(), SwapGate()

# An operation, its wires and its clbits.
Written = tuple[Operation, Sequence[int], Sequence[Any]]


def routed_dag(routing: Routing, dag: DAGCircuit) -> DAGCircuit:
    """The routed form of ``dag``, on the routing's wires."""
    writer = Writer(routing.graph, routing.start.tolist(), len(routing.sites))
    writer.follow(routing.on_wires.tolist())
    written, phase = (
        with_joins(writer.written, writer.spans) if writer.spans else (writer.written, 0)
    )
    routed = filled_dag(dag, written, range(len(routing.sites)))
    routed.global_phase += routing.graph.phase + writer.phase + phase
    return routed


def filled_dag(template: DAGCircuit, written: list[Written], wires: Sequence[int]) -> DAGCircuit:
    dag = template.copy_empty_like()
    dag.remove_qubits(*dag.qubits)
    name = "q"
    while name in dag.cregs or dag.has_identifier(name):
        name += "0"
    dag.add_qreg(register := QuantumRegister(len(wires), name))
    qubit, apply = dict(zip(wires, register, strict=True)), dag.apply_operation_back
    for operation, on, clbits in written:
        apply(operation, [qubit[wire] for wire in on], clbits, check=False)
    return dag


@dataclass
class _Flow:
    """Control flow that is being written."""

    op: Op
    outside: list[Written]
    bodies: list[list[Written]] = field(default_factory=list)
    used: set[int] = field(default_factory=set)


class Writer:
    def __init__(self, graph: GateGraph, start: list[int], width: int) -> None:
        self.graph, self.width, self.wire = graph, width, start
        self.qubit = [-1] * width
        for qubit, wire in enumerate(start):
            self.qubit[wire] = qubit
        self.entered: list[CommutingGroup | None] = [None] * graph.width
        self.written: list[Written] = []
        self.flows: list[_Flow] = []
        self.spans: list[Span] = []  # of the rotations that may be joined
        self.phase = 0.0  # of the swaps that are merged with canonical gates

    def follow(self, steps: list[list[int]]) -> None:
        nodes = self.graph.nodes
        for (move, index), rows in groupby(steps, key=lambda step: step[:2]):
            if move == Move.BRIDGE:
                hops = list(rows)
                self._bridge(nodes[index], [hops[0][2], *(hop[3] for hop in hops)])
                continue
            for _, _, a, b in rows:
                if move == Move.SWAP:
                    self._swap(a, b)
                elif move != Move.RENAME:
                    self.run(nodes[index], move == Move.MERGED)
                if move != Move.RUN:
                    self._exchange(a, b)
        for node in self.graph.tail:
            self.run(node)

    def write(self, operation: Operation, *wires: int, clbits: Sequence[Any] = ()) -> None:
        self.written.append((operation, wires, clbits))
        for flow in self.flows:
            flow.used.update(wires)

    def _exchange(self, a: int, b: int) -> None:
        self.qubit[a], self.qubit[b] = self.qubit[b], self.qubit[a]
        for wire in (a, b):
            if self.qubit[wire] >= 0:
                self.wire[self.qubit[wire]] = wire

    def _swap(self, a: int, b: int) -> None:
        flow = self.flows[-1] if self.flows else None
        is_plain_box = flow and flow.op.node.name == "box" and not holds_its_swaps(flow.op.node.op)
        if flow and is_plain_box and flow.used.isdisjoint((a, b)):
            flow.outside.append((_SWAP, (a, b), ()))  # which leaves the box as it was
            for outer in self.flows[:-1]:
                outer.used.update((a, b))
        else:
            self.write(_SWAP, a, b)

    def enter(self, qubit: int, group: CommutingGroup) -> None:
        """Writes the one-qubit gates that lead to a group, unless that has been done."""
        if self.entered[qubit] is not group:
            self.entered[qubit] = group
            for gate in group.leading:
                self.write(gate, self.wire[qubit])

    def _open(self, node: Node) -> list[int]:
        """Enters the node's groups, and returns its wires."""
        for qubit, group in zip(node.qubits, node.groups, strict=True):
            self.enter(qubit, group)
        return [self.wire[qubit] for qubit in node.qubits]

    def run(self, node: Node, then_swap: bool = False) -> None:
        wires = self._open(node)
        if node.form:
            (a, b), first = wires, len(self.written)
            self._rotate(node, a, b, then_swap)
            if self.graph.joins_unbound and node.form != "cz":
                gates = range(first, len(self.written))
                self.spans.append(Span(gates, (a, b), node.signed_angle, then_swap))
        elif node.canonical:
            self.phase += SWAP_PHASE * then_swap
            for gate, qubits in spelled(node.canonical, wires[0], wires[1], then_swap):
                self.write(gate, *qubits)
        elif then_swap and node.unitary is not None:
            self.write(UnitaryGate(node.unitary[[0, 2, 1, 3]], check_input=False), *wires)
        elif mark := node.mark:
            self._mark(mark)
        else:
            for op in node.ops:
                on = [self.wire[qubit] for qubit in op.qubits]
                self.write(op.node.op, *on, clbits=op.node.cargs)
            if then_swap:
                self.write(_SWAP, *wires)

    def _rotate(self, node: Node, a: int, b: int, then_swap: bool = False) -> None:
        write = self.write
        if node.form == "cz" and then_swap:
            write(_H, b)
            write(_CX, b, a)
            write(_CX, a, b)
            write(_H, a)
        elif node.form == "cz":
            write(_CZ, a, b)
        elif node.form == "cx" or then_swap:
            write(_CX, a, b)
            write(RZGate(node.signed_angle), b)
            if then_swap:
                write(_CX, b, a)
            write(_CX, a, b)
        elif node.inverted:
            write(_X, a)
            write(RZZGate(node.angle), a, b)
            write(_X, a)
        else:
            write(RZZGate(node.angle), a, b)

    def _bridge(self, node: Node, path: list[int]) -> None:
        """Carries the Z of both ends to the middle, rotates there, and carries them back."""
        self._open(node)
        across = node.form == "cz" and len(path) > 2
        middle = (len(path) - across) // 2
        halves = path[:middle], path[middle + across :][::-1]
        carry = [
            pair
            for half in halves
            for here, there in pairwise(half)
            for pair in ((there, here), (here, there))
        ]
        a, b = halves[0][-1], halves[1][-1]
        for pair in carry:
            self.write(_CX, *pair)
        if across:
            for _ in range(2):
                self.write(_CX, a, path[middle])
                self.write(_CZ, path[middle], b)
        else:
            self._rotate(node, a, b)
        for pair in reversed(carry):
            self.write(_CX, *pair)

    def _mark(self, op: Op) -> None:
        operation = op.node.op
        if op.kind is Kind.OPEN:
            self.flows.append(_Flow(op, self.written))
            self.written = []
        elif op.kind is Kind.JUMP:
            # A jump must be as wide as its loop, whose width is not known yet.
            jump = type(operation)(self.width, operation.num_clbits, label=operation.label)
            self.write(jump, *range(self.width), clbits=op.node.cargs)
        else:
            flow = self.flows[-1]
            flow.bodies.append(self.written)
            self.written = []
            if len(flow.bodies) == len(operation.blocks):
                self.written = self.flows.pop().outside
                wires = sorted(flow.used | {self.wire[qubit] for qubit in op.qubits})
                pairs = zip(operation.blocks, flow.bodies, strict=True)
                blocks = [_block(block, body, wires) for block, body in pairs]
                self.write(operation.replace_blocks(blocks), *wires, clbits=op.node.cargs)


def _block(original: QuantumCircuit, body: list[Written], wires: list[int]) -> QuantumCircuit:
    template = circuit_to_dag(original.copy_empty_like())
    return dag_to_circuit(filled_dag(template, body, wires), copy_operations=False)
