"""A circuit as steps joined by segments, the form that scheduling and sensitivity work on.

A *step* is anything but a one-qubit gate. A *segment* is the stretch of one qubit's wire between
two steps. Scheduled as late as possible, a segment is a wait and then a run of one-qubit gates.
Segment ``q`` is the one before qubit q's first step.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import CONTROL_FLOW_OP_NAMES, Gate

from ..device.calibration import Floats, Ints, is_readout

Matrices = NDArray[np.complex128]

PAULIS: Matrices = np.array(
    [[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]]
)
# Entry 4i + j has Pauli i on a gate's second qubit and Pauli j on its first, in Qiskit's order.
PAULI_PAIRS: Matrices = np.array([np.kron(second, first) for second in PAULIS for first in PAULIS])
PAUSES = ("barrier", "delay")
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}


class Step(NamedTuple):
    """One step. The segments that it starts are numbered from ``first_output``, one per qubit."""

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


@dataclass(frozen=True, eq=False)
class CompactCircuit:
    """The steps and segments of a circuit."""

    num_qubits: int
    steps: list[Step]
    wire: Ints  # the qubit of each segment
    last_segment: list[int]  # per qubit
    delays: list[Delay]
    classical_links: list[tuple[int, int]]  # steps that must wait for another to free a clbit
    gate_names: list[str]
    gate_counts: Floats  # (name, segment)
    gate_segments: Ints  # of each one-qubit gate, in order
    gate_matrices: list[Matrices | None]
    branches: bool  # whether what runs depends on loops or on measurements

    @classmethod
    def of(cls, circuit: QuantumCircuit) -> CompactCircuit:
        """The skeleton of a circuit, with control flow unrolled in expectation."""
        width = circuit.num_qubits
        wire, current = list(range(width)), list(range(width))
        steps: list[Step] = []
        delays, links = [], []
        writer: dict[Any, int] = {}
        names: dict[str, int] = {}
        gate_names, gate_segments, gate_repeats, gate_matrices = [], [], [], []
        branches = False
        for instruction, name, qubits, clbits, repeats in _unrolled(circuit, range(width), 1.0):
            if len(qubits) == 1 and (name in names or _is_gate(instruction, name)):
                gate_names.append(names.setdefault(name, len(names)))
                gate_segments.append(current[qubits[0]])
                gate_repeats.append(repeats)
                gate_matrices.append(instruction.matrix)
                continue
            if name in CONTROL_FLOW_OP_NAMES:
                branches |= name != "box"
                name = "barrier"
            elif name == "delay":
                delays.append(_delay(instruction.operation, len(wire), repeats))
            for clbit in clbits:
                if clbit in writer:
                    links.append((writer[clbit], len(steps)))
                writer[clbit] = len(steps)
            inputs = [current[qubit] for qubit in qubits]
            matrix = instruction.matrix if len(qubits) == 2 and name != "barrier" else None
            steps.append(Step(name, qubits, inputs, len(wire), matrix, repeats))
            for qubit in qubits:
                current[qubit] = len(wire)
                wire.append(qubit)
        segments = np.array(gate_segments, dtype=np.intp)
        cells = np.array(gate_names, dtype=np.intp) * len(wire) + segments
        counts = np.bincount(cells, gate_repeats, len(names) * len(wire)).astype(float)
        return cls(
            num_qubits=width,
            steps=steps,
            wire=np.array(wire, dtype=np.intp),
            last_segment=current,
            delays=delays,
            classical_links=links,
            gate_names=list(names),
            gate_counts=counts.reshape(len(names), len(wire)),
            gate_segments=segments,
            gate_matrices=gate_matrices,
            branches=branches,
        )

    @cached_property
    def rotations(self) -> Matrices | None:
        """The product of each segment's gates, or ``None`` if some gate has no matrix."""
        if any(matrix is None for matrix in self.gate_matrices):
            return None
        products = np.tile(PAULIS[0], (len(self.wire), 1, 1))
        order = np.argsort(self.gate_segments, kind="stable")
        segments = self.gate_segments[order]
        matrices = np.array(self.gate_matrices, dtype=complex).reshape(-1, 2, 2)[order]
        # Multiply neighbours in pairs, in all runs at once, until each run is one matrix.
        while len(joins := np.flatnonzero(segments[1:] == segments[:-1])):
            joins = joins[(joins - np.searchsorted(segments, segments[joins])) % 2 == 0]
            matrices[joins] = matrices[joins + 1] @ matrices[joins]
            kept = np.ones(len(segments), dtype=bool)
            kept[joins + 1] = False
            segments, matrices = segments[kept], matrices[kept]
        products[segments] = matrices
        return products

    @cached_property
    def has_gates(self) -> NDArray[np.bool_]:
        """Per segment: whether it holds a one-qubit gate."""
        return np.asarray(self.gate_counts.any(axis=0))

    @cached_property
    def begun(self) -> NDArray[np.bool_]:
        """Per segment: whether anything has acted on its qubit before it."""
        begun = np.zeros(len(self.wire), dtype=bool)
        begun[self.num_qubits :] = True
        has_gates = self.has_gates
        for step in self.steps:
            if step.name in PAUSES:
                outputs = slice(step.first_output, step.first_output + len(step.qubits))
                begun[outputs] = begun[step.inputs] | has_gates[step.inputs]
        return begun

    @cached_property
    def active_qubits(self) -> list[int]:
        """The qubits on which something acts."""
        last = self.last_segment
        return np.flatnonzero(self.begun[last] | self.has_gates[last]).tolist()


