"""Inputs on which Qiskit's own layout and routing go wrong, panic or stall."""

import warnings
from itertools import combinations

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.classical import types
from qiskit.transpiler import TranspilerError
from qiskit.transpiler.passes import SabreLayout

from qiskit_learned_layout import _core, best_backend, rank_layouts
from qiskit_learned_layout.search import proposers
from tests.devices import (
    GATES,
    all_pairs,
    assert_equivalent,
    assert_native,
    entangled,
    ghz,
    line,
    make_target,
    qiskit_takes_jumps,
    ring,
    set_error,
    snapshot,
    used_couplers,
    used_qubits,
)
from tests.outcomes import distance, outcomes


def learned(circuit, target, seed=1, **options):
    return transpile(
        circuit, target=target, layout_method="learned", seed_transpiler=seed, **options
    )


@pytest.mark.parametrize(
    "options", [{}, {"routing_method": "sabre"}, {"initial_layout": [2, 0, 3, 1]}]
)
@pytest.mark.parametrize("jump", ["break_loop", "continue_loop"])
def test_a_jump_leaves_the_qubits_where_the_loop_found_them(jump, options):
    circuit, target = QuantumCircuit(4, 5), make_target(line(4), control_flow=True)
    circuit.x(0)
    with circuit.for_loop(range(3)):
        for pair in combinations(range(4), 2):
            circuit.cry(0.4 + sum(pair), *pair)
        circuit.measure(1, 4)
        with circuit.if_test((4, 1)):
            getattr(circuit, jump)()
        circuit.cx(3, 0)
    circuit.measure(range(4), range(4))
    for seed in range(4):
        placed = learned(
            circuit, target, seed, optimization_level=seed * qiskit_takes_jumps(), **options
        )
        assert_native(placed, target)
        assert distance(outcomes(placed), outcomes(circuit)) < 1e-6


def test_variables_and_stretches_survive_in_a_body_that_gets_swaps():
    circuit, target = QuantumCircuit(4), make_target(line(4), control_flow=True)
    flag, gap = circuit.add_input("flag", types.Bool()), circuit.add_stretch("gap")
    with circuit.while_loop(flag), circuit.box(duration=80, unit="us"):
        circuit.compose(all_pairs(4, measure=False), inplace=True)
        circuit.delay(gap, 0)
        circuit.store(flag, False)
    (loop,) = (item.operation for item in learned(circuit, target).data if item.is_control_flow())
    (box,) = (item.operation for item in loop.blocks[0].data if item.name == "box")
    assert (box.duration, box.unit) == (80, "us")
    assert (box.body.count_ops()["store"], box.body.count_ops()["delay"]) == (1, 1)
    assert used_couplers(learned(circuit, target)) <= {*line(4)}


def test_gates_that_cancel_leave_their_qubit_free():
    circuit = all_pairs(4, measure=False).tensor(QuantumCircuit(1))
    circuit.rzz(0.3, 0, 1)
    circuit.x(0)
    circuit.rzz(0.4, 1, 2)
    circuit.rzz(0.3, 0, 1)
    assert_equivalent(learned(circuit, make_target(line(6))), circuit)


def test_a_dead_qubit_that_is_needed_draws_a_warning():
    target, circuit = make_target(line(3)), QuantumCircuit(3)
    set_error(target, "sx", (0,), 1.0)
    circuit.h(range(3))
    circuit.cx(0, 1)
    circuit.measure_all()
    with pytest.warns(UserWarning, match="uses qubit 0"):
        assert distance(outcomes(learned(circuit, target)), outcomes(circuit)) < 1e-9
    assert "qubit 0" in best_backend(circuit, [target, make_target(line(3))]).skipped["backends[0]"]


@pytest.mark.parametrize("options", [{}, {"routing_method": "sabre"}])
def test_idle_qubits_spill_over_to_other_islands(options):
    target, circuit = make_target([*line(4), (4, 5)], size=7), QuantumCircuit(7)
    circuit.compose(all_pairs(4, measure=False), [6, 1, 3, 4], inplace=True)
    assert_equivalent(learned(circuit, target, **options), circuit)


