"""Leaving a routed circuit in a form that Qiskit's later stages will not spoil.

From level 2 up, Qiskit synthesises each run of gates on a pair of qubits anew, and takes the result
if it reports less error. That can give a Clifford circuit arbitrary angles, a native ``rzz`` a
negative angle, and a gate inside control flow the wrong direction.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Barrier, ControlFlowOp
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Target
from qiskit.transpiler.passes import Optimize1qGatesDecomposition

from .cliffords import can_spell_cliffords, is_clifford, shorten_runs

_SHORTENING_ROUNDS = 6
_ORDERS_TRIED = 200


def settled(
    dag: DAGCircuit, target: Target, optimised: Callable[[DAGCircuit], DAGCircuit]
) -> DAGCircuit:
    """The same circuit on the device. ``optimised`` shows what the later stages make of one."""
    if can_spell_cliffords(target) and is_clifford(dag):
        # Neighbouring runs share one-qubit gates, so shortening one can help the next.
        for _ in range(_SHORTENING_ROUNDS):
            if not shorten_runs(dag, target):
                break
            dag = Optimize1qGatesDecomposition(target=target).run(dag)
        # Where Qiskit's spelling is just as short, rounding decides which one it takes.
        if not is_clifford(optimised(dag)):
            _split_runs(dag)
    elif "rzz" in target and "rzz" in dag.count_ops():
        dag = Optimize1qGatesDecomposition(target=target).run(dag)
    return dag


def with_safe_blocks(dag: DAGCircuit, target: Target) -> DAGCircuit:
    """The circuit with the qubits of its control flow in an order that misleads no pass.

    Qiskit 2.6 takes the qubit numbers inside a block for the device's, and turns gates round to
    suit those. It cannot turn them back on a device that mixes one-way ``cx`` and ``ecr``.
    """
    if not dag.control_flow_op_nodes():
        return dag
    arcs = {*target.build_coupling_map().get_edges()}
    backward = {arc[::-1] for arc in arcs} - arcs
    return circuit_to_dag(_with_blocks_renumbered(dag_to_circuit(dag), backward))


def _split_runs(dag: DAGCircuit) -> None:
    """Put a barrier before each two-qubit gate that follows another on the same pair."""
    for run in dag.collect_2q_runs():
        for node in [node for node in run if len(node.qargs) == 2][1:]:
            fenced = QuantumCircuit(2)
            fenced.append(Barrier(2), [0, 1])
            fenced.append(node.op, [0, 1])
            dag.substitute_node_with_dag(node, circuit_to_dag(fenced))


def _with_blocks_renumbered(
    circuit: QuantumCircuit, backward: set[tuple[int, ...]]
) -> QuantumCircuit:
    result, random = circuit.copy_empty_like(), np.random.default_rng(0)
    for step in circuit.data:
        if isinstance(step.operation, ControlFlowOp):
            blocks = [_with_blocks_renumbered(block, backward) for block in step.operation.blocks]
            pairs = {
                tuple(block.find_bit(qubit).index for qubit in inner.qubits)
                for block in blocks
                for inner in block.data
                if len(inner.qubits) == 2
            }
            place = list(range(len(step.qubits)))
            for _ in range(_ORDERS_TRIED):
                if backward.isdisjoint((place[a], place[b]) for a, b in pairs):
                    break
                random.shuffle(place)
            blocks = [
                block.copy_empty_like(vars_mode="drop").compose(block, place, inline_captures=False)
                for block in blocks
            ]
            qubits = [step.qubits[index] for index in np.argsort(place)]
            step = step.replace(operation=step.operation.replace_blocks(blocks), qubits=qubits)
        result.append(step, copy=False)
    return result
