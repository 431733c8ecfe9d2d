"""Moving a routed circuit between compact qubits and a device's."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import QuantumRegister, Qubit
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Target
from qiskit.transpiler.passes import (
    BasisTranslator,
    GateDirection,
    GatesInBasis,
    Optimize1qGatesDecomposition,
)

from ..device.figures import Ints
from .compact import PAUSES


def compact(placed: QuantumCircuit, keep: Iterable[int] = ()) -> tuple[QuantumCircuit, Ints]:
    """The circuit on only the qubits that it acts on or must ``keep``, and their numbers."""
    instructions = list(placed.data)
    used = {placed.qubits[index] for index in keep}
    used.update(*{step.qubits for step in instructions if step.name not in PAUSES})
    placement = [index for index, qubit in enumerate(placed.qubits) if qubit in used]
    translated = _empty_like(placed, len(placement))
    moved = dict(zip((placed.qubits[index] for index in placement), translated.qubits, strict=True))

    @cache
    def onto(qubits: tuple[Qubit, ...]) -> tuple[Qubit, ...]:
        return tuple(moved[qubit] for qubit in qubits if qubit in moved)

    for instruction in instructions:
        qubits = onto(before := instruction.qubits)
        if len(qubits) == len(before):
            translated._append(instruction.replace(qubits=qubits))  # documented as public
        elif qubits:
            translated.barrier(*qubits, label=instruction.label)
    return translated, np.array(placement, dtype=np.intp)


def place(
    translated: QuantumCircuit, placement: Sequence[int] | Ints, target: Target
) -> QuantumCircuit:
    """The circuit on those qubits of the device, with gates turned the way that couplers run."""
    dag = widened(circuit_to_dag(translated, copy_operations=False), placement, target.num_qubits)
    if target.operation_names and not _is_native(dag, target):
        if mixes_one_way_gates(target):
            dag = along_couplers(dag, target)
        translate = BasisTranslator(SessionEquivalenceLibrary, None, target=target)
        dag = translate.run(GateDirection(None, target=target).run(translate.run(dag)))
        dag = Optimize1qGatesDecomposition(target=target).run(dag)
    return dag_to_circuit(dag, copy_operations=False)


def mixes_one_way_gates(target: Target) -> bool:
    """Whether some one-way couplers run cx and others ecr. Qiskit cannot turn gates round there."""
    if not {"cx", "ecr"} <= {*target.operation_names}:
        return False
    cx, ecr = (target[name].keys() - {None} for name in ("cx", "ecr"))
    arcs = cx | ecr
    return cx != ecr and any(arc[::-1] not in arcs for arc in arcs)


def along_couplers(dag: DAGCircuit, target: Target) -> DAGCircuit:
    """The circuit with each gate the way that its coupler runs, whichever gate that has."""
    return GateDirection(target.build_coupling_map()).run(dag)


def widened(dag: DAGCircuit, placement: Sequence[int] | Ints, width: int) -> DAGCircuit:
    """A copy of ``dag`` on a register of ``width`` qubits."""
    wide = dag.copy_empty_like(vars_mode="drop")
    wide.remove_qubits(*wide.qubits)
    wide.global_phase = 0
    wide.add_qreg(register := QuantumRegister(width, "q"))
    wide.compose(dag, qubits=[register[int(qubit)] for qubit in placement])
    return wide


def narrowed(wide: DAGCircuit, placement: Ints) -> DAGCircuit:
    """The inverse of :func:`widened`. It takes the other qubits out of ``wide``."""
    qubits = wide.qubits
    kept = set(placement.tolist())
    wide.remove_qubits(*(qubit for index, qubit in enumerate(qubits) if index not in kept))
    return widened(wide, np.argsort(placement), len(placement))


def _empty_like(circuit: QuantumCircuit, width: int) -> QuantumCircuit:
    # A copy with qubits removed remembers them, and makes Qiskit's compose panic.
    empty = QuantumCircuit(
        *[QuantumRegister(width, "q")][:width],
        circuit.clbits,
        *circuit.cregs,
        name=circuit.name,
        global_phase=circuit.global_phase,
        metadata=dict(circuit.metadata),
        inputs=circuit.iter_input_vars(),
    )
    for variable in circuit.iter_declared_vars():
        empty.add_uninitialized_var(variable)
    for stretch in circuit.iter_declared_stretches():
        empty.add_stretch(stretch)
    return empty


def _is_native(dag: DAGCircuit, target: Target) -> bool:
    check = GatesInBasis(target=target)
    check.run(dag)
    return bool(check.property_set["all_gates_in_basis"])
