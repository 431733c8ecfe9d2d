"""The shortest spelling of each two-qubit Clifford in a device's gates."""

from __future__ import annotations

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.circuit.library import RZGate, SXGate, XGate, get_standard_gate_name_mapping
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit, DAGOpNode
from qiskit.quantum_info import Operator
from qiskit.transpiler import Target
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ..circuit.compact import PAULI_PAIRS, PAULIS, Matrices
from ..circuit.pauli_propagation import transfer_matrices
from ..device.calibration import Ints
from ..device.figures import ENTANGLERS
from .swaps.weyl import TOLERANCE

# Qiskit compares two-qubit gates first, then errors, and then the number of gates.
_COSTS = {"rz": 1, "sx": 100, "x": 100}
_ENTANGLER_COST = 10_000
_ONE_QUBIT_GATES = (SXGate(), XGate(), *(RZGate(turns * math.pi / 2) for turns in (1, 2, -1)))
# A two-qubit Clifford is known by what it makes of X and Z on each qubit. Each of those four is one
# of 32 signed Paulis, so together they are the digits of one number.
_GENERATORS = np.array([1, 3, 4, 12])
_DIGITS = 32 ** np.arange(4)


def is_clifford(dag: DAGCircuit) -> bool:
    """Whether all gates outside control flow are Clifford gates on one or two qubits."""
    # DAGCircuit.gate_nodes would leave out each UnitaryGate.
    gates = (n for n in dag.op_nodes() if n.is_standard_gate() or isinstance(n.op, Gate))
    return all(
        node.matrix is not None
        and len(node.qargs) <= 2
        and _is_clifford_matrix(node.matrix.tobytes(), len(node.qargs))
        for node in gates
        if node.qargs
    )


def shorten_runs(dag: DAGCircuit, target: Target) -> bool:
    """Give each run on a pair its shortest spelling, and tell whether any has changed."""
    changed = False
    for run in dag.collect_2q_runs():
        pair = next(node.qargs for node in run if len(node.qargs) == 2)
        sites = tuple(dag.find_bit(qubit).index for qubit in pair)
        entanglers = tuple(
            (name, way)
            for name in ENTANGLERS
            for way in ((0, 1), (1, 0))
            if target.instruction_supported(name, (sites[way[0]], sites[way[1]]))
        )
        if not entanglers or any(node.label for node in run):
            continue
        gates = [(node, tuple(map(pair.index, node.qargs))) for node in run]
        matrix = np.eye(4, dtype=complex)
        for node, on in gates:
            matrix = on_pair(node.matrix, on) @ matrix
        shortest = _shortest_spelling(matrix.round(12).tobytes(), entanglers)
        is_native = all(target.instruction_supported(n.name, _at(sites, on)) for n, on in gates)
        if not is_native or shortest.cost < sum(map(_cost, run)):
            block = dag.replace_block_with_op(
                run, Gate("run", 2, []), {pair[0]: 0, pair[1]: 1}, cycle_check=False
            )
            dag.substitute_node_with_dag(block, shortest.dag)
            changed = True
    return changed


def can_spell_cliffords(target: Target) -> bool:
    return _COSTS.keys() <= {*target.operation_names}


def _at(sites: tuple[int, ...], on: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(sites[end] for end in on)


def _cost(gate: DAGOpNode | Gate) -> int:
    return _ENTANGLER_COST if gate.num_qubits == 2 else _COSTS.get(gate.name, _COSTS["sx"])


def on_pair(matrix: Matrices, on: tuple[int, ...]) -> Matrices:
    if len(on) == 2:
        return matrix[np.ix_([0, 2, 1, 3], [0, 2, 1, 3])] if on[0] else matrix
    return np.kron(matrix, PAULIS[0]) if on[0] else np.kron(PAULIS[0], matrix)


@lru_cache(maxsize=4096)
def _is_clifford_matrix(matrix: bytes, width: int) -> bool:
    unitary = np.frombuffer(matrix, dtype=complex).reshape(1, 2**width, -1)
    transfer = transfer_matrices(unitary, PAULIS if width == 1 else PAULI_PAIRS)
    return bool(np.abs(transfer - transfer.round()).max() < TOLERANCE)


def _images(matrix: Matrices) -> Ints:
    """What a two-qubit Clifford makes of each signed Pauli. Those from 16 up are negative."""
    transfer = transfer_matrices(matrix[None], PAULI_PAIRS)[0]
    images = np.abs(transfer).argmax(axis=0) + 16 * (transfer.sum(axis=0) < 0)
    return np.concatenate([images, images ^ 16])


class _Spelling(NamedTuple):
    dag: DAGCircuit
    cost: float


class _Paths(NamedTuple):
    """The cheapest path through the gates from the identity to each of the 11,520 Cliffords."""

    gates: list[tuple[Gate, tuple[int, ...]]]
    numbers: Ints  # of the Cliffords, in order
    after: Ints  # [gate, Clifford]: the Clifford that the two make
    previous: Ints
    costs: np.ndarray


@cache
def _paths(entanglers: tuple[tuple[str, tuple[int, int]], ...]) -> _Paths:
    standard = get_standard_gate_name_mapping()
    gates: list[tuple[Gate, tuple[int, ...]]] = [(standard[name], on) for name, on in entanglers]
    gates += [(gate, (end,)) for gate in _ONE_QUBIT_GATES for end in (0, 1)]
    images = np.array([_images(on_pair(gate.to_matrix(), on)) for gate, on in gates])

    def followed(numbers: Ints) -> Ints:
        return np.asarray(images[:, numbers[:, None] // _DIGITS % 32] @ _DIGITS)

    identity, seen = int(_GENERATORS @ _DIGITS), np.zeros(32**4, dtype=bool)
    new = np.array([identity])
    while len(new):
        seen[new] = True
        reached = followed(new)
        new = np.unique(reached[~seen[reached]])
    numbers = np.flatnonzero(seen)
    after = np.searchsorted(numbers, followed(numbers))
    prices = np.repeat([_cost(gate) for gate, _ in gates], len(numbers))
    # A cz is listed both ways round, and the sparse array would add up its two prices.
    links, first = np.unique(after * len(numbers) + np.arange(len(numbers)), return_index=True)
    graph = csr_array((prices[first], np.array(np.divmod(links, len(numbers)), np.int32)[::-1]))
    start = np.searchsorted(numbers, identity)
    costs, previous = dijkstra(graph, indices=start, return_predecessors=True)
    return _Paths(gates, numbers, after, previous, costs)


@lru_cache(maxsize=4096)
def _shortest_spelling(
    matrix: bytes, entanglers: tuple[tuple[str, tuple[int, int]], ...]
) -> _Spelling:
    unitary, paths = np.frombuffer(matrix, dtype=complex).reshape(4, 4), _paths(entanglers)
    here = end = np.searchsorted(paths.numbers, _images(unitary)[_GENERATORS] @ _DIGITS)
    backward = QuantumCircuit(2)
    while (before := paths.previous[here]) >= 0:
        backward.append(*paths.gates[int((paths.after[:, before] == here).argmax())])
        here = before
    circuit = backward.reverse_ops()
    circuit.global_phase = np.angle(np.vdot(Operator(circuit).data, unitary))
    return _Spelling(circuit_to_dag(circuit), paths.costs[end])
