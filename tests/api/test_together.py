from itertools import combinations, permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import Parameter
from qiskit.primitives import StatevectorEstimator
from qiskit.quantum_info import SparsePauliOp, Statevector
from qiskit.transpiler import TranspilerError

from qiskit_learned_layout import place_together, rank_layouts, score_circuit
from qiskit_learned_layout.api import together
from qiskit_learned_layout.workloads.ideal import ideal_distribution
from tests.devices import (
    assert_equivalent,
    assert_native,
    entangled,
    ghz,
    grid,
    line,
    make_target,
    ring,
    set_error,
    used_couplers,
    used_qubits,
    uses,
)

GRID = make_target(grid(2, 4), seed=2)


def start_of(placed):
    """The one initial layout, with each narrower circuit's checked against it."""
    layouts = [circuit.layout.initial_index_layout(filter_ancillas=True) for circuit in placed]
    widest = max(layouts, key=len)
    assert all(layout == widest[: len(layout)] for layout in layouts)
    return widest


def assert_same_outcomes(placed, circuit):
    expected, actual = ideal_distribution(circuit), ideal_distribution(placed)
    assert all(abs(p - actual.get(key, 0)) < 1e-6 for key, p in expected.items())


def in_basis(bases, angle=0.7):
    """Tomography of a state that needs swaps, each circuit with registers of its own."""
    circuit = QuantumCircuit(QuantumRegister(4), ClassicalRegister(4), metadata={"bases": bases})
    circuit.ry(1.1, range(4))
    for pair in combinations(range(4), 2):
        circuit.rzz(angle, *pair)
    for qubit, basis in enumerate(bases):
        if basis == "Y":
            circuit.sdg(qubit)
        if basis != "Z":
            circuit.h(qubit)
    circuit.measure(range(4), range(4))
    return circuit


@pytest.mark.parametrize("level", [0, 2, 3])
def test_tomography_gets_the_same_swaps(level):
    circuits = [in_basis(bases) for bases in ("ZZZZ", "XYZZ", "YYXX")] + [in_basis("XZZY", 0.3)]
    placed = place_together(circuits, GRID, seed=1, optimization_level=level)
    start_of(placed)
    assert len({tuple(circuit.layout.final_index_layout()) for circuit in placed}) == 1
    couplers = [sorted(sorted(q) for _, q in uses(circuit) if len(q) == 2) for circuit in placed]
    assert couplers[1] == couplers[2] == couplers[3]
    for ours, given_ in zip(placed, circuits, strict=True):
        assert_native(ours, GRID)
        assert_same_outcomes(ours, given_)
        assert (ours.name, ours.metadata, ours.cregs) == (
            given_.name,
            given_.metadata,
            given_.cregs,
        )
        assert set(given_.qubits) <= ours.layout.initial_layout.get_virtual_bits().keys()


def test_parameters_and_observables_come_through():
    angle = Parameter("angle")
    circuits = [in_basis(bases, angle) for bases in ("XZZZ", "ZYZX")] + [ghz(3, measure=False)]
    for circuit in circuits:
        circuit.remove_final_measurements()
    terms = [SparsePauliOp("ZIIZ"), SparsePauliOp(["IZXI", "YIII"]), SparsePauliOp("XXX")]
    placed = place_together(circuits, GRID, observables=terms, seed=0)
    start_of(placed)
    for ours, circuit, term in zip(placed, circuits, terms, strict=True):
        values = [0.4] * circuit.num_parameters
        pub = (ours, term.apply_layout(ours.layout), values)
        expected = Statevector(circuit.assign_parameters(values)).expectation_value(term)
        assert StatevectorEstimator().run([pub]).result()[0].data.evs == pytest.approx(expected)


def test_the_layout_is_the_best_for_the_sum_by_brute_force():
    target = make_target(ring(6), seed=5)
    circuits = [entangled(3, [(0, 1)] * 3), entangled(3, [(1, 2)]), entangled(3, [(1, 2)], seed=1)]

    def total(placed):
        return sum(score_circuit(circuit, target).log_score for circuit in placed)

    chains = [
        p for p in permutations(range(6), 3) if (p[0] - p[1]) % 6 == (p[1] - p[2]) % 6 in (1, 5)
    ]
    best = max(
        total(transpile(circuits, target=target, initial_layout=list(p), optimization_level=1))
        for p in chains
    )
    assert total(place_together(circuits, target, seed=0, optimization_level=1)) == pytest.approx(
        best, rel=0.01
    )


