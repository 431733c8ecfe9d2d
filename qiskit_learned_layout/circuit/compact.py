"""A circuit as steps joined by segments, the form that scheduling and sensitivity work on.

A *wire* is one of the circuit's own qubits, before it is placed. A *step* is anything but a
one-qubit gate. A *segment* is the stretch of a wire between two steps. Scheduled as late as
possible, a segment is a wait and then its one-qubit gates. Segment ``w`` is the one before wire
w's first step, and each step starts the next few, one for each of its wires.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import CONTROL_FLOW_OP_NAMES, CircuitInstruction, Clbit, Gate
from qiskit.circuit.classical import expr
from qiskit.circuit.controlflow import condition_resources
from qiskit.circuit.library import CZGate, SXGate, XGate

from ..device.figures import Flags, Floats, Ints, is_readout

Matrices = NDArray[np.complex128]

PAULIS: Matrices = np.array(
    [[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]]
)
# Entry 4i + j has Pauli i on a gate's second qubit and Pauli j on its first, in Qiskit's order.
PAULI_PAIRS: Matrices = np.array([np.kron(second, first) for second in PAULIS for first in PAULIS])
PAUSES = ("barrier", "delay")
JUMPS = ("break_loop", "continue_loop")
CZ: Matrices = CZGate().to_matrix()
# From a measurement's end to the branch that it decides. Assumed, since no Target reports it.
FEED_FORWARD_SECONDS = 600e-9

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}
# Asking Qiskit for a gate's matrix takes longer than all else that is done with the gate.
_FIXED = {"sx": SXGate().to_matrix(), "x": XGate().to_matrix()}


class Step(NamedTuple):
    """One step. The segments that it starts are numbered from ``first_output``, one per wire."""

    name: str
    qubits: Sequence[int]
    inputs: Sequence[int]
    first_output: int
    matrix: Matrices | None
    repeats: float  # how often it is expected to run: not 1 inside a loop or a branch


class Delay(NamedTuple):
    """A wait that the circuit asks for, at the start of a segment."""

    segment: int
    length: float
    in_samples: bool  # in units of the device's dt, not seconds


class Operations(NamedTuple):
    """The steps of one name, a row each."""

    steps: Ints
    wires: Ints  # (step, 1) or (step, 2)
    repeats: Floats


@dataclass(frozen=True, eq=False)
class CompactCircuit:
    """The steps and segments of a circuit."""

    num_qubits: int
    step_names: list[str]
    step_matrices: list[Matrices | None]  # of two-qubit gates
    step_repeats: Floats
    first_output: Ints  # per step, and one more: the first segment that it starts
    wire: Ints  # per segment
    previous: Ints  # per segment: the one before it on its wire, or -1
    last_segment: list[int]  # per wire
    delays: list[Delay]
    classical_links: list[tuple[int, int]]  # steps that must wait for another to free a clbit
    gate_names: list[str]  # of the one-qubit gates
    gate_counts: Floats  # (name, segment)
    gate_segments: Ints  # of each one-qubit gate, in order
    gate_matrices: Matrices  # of each one-qubit gate; NaN where it has none
    conditional: Flags  # per segment: whether its gates run in some shots only
    branches: bool  # whether what runs depends on loops or on measurements
    unbound: bool  # whether it has parameters, so that its matrices are of made-up angles

    @classmethod
    def of(cls, circuit: QuantumCircuit) -> CompactCircuit:
        """Read a circuit, with its control flow unrolled in expectation."""
        reader = _Reader(circuit.num_qubits)
        reader.read(circuit, range(circuit.num_qubits), circuit.clbits, 1.0)
        return reader.result(unbound=circuit.num_parameters > 0)

    @cached_property
    def steps(self) -> list[Step]:
        """The steps one by one."""
        wire, previous, first = (a.tolist() for a in (self.wire, self.previous, self.first_output))
        columns = self.step_names, first, first[1:], self.step_matrices, self.step_repeats.tolist()
        return [
            Step(name, wire[start:end], previous[start:end], start, matrix, repeats)
            for name, start, end, matrix, repeats in zip(*columns, strict=False)
        ]

    @cached_property
    def operations(self) -> dict[str, Operations]:
        """The two-qubit gates, measurements and resets, by name."""
        names, widths = np.array(self.step_names), np.diff(self.first_output)
        found = {}
        for name in dict.fromkeys(self.step_names):
            width = 1 if is_readout(name) else 2
            steps = np.flatnonzero((names == name) & (widths == width))
            if len(steps) and name not in PAUSES:
                wires = self.wire[self.first_output[steps, None] + np.arange(width)]
                found[name] = Operations(steps, wires, self.step_repeats[steps])
        return found

    @cached_property
    def source(self) -> Ints:
        """Per segment: the step that starts it, or -1."""
        sizes = np.diff(self.first_output, prepend=0)
        return np.repeat(np.arange(-1, len(self.step_names)), sizes)

    @cached_property
    def sink(self) -> Ints:
        """Per segment: the step that ends it, or the number of steps."""
        sink = np.full(len(self.wire), len(self.step_names))
        sink[self.previous[self.num_qubits :]] = self.source[self.num_qubits :]
        return sink

    @cached_property
    def in_order(self) -> Ints:
        """The segments by wire, and then by time."""
        return np.argsort(self.wire, kind="stable")

    def started_by(self, *prefixes: str) -> Flags:
        """Per segment: whether the name of the step that starts it has one of these prefixes."""
        names = {name for name in {*self.step_names} if name.startswith(prefixes)}
        if not names:
            return np.zeros(len(self.wire), dtype=bool)
        return np.array([*map(names.__contains__, self.step_names), False])[self.source]

    @cached_property
    def after_pause(self) -> Flags:
        """Per segment: whether a barrier or a delay starts it."""
        return self.started_by(*PAUSES)

    @cached_property
    def rotations(self) -> Matrices | None:
        """The product of each segment's gates, or ``None`` if some gate has no matrix."""
        if np.isnan(self.gate_matrices).any():
            return None
        order = np.argsort(self.gate_segments, kind="stable")
        segments, matrices = self.gate_segments[order], self.gate_matrices[order]
        position = np.arange(len(segments)) - np.searchsorted(segments, segments)
        # Multiply neighbours in pairs, in all segments at once, until each has one matrix.
        while len(later := np.flatnonzero(position & 1)):
            matrices[later - 1] = _products(matrices[later], matrices[later - 1])
            kept = np.flatnonzero(~position & 1)
            segments, matrices, position = segments[kept], matrices[kept], position[kept] >> 1
        products = np.tile(PAULIS[0], (len(self.wire), 1, 1))
        products[segments] = matrices
        return products

    @cached_property
    def has_gates(self) -> Flags:
        """Per segment: whether it holds a one-qubit gate."""
        return np.asarray(self.gate_counts.any(axis=0))

    @cached_property
    def begun(self) -> Flags:
        """Per segment: whether anything has acted on its wire before it."""
        acted = (self.source >= 0) & (~self.after_pause | self.has_gates[self.previous])
        first = np.full(self.num_qubits, len(self.wire))
        np.minimum.at(first, self.wire[acted], np.flatnonzero(acted))
        return np.asarray(np.arange(len(self.wire)) >= first[self.wire])

    @cached_property
    def active_qubits(self) -> list[int]:
        """The wires on which something acts."""
        last = self.last_segment
        return np.flatnonzero(self.begun[last] | self.has_gates[last]).tolist()


