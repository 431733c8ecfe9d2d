"""best_shape against brute force."""

from itertools import combinations, pairwise, permutations

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford, StabilizerState
from qiskit.transpiler import TranspilerError

from qiskit_learned_layout import _core, best_shape
from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.placement.tables import element_costs
from tests.devices import grid, line, make_target, ring, set_error, snapshot


def cost(target, qubits, edges, gates):
    calibration = Calibration.of(target)
    on_qubits, on_edges = element_costs(calibration, gates)
    couplers = [calibration.edge_index[edge] for edge in edges]
    return np.inf if -1 in couplers else on_qubits[list(qubits)].sum() + on_edges[couplers].sum()


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("kind", ["chain", "ring"])
def test_a_line_is_the_best_of_all(kind, compiled, monkeypatch):
    monkeypatch.setattr(_core, "AVAILABLE", compiled)
    target = make_target(grid(2, 4), 3)
    rows = [(*row, row[0])[: 4 + (kind == "ring")] for row in permutations(range(8), 4)]
    best = min(rows, key=lambda row: cost(target, row[:4], pairwise(row), 10))
    shape = best_shape(target, kind, 4)
    assert {*map(frozenset, shape.edges)} == {*map(frozenset, pairwise(best))}
    assert [a for a, _ in shape.edges][:3] == shape.qubits[:3]
    assert len(best_shape(target, kind).qubits) == 8


def test_a_small_tree_is_the_best_of_the_shallowest():
    # Four qubits take two rounds as a chain entered in its middle, and three as a star.
    target = make_target(grid(3, 3), 2)
    chains = [edges for edges in combinations(grid(3, 3), 3) if len({*np.ravel(edges)}) == 4]
    chains = [edges for edges in chains if np.bincount(np.ravel(edges)).max() == 2]
    best = min(cost(target, {*np.ravel(edges)}, edges, 1) for edges in chains)
    shape = best_shape(target, "tree", 4)
    assert shape.depth == 2
    assert cost(target, shape.qubits, shape.edges, 1) == pytest.approx(best)


def test_a_tree_makes_a_ghz_state_of_120_within_17_rounds():
    target = snapshot("boston").target
    shape = best_shape(target, "tree", 120)
    circuit = QuantumCircuit(120)
    circuit.h(0)
    for a, b in shape.edges:
        assert target["cz"][a, b].error < 1
        circuit.cx(shape.qubits.index(a), shape.qubits.index(b))
    assert circuit.depth() - 1 == shape.depth <= 17
    straight = QuantumCircuit(120)
    straight.h(0)
    straight.cx(0, range(1, 120))
    assert StabilizerState(Clifford(circuit)).equiv(StabilizerState(Clifford(straight)))


def test_the_largest_keeps_off_what_is_dead_or_avoided():
    target = make_target([*ring(8), (0, 8), (8, 9)])
    set_error(target, "cz", (3, 4), 1.0)
    assert {*best_shape(target, "chain").qubits} == {*range(8)}
    assert {*best_shape(target, "tree", avoid=[8]).qubits} == {*range(8)}
    assert best_shape(target, "chain", within=[2]).qubits == [2]
    with pytest.raises(TranspilerError, match="No ring was found"):
        best_shape(target, "ring")


def test_a_size_that_does_not_fit_is_answered_with_those_that_do():
    with pytest.raises(TranspilerError, match="Ask for 12 or 20"):
        best_shape(snapshot("boston"), "ring", 16)
    for kind in ("chain", "tree"):
        with pytest.raises(TranspilerError, match="Ask for 4"):
            best_shape(make_target(line(4)), kind, 10**12)


@pytest.mark.parametrize(
    ("kind", "size", "named"),
    [("star", 3, "shape"), ("ring", 2, "size"), ("chain", 0, "size"), ("tree", 2.5, "size")],
)
def test_bad_arguments_are_named(kind, size, named):
    with pytest.raises(ValueError, match=named):
        best_shape(make_target(line(4)), kind, size)