def test_no_swaps_where_the_bonds_of_all_fit_at_once():
    circuits = [entangled(4, pairs) for pairs in ([(0, 2), (1, 3)], [(0, 3)], [(2, 1)])]
    placed = place_together(circuits, GRID, seed=0)
    start_of(placed)
    assert [circuit.count_ops()["cz"] for circuit in placed] == [2, 1, 1]


def test_each_observable_draws_its_qubit_off_a_bad_readout():
    target = make_target(line(2))
    set_error(target, "measure", (0,), 0.3)
    circuits = [entangled(2, [(0, 1)] * depth, measure=False) for depth in (1, 2)]
    for label, expected in (("IZ", [1, 0]), ("ZI", [0, 1])):
        assert start_of(place_together(circuits, target, observables=label)) == expected
        assert start_of(place_together(circuits, target, observables=[label] * 2)) == expected


def test_limits_hold_for_all_and_the_dead_are_named():
    circuits = [in_basis("XXXX"), ghz(4), ghz(2)]
    placed = place_together(circuits, GRID, within=iter(range(1, 8)), avoid=iter([(2, 6)]), seed=0)
    assert all(0 not in used_qubits(c) and (2, 6) not in used_couplers(c) for c in placed)
    target = make_target(line(4))
    set_error(target, "cz", (1, 2), 1)
    with pytest.warns(UserWarning, match=r"coupler \(1, 2\)"):
        place_together(circuits, target)


PAIRS = st.lists(
    st.sampled_from([p for p in product(range(5), repeat=2) if p[0] != p[1]]), max_size=5
)


@settings(max_examples=10)
@given(st.lists(PAIRS, min_size=2, max_size=4), st.booleans(), st.integers(0, 9))
def test_any_circuits_start_alike_and_do_what_they_did(graphs, one_way, seed):
    target = make_target(grid(2, 3), seed, gate="ecr" if one_way else "cz", one_way=one_way)
    set_error(target, "ecr" if one_way else "cz", (1, 4), 1)
    circuits = [entangled(1 + np.max(g, initial=0), g, seed, measure=False) for g in graphs]
    circuits.append(entangled(circuits[0].num_qubits, graphs[0], seed + 1, measure=False))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(together, "_FAMILIES_SAMPLED", 2)
        placed = place_together(circuits, target, seed=seed)
    start_of(placed)
    for ours, circuit in zip(placed, circuits, strict=True):
        assert_native(ours, target)
        assert_equivalent(ours, circuit)
        assert (1, 4) not in used_couplers(ours)


@pytest.mark.parametrize(
    ("circuits", "options", "kind", "message"),
    [
        ([], {}, ValueError, "empty"),
        (ghz(2), {}, TypeError, "a list of circuits"),
        ([ghz(2), ghz(9)], {}, TranspilerError, "9 qubits"),
        ([ghz(2), ghz(3)], {"within": [0, 1]}, TranspilerError, "not fit"),
        ([ghz(2), entangled(3, [(1, 2)])], {"within": [0, 1, 6, 7]}, TranspilerError, "all the"),
        ([ghz(2)] * 2, {"observables": ["ZZ"] * 3}, ValueError, "3 entries for 2 circuits"),
        ([ghz(2), ghz(3)], {"observables": "ZZ"}, TranspilerError, "on 2 qubits"),
    ],
)
def test_mistakes_are_named(circuits, options, kind, message):
    with pytest.raises(kind, match=message):
        place_together(circuits, GRID, **options)


def test_a_dead_coupler_outside_every_light_cone_gets_no_detour():
    target = make_target(ring(6))
    set_error(target, "cz", (0, 1), 1)
    layer = [(0, 1), (2, 3), (4, 5), (1, 2), (3, 4), (5, 0)]
    circuits = [entangled(6, layer + [(0, 1)] * more, measure=False) for more in (0, 1)]
    placed = place_together(circuits, target, observables="IIIIIZ", seed=0)
    assert [circuit.count_ops()["cz"] for circuit in placed] == [6, 7]


def test_a_series_without_swaps_has_as_few_gates_as_each_alone():
    circuits = []
    for steps, angle in ((2, 0.3), (4, 0.3), (4, 0.5)):
        circuits.append(circuit := QuantumCircuit(5))
        for _ in range(steps):
            circuit.rx(angle, range(5))
            circuit.rzz(angle, [0, 2, 1, 3], [1, 3, 2, 4])
    alone = [rank_layouts(circuit, GRID, top=1, seed=0)[0].two_qubit_gates for circuit in circuits]
    placed = place_together(circuits, GRID, seed=0)
    assert [circuit.count_ops()["cz"] for circuit in placed] == alone
    assert alone[1] < 2 * 4 * 4
    for ours, circuit in zip(placed, circuits, strict=True):
        assert_equivalent(ours, circuit)