def _products(left: Matrices, right: Matrices) -> Matrices:
    """Several times quicker than ``@``, which calls BLAS for each 2 × 2 matrix."""
    a, b = (np.ascontiguousarray(m.transpose(1, 2, 0)) for m in (left, right))
    return (a[:, :1] * b[:1] + a[:, 1:] * b[1:]).transpose(2, 0, 1)


class _Reader:
    """Gathers a circuit's instructions in lists. It runs once for every gate, so it does little."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.wire, self.previous, self.current = [*range(width)], [-1] * width, [*range(width)]
        self.steps: list[tuple[str, Matrices | None, float, int]] = []
        self.delays: list[Delay] = []
        self.links: list[tuple[int, int]] = []
        self.last_use: dict[Clbit, int] = {}
        self.kinds: dict[str, int] = {}
        self.gate_kinds: list[int] = []
        self.gate_segments: list[int] = []
        self.rz_angles: list[Any] = []
        self.other_matrices: list[Matrices | None] = []
        self.blocks: list[tuple[slice, float]] = []  # gates and their repeats, inner blocks first
        self.branches = False

    def read(
        self, circuit: QuantumCircuit, wires: Sequence[int], clbits: Sequence[Clbit], repeats: float
    ) -> None:
        wire_of = dict(zip(circuit.qubits, wires, strict=True))
        outer = dict(zip(circuit.clbits, clbits, strict=True))
        kinds, current, first_gate = self.kinds, self.current, len(self.gate_kinds)
        add_kind, add_segment = self.gate_kinds.append, self.gate_segments.append
        for instruction in _bound(circuit).data:
            name, qubits = instruction.name, instruction.qubits
            if len(qubits) == 1 and (name in kinds or self._is_new_gate(instruction, name)):
                add_kind(kinds[name])
                add_segment(current[wire_of[qubits[0]]])
                if name == "rz":
                    self.rz_angles.append(instruction.params[0])
                elif name not in _FIXED:
                    self.other_matrices.append(instruction.matrix)
            elif name == "cz":
                self._add_step(name, (wire_of[qubits[0]], wire_of[qubits[1]]), CZ, repeats)
            elif qubits:
                self._add_other(instruction, [wire_of[qubit] for qubit in qubits], outer, repeats)
        self.blocks.append((slice(first_gate, len(self.gate_kinds)), repeats))

    def _is_new_gate(self, instruction: CircuitInstruction, name: str) -> bool:
        if name in PAUSES or is_readout(name):
            return False
        if is_gate := instruction.is_standard_gate() or isinstance(instruction.operation, Gate):
            self.kinds[name] = len(self.kinds)
        return is_gate

    def _add_step(
        self, name: str, wires: Sequence[int], matrix: Matrices | None, repeats: float
    ) -> None:
        self.steps.append((name, matrix, repeats, len(self.wire)))
        for wire in wires:
            self.previous.append(self.current[wire])
            self.current[wire] = len(self.wire)
            self.wire.append(wire)

    def _add_other(
        self,
        instruction: CircuitInstruction,
        wires: list[int],
        outer: Mapping[Clbit, Clbit],
        repeats: float,
    ) -> None:
        name, clbits = instruction.name, [outer[clbit] for clbit in instruction.clbits]
        if name not in CONTROL_FLOW_OP_NAMES or not instruction.is_control_flow():
            if name == "delay" and hasattr(instruction.operation, "duration"):
                self.delays.append(_delay(instruction.operation, len(self.wire), repeats))
            self._use(clbits)
            name = "barrier" if name in JUMPS or name in CONTROL_FLOW_OP_NAMES else name
            matrix = instruction.matrix if len(wires) == 2 and name != "barrier" else None
            self._add_step(name, wires, matrix, repeats)
            return
        operation = instruction.operation
        self.branches |= name != "box"
        if name in ("if_else", "switch_case", "while_loop"):
            self._use([outer.get(clbit, clbit) for clbit in _deciding_clbits(operation)])
            outputs = range(len(self.wire), len(self.wire) + len(wires))
            self.delays += [Delay(s, repeats * FEED_FORWARD_SECONDS, False) for s in outputs]
        self._add_step("barrier", wires, None, repeats)
        for block in operation.blocks:
            self.read(block, wires, clbits, repeats * _runs_of_a_block(operation))
        self._add_step("barrier", wires, None, repeats)

    def _use(self, clbits: Sequence[Clbit]) -> None:
        """Make the next step follow the last that used each of these."""
        for clbit in dict.fromkeys(clbits):
            if clbit in self.last_use:
                self.links.append((self.last_use[clbit], len(self.steps)))
            self.last_use[clbit] = len(self.steps)

    def result(self, unbound: bool) -> CompactCircuit:
        size = len(self.wire)
        kinds, segments = (
            np.array(a, dtype=np.intp) for a in (self.gate_kinds, self.gate_segments)
        )
        repeats = np.ones(len(kinds))
        for gates, runs in reversed(self.blocks):
            repeats[gates] = runs
        counts = np.bincount(kinds * size + segments, repeats, len(self.kinds) * size)
        columns: Any = zip(*self.steps, strict=True) if self.steps else [()] * 4
        names, matrices, step_repeats, first_output = map(list, columns)
        return CompactCircuit(
            num_qubits=self.width,
            step_names=names,
            step_matrices=matrices,
            step_repeats=np.array(step_repeats, dtype=float),
            first_output=np.array([*first_output, size], dtype=np.intp),
            wire=np.array(self.wire, dtype=np.intp),
            previous=np.array(self.previous, dtype=np.intp),
            last_segment=self.current,
            delays=self.delays,
            classical_links=self.links,
            gate_names=list(self.kinds),
            gate_counts=counts.astype(float).reshape(len(self.kinds), size),
            gate_segments=segments,
            gate_matrices=self._gate_matrices(kinds),
            conditional=np.bincount(segments[repeats % 1 > 0], minlength=size) > 0,
            branches=self.branches,
            unbound=unbound,
        )

    def _gate_matrices(self, kinds: Ints) -> Matrices:
        unknown = np.full((2, 2), np.nan)
        table = np.array([_FIXED.get(name, np.zeros((2, 2))) for name in self.kinds], dtype=complex)
        matrices = table.reshape(-1, 2, 2)[kinds]
        if self.rz_angles:
            # An angle that is still an expression could not be bound.
            angles = np.array([a if isinstance(a, float | int) else np.nan for a in self.rz_angles])
            rz, phases = np.flatnonzero(kinds == self.kinds["rz"]), np.exp(0.5j * angles)
            matrices[rz, 0, 0], matrices[rz, 1, 1] = phases.conj(), phases
        if self.other_matrices:
            is_other = np.array([name != "rz" and name not in _FIXED for name in self.kinds])
            matrices[is_other[kinds]] = [unknown if m is None else m for m in self.other_matrices]
        return np.asarray(matrices)


def _delay(operation: Any, segment: int, repeats: float) -> Delay:
    # A stretch is only resolved on the device.
    length = operation.duration if isinstance(operation.duration, int | float) else 0.0
    unit = operation.unit
    return Delay(segment, repeats * length * _SECONDS.get(unit, 1.0), unit == "dt")


def _bound(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit with its angles bound. Delays and loop counters take no angle."""
    if not circuit.num_parameters:
        return circuit
    left: set[Any] = set()
    if circuit.count_ops().keys() & {"delay", *CONTROL_FLOW_OP_NAMES}:
        for instruction in circuit.data:
            if instruction.name == "delay":
                left.update(getattr(instruction.params[0], "parameters", ()))
            elif instruction.is_control_flow():
                return circuit  # its blocks are bound one by one
    # Unbound angles could be anything, so they get values that make nothing special happen.
    angles = np.random.default_rng(0).uniform(0.4, 1.2, circuit.num_parameters)
    values = {p: a for p, a in zip(circuit.parameters, angles, strict=True) if p not in left}
    try:
        return circuit.assign_parameters(values if left else angles)
    except (ArithmeticError, RuntimeError, TypeError, ValueError):
        return circuit  # outside an expression's domain: its gates stay without a matrix


def _deciding_clbits(operation: Any) -> list[Clbit]:
    condition = operation.target if operation.name == "switch_case" else operation.condition
    found = condition_resources(
        condition if isinstance(condition, tuple | expr.Expr) else (condition, 0)
    )
    return [*found.clbits, *(clbit for register in found.cregs for clbit in register)]


def _runs_of_a_block(operation: Any) -> float:
    if operation.name == "for_loop":
        indices = operation.params[0]
        return len(indices) if hasattr(indices, "__len__") else 1.0
    if operation.name == "if_else":
        return 0.5
    return 1 / len(operation.blocks)
