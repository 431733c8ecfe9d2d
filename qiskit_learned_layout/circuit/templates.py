"""One template for circuits that differ only in one-qubit gates and in angles.

Whatever routes the template rightly for all values of its parameters routes each of them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from qiskit.circuit import (
    CircuitInstruction,
    Gate,
    Operation,
    Parameter,
    QuantumCircuit,
)
from qiskit.circuit.library import UGate, get_standard_gate_name_mapping

_STANDARD = get_standard_gate_name_mapping()


class _Outline(NamedTuple):
    """A circuit's other operations, and the one-qubit gates before each and after the last."""

    key: tuple[Any, ...]
    steps: list[CircuitInstruction]
    gates: dict[tuple[int, int], list[CircuitInstruction]]  # by (the qubit's next step, qubit)

    @classmethod
    def of(cls, circuit: QuantumCircuit) -> _Outline:
        number = {bit: i for bits in (circuit.qubits, circuit.clbits) for i, bit in enumerate(bits)}
        steps: list[CircuitInstruction] = []
        gates: dict[tuple[int, int], list[CircuitInstruction]] = {}
        places, waiting = [], defaultdict(list)
        for step in circuit.data:
            qubits = tuple(number[qubit] for qubit in step.qubits)
            if len(qubits) == 1 and (step.is_standard_gate() or isinstance(step.operation, Gate)):
                waiting[qubits[0]].append(step)
                continue
            gates |= {
                (len(steps), qubit): waiting.pop(qubit) for qubit in qubits if qubit in waiting
            }
            places.append((step.name, qubits, tuple(number[clbit] for clbit in step.clbits)))
            steps.append(step)
        gates |= {(len(steps), qubit): run for qubit, run in waiting.items()}
        registers = tuple(tuple(number[bit] for bit in register) for register in circuit.cregs)
        return cls((circuit.num_qubits, circuit.num_clbits, registers, *places), steps, gates)

    def matches(self, other: _Outline) -> bool:
        return all(_alike([a, b]) for a, b in zip(self.steps, other.steps, strict=True))


@dataclass
class Template:
    """A circuit that stands for several, and what each of them has for its placeholders."""

    members: list[int]
    circuit: QuantumCircuit
    _phases: list[Any] = field(default_factory=list)
    _angles: dict[Parameter, list[Any]] = field(default_factory=dict)
    _gates: dict[Parameter, list[list[Operation]]] = field(default_factory=dict)

    @property
    def has_varying_angles(self) -> bool:
        return bool(self._angles)

    def filled(self, routed: QuantumCircuit, turn: int) -> QuantumCircuit:
        """The routed template as circuit ``members[turn]``."""
        if len(self.members) == 1:
            return routed
        body = routed.copy_empty_like()
        for step in routed.data:
            placeholder = (
                step.is_standard_gate()
                and step.name == "u"
                and isinstance(step.params[0], Parameter)
            )
            if placeholder and step.params[0] in self._gates:
                for gate in self._gates[step.params[0]][turn]:
                    body.append(gate, step.qubits, copy=False)
            else:
                body.append(step, copy=False)
        angles = {placeholder: values[turn] for placeholder, values in self._angles.items()}
        body.assign_parameters(angles, inplace=True, strict=False)
        body.global_phase += self._phases[turn]
        return body

    def _add_gates(self, runs: list[list[CircuitInstruction]], qubit: int) -> None:
        """What the runs begin and end with alike stays, and the rest gets a placeholder."""
        head = _length_alike(runs)
        tail = _length_alike([run[head:][::-1] for run in runs])
        for position in range(head):
            self._add([run[position] for run in runs], [qubit])
        if any(middles := [run[head : len(run) - tail] for run in runs]):
            angles = [
                Parameter(f"placeholder gates {len(self._gates)}.{turn}") for turn in range(3)
            ]
            self._gates[angles[0]] = [[step.operation for step in middle] for middle in middles]
            # The label keeps a router from taking the gate apart.
            self.circuit.append(UGate(*angles, label="placeholder"), [qubit], copy=False)
        for position in range(-tail, 0):
            self._add([run[position] for run in runs], [qubit])

    def _add(self, alike: Sequence[CircuitInstruction], qubits: Sequence[Any]) -> None:
        first = alike[0]
        operation = first.operation
        if first.is_standard_gate() and any(step.params != first.params for step in alike):
            by_angle = zip(*(step.params for step in alike), strict=True)
            operation = _STANDARD[first.name].base_class(
                *map(self._angle, by_angle), label=first.label
            )
        self.circuit.append(operation, qubits, first.clbits, copy=False)

    def _angle(self, values: Sequence[Any]) -> Parameter:
        self._angles[placeholder := Parameter(f"placeholder angle {len(self._angles)}")] = list(
            values
        )
        return placeholder


def on_bits(
    circuit: QuantumCircuit, quantum: QuantumCircuit, classical: QuantumCircuit
) -> QuantumCircuit:
    """The circuit on the qubits and registers of ``quantum``, and the clbits of ``classical``."""
    empty = QuantumCircuit(quantum.qubits, *quantum.qregs, classical.clbits, *classical.cregs)
    return empty.compose(circuit)


def templates(circuits: Sequence[QuantumCircuit]) -> list[Template]:
    """As few templates as stand for all the circuits."""
    outlines = [_Outline.of(circuit) for circuit in circuits]
    by_key: dict[tuple[Any, ...], list[list[int]]] = defaultdict(list)
    for index, outline in enumerate(outlines):
        families = by_key[outline.key]
        family = next((f for f in families if outlines[f[0]].matches(outline)), None)
        if family is None:
            families.append(family := [])
        family.append(index)
    return [
        _template(
            members, [circuits[index] for index in members], [outlines[index] for index in members]
        )
        for families in by_key.values()
        for members in families
    ]


def _template(
    members: list[int], circuits: list[QuantumCircuit], outlines: list[_Outline]
) -> Template:
    if len(members) == 1:
        return Template(members, circuits[0])
    template = Template(members, circuits[0].copy_empty_like(), [c.global_phase for c in circuits])
    template.circuit.global_phase = 0
    places: dict[int, set[int]] = defaultdict(set)
    for outline in outlines:
        for position, qubit in outline.gates:
            places[position].add(qubit)
    steps = outlines[0].steps
    for position in range(len(steps) + 1):
        for qubit in sorted(places[position]):
            template._add_gates([o.gates.get((position, qubit), []) for o in outlines], qubit)
        if position < len(steps):
            template._add([o.steps[position] for o in outlines], steps[position].qubits)
    return template


def _alike(steps: Sequence[CircuitInstruction]) -> bool:
    """Whether they are one operation, or one standard gate at any angles."""
    first = steps[0]
    if any(step.label != first.label for step in steps):
        return False
    if first.is_standard_gate():
        return all(step.is_standard_gate() and step.name == first.name for step in steps)
    operation = first.operation
    return all(step.name == first.name and step.operation == operation for step in steps[1:])


def _length_alike(runs: Sequence[Sequence[CircuitInstruction]]) -> int:
    columns = list(zip(*runs, strict=False))
    return next((i for i, column in enumerate(columns) if not _alike(column)), len(columns))