def test_a_long_chain_in_boxes_needs_no_swaps():
    target, circuit = make_target(line(100), control_flow=True), QuantumCircuit(100)
    for layer in range(4):
        with circuit.box():
            for edge in line(100)[layer % 2 :: 2]:
                circuit.cz(*edge)
    placed = learned(circuit, target)
    assert placed.count_ops() == {"box": 4}
    assert sum(item.operation.body.size() for item in placed.data) == 2 * 99


def test_a_wide_gate_that_some_qubits_lack():
    target, circuit = make_target(line(5)), entangled(3, line(3), measure=False)
    target.add_instruction(GATES["ccx"], {(4, 3, 2): None})
    circuit.ccx(0, 1, 2)
    assert_native(placed := learned(circuit, target), target)
    assert_equivalent(placed, circuit)


def test_a_wide_gate_with_no_definition_keeps_its_qubits():
    target, opaque = make_target(line(5)), QuantumCircuit(3)
    target.add_instruction(Gate("triple", 3, []), {(0, 1, 2): None})
    opaque.append(Gate("triple", 3, []), [0, 1, 2])
    assert used_qubits(learned(opaque, target)) == {0, 1, 2}
    opaque.append(Gate("triple", 3, []), [2, 1, 0])
    with pytest.raises(TranspilerError, match="initial_layout"):
        learned(opaque, target)


def test_a_given_layout_across_islands_is_refused():
    with pytest.raises(TranspilerError, match="no couplers join"):
        learned(ghz(2), make_target([(0, 1), (2, 3)]), initial_layout=[0, 3])


@pytest.mark.skipif(not _core.AVAILABLE, reason="the core is not built")
def test_a_costly_detour_is_told_once_with_a_way_out():
    circuit = entangled(28, ring(28) * 6)
    target = make_target([*ring(28), (0, 28), (28, 29), (29, 23)])
    set_error(target, "cz", (25, 26), 1.0)
    with pytest.warns(
        UserWarning, match=r"needs \d+ more two-qubit gates than its own 168; a ring of 26 fits"
    ) as caught:
        rank_layouts(circuit, target, seed=1)
    assert len(caught) == 1
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        rank_layouts(all_pairs(9), snapshot("fez"), seed=1)


def test_without_the_core_sabre_routes_and_says_so_once(monkeypatch):
    monkeypatch.setattr(_core, "AVAILABLE", False)
    proposers._warn_once.cache_clear()
    circuit, target = all_pairs(5, measure=False), make_target(line(6))
    with pytest.warns(UserWarning, match="C\\+\\+17 compiler") as caught:
        for seed in (1, 2):
            assert_equivalent(learned(circuit, target, seed), circuit)
    assert len(caught) == 1


@pytest.mark.skipif(not _core.AVAILABLE, reason="the core is not built")
def test_sabre_is_not_run_on_hundreds_of_pairs_to_spare_one_coupler(monkeypatch):
    target, pairs = make_target(line(320)), line(320)[::2]
    set_error(target, "cz", (10, 11), 0.5)
    monkeypatch.setattr(SabreLayout, "run", lambda *_: pytest.fail("Sabre was run"))
    assert learned(entangled(320, pairs), target).count_ops()["measure"] == 320


@pytest.mark.parametrize("level", [1, 2])  # Qiskit's own level 3 fails on these
def test_a_term_whose_coefficient_is_zero_keeps_its_parameter(level):
    circuit, time = QuantumCircuit(5), Parameter("t")
    circuit.h(range(4))
    circuit.ccx(0, 1, 2)
    for index, pair in enumerate(combinations(range(4), 2)):
        circuit.rzz(index * time, *pair)
        circuit.rz(time - time, pair[0])
    options = {"target": make_target(line(5)), "optimization_level": level, "seed_transpiler": 0}
    placed = transpile(circuit, layout_method="learned", **options)
    assert_equivalent(placed.assign_parameters([0.3]), circuit.assign_parameters([0.3]))
