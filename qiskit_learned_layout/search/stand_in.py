"""One circuit that is scored in place of all those that differ from it only in ordinary angles.

The score of a wide circuit without observables knows of an angle only whether it is a multiple of
π/2, so little is lost. The stand-in is only ever scored. It never reaches the user.
"""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from qiskit.circuit import Barrier, ClassicalRegister, Measure, Operation, QuantumRegister, Reset
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.dagcircuit import DAGCircuit

from ..device.calibration import Ints
from ..routing.swaps.weyl import TOLERANCE

MOST_OPERATIONS = 5000
_STANDARD = get_standard_gate_name_mapping()
_OTHERS = {"barrier": Barrier, "measure": Measure, "reset": Reset}
_QUARTER_TURN = math.pi / 2

# An operation's name, how many qubits and clbits it has, and its angles in quarter turns or None.
_Kind = tuple[str, int, int, tuple[int | None, ...]]


class CircuitShape(NamedTuple):
    """A circuit without its ordinary angles."""

    num_qubits: int
    num_clbits: int
    kinds: list[_Kind]
    steps: Ints  # for each operation, the index of its kind and then those of its bits

    @classmethod
    def of(cls, dag: DAGCircuit) -> CircuitShape | None:
        """The shape, or None if the circuit is long, or has more than bound standard gates."""
        if sum(dag.count_ops(recurse=False).values()) > MOST_OPERATIONS:
            return None
        index = {bit: i for bits in (dag.qubits, dag.clbits) for i, bit in enumerate(bits)}
        kinds: dict[_Kind, int] = {}
        steps: list[int] = []
        kind_of = cache(_kind_of_gate)
        for node in dag.topological_op_nodes():
            name, bits = node.name, node.qargs
            if not node.is_standard_gate():
                if not isinstance(node.op, _OTHERS.get(name, ())):
                    return None
                kind: _Kind | None = (name, len(bits), len(node.cargs), ())
                bits += node.cargs
            elif node.is_parameterized() or name not in _STANDARD:
                return None
            else:
                kind = kind_of(name, len(bits), *node.params)
            if kind:
                steps.append(kinds.setdefault(kind, len(kinds)))
                steps += map(index.__getitem__, bits)
        return cls(dag.num_qubits(), dag.num_clbits(), list(kinds), np.array(steps, dtype=np.intp))

    def stand_in(self) -> DAGCircuit:
        """A circuit of this shape, with angles that make nothing special happen."""
        dag, random = DAGCircuit(), np.random.default_rng(0)
        dag.add_qreg(QuantumRegister(self.num_qubits, "q"))
        dag.add_creg(ClassicalRegister(self.num_clbits, "c"))
        qubits, clbits = list(dag.qubits), list(dag.clbits)

        def operation(name: str, width: int, _: int, turns: tuple[int | None, ...]) -> Operation:
            angles = [random.uniform(0.4, 1.2) if t is None else t * _QUARTER_TURN for t in turns]
            return Barrier(width) if name == "barrier" else _STANDARD[name].base_class(*angles)

        kinds = [(operation(*kind), range(kind[1]), range(kind[2])) for kind in self.kinds]
        steps = iter(self.steps.tolist())
        for kind in steps:
            gate, on, into = kinds[kind]
            bits = [qubits[next(steps)] for _ in on], [clbits[next(steps)] for _ in into]
            dag.apply_operation_back(gate, *bits, check=False)
        return dag


def _kind_of_gate(name: str, width: int, *angles: float) -> _Kind | None:
    """A Pauli Z costs nothing and changes no error's reach, so it is left out."""
    turns = [*map(_quarter_turns, map(float, angles))]
    if name != "u":
        return name, width, 0, tuple(turns)
    theta, phi, lam = turns[0], *(None if about_z is None else about_z % 2 for about_z in turns[1:])
    return None if theta == 0 and phi == lam == 0 else (name, width, 0, (theta, phi, lam))


def _quarter_turns(angle: float) -> int | None:
    turns = round(angle / _QUARTER_TURN)
    return turns if abs(angle - turns * _QUARTER_TURN) < TOLERANCE else None