def _is_gate(instruction: Any, name: str) -> bool:
    if name in PAUSES or is_readout(name):
        return False
    return instruction.is_standard_gate() or isinstance(instruction.operation, Gate)


def _delay(operation: Any, segment: int, repeats: float) -> Delay:
    # A stretch is only resolved on the device.
    length = operation.duration if isinstance(operation.duration, int | float) else 0.0
    unit = operation.unit
    return Delay(segment, repeats * length * _SECONDS.get(unit, 1.0), unit == "dt")


def _unrolled(
    circuit: QuantumCircuit, wires: Sequence[int], repeats: float
) -> Iterator[tuple[Any, str, list[int], Any, float]]:
    """Each instruction with its name, qubit numbers, clbits and expected number of runs."""
    if circuit.num_parameters:
        # Unbound angles could be anything, so they get values that make nothing special happen.
        angles = np.random.default_rng(0).uniform(0.4, 1.2, circuit.num_parameters)
        circuit = _bound(circuit, angles)
    number = dict(zip(circuit.qubits, wires, strict=True))
    for instruction in circuit.data:
        name = instruction.name
        qubits = [number[qubit] for qubit in instruction.qubits]
        if not qubits:
            continue
        yield instruction, name, qubits, instruction.clbits, repeats
        if name in CONTROL_FLOW_OP_NAMES and instruction.is_control_flow():
            operation = instruction.operation
            for block in operation.blocks:
                yield from _unrolled(block, qubits, repeats * _runs_of_a_block(operation))
            yield instruction, name, qubits, (), repeats


def _bound(circuit: QuantumCircuit, angles: Floats) -> QuantumCircuit:
    """The circuit with its angles bound. Delays and loop counters take no angle."""
    left: set[Any] = set()
    if circuit.count_ops().keys() & {"delay", *CONTROL_FLOW_OP_NAMES}:
        for instruction in circuit.data:
            if instruction.name == "delay":
                left.update(getattr(instruction.params[0], "parameters", ()))
            elif instruction.is_control_flow():
                return circuit  # its blocks are bound one by one
    values = {p: a for p, a in zip(circuit.parameters, angles, strict=True) if p not in left}
    try:
        return circuit.assign_parameters(values)
    except (ArithmeticError, RuntimeError, TypeError, ValueError):
        return circuit  # outside an expression's domain: its gates stay without a matrix


def _runs_of_a_block(operation: Any) -> float:
    if operation.name == "for_loop":
        indices = operation.params[0]
        return len(indices) if hasattr(indices, "__len__") else 1.0
    if operation.name == "if_else":
        return 0.5
    return 1 / len(operation.blocks)
