from itertools import combinations

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Parameter
from qiskit.transpiler import TranspilerError
from qiskit_aer.primitives import SamplerV2

from qiskit_learned_layout import pack_circuits, rank_layouts
from qiskit_learned_layout.placement.packing import Choices
from qiskit_learned_layout.workloads.ideal import ideal_distribution
from tests.devices import (
    assert_native,
    entangled,
    ghz,
    grid,
    line,
    make_target,
    set_error,
    used_qubits,
)

GRID = make_target(grid(4, 5), control_flow=True)
SAMPLER = SamplerV2(
    default_shots=8, options={"backend_options": {"method": "matrix_product_state"}}
)


def spelling(bits, name="word"):
    """A circuit with a triangle of gates, which gives these three bits and then the first again."""
    word, first = ClassicalRegister(3, name), ClassicalRegister(1, "first")
    circuit = QuantumCircuit(QuantumRegister(5), word, first, metadata={"bits": bits})
    for qubit, bit in zip((0, 2, 3), reversed(bits), strict=True):
        circuit.ry(np.pi * int(bit), qubit)
    for pair in combinations((0, 2, 3), 2):
        circuit.cz(*pair)
    circuit.barrier()
    circuit.measure([0, 2, 3, 3], range(4))
    return circuit


def turned(*angles):
    circuit = QuantumCircuit(len(angles))
    for qubit, angle in enumerate(angles):
        circuit.rx(angle, qubit)
    circuit.measure_all()
    return circuit


def test_each_circuit_gets_back_its_own_registers():
    words = ["001", "110", "011", "100", "110", "111", "010"]
    circuits = [spelling(bits, f"w{i % 2}") for i, bits in enumerate(words)]
    packed = pack_circuits(iter(circuits), GRID, max_loss=1, seed=1)
    assert 1 < len(packed.circuits) < 4
    for circuit in packed.circuits:
        assert_native(circuit, GRID)
    results = packed.split(SAMPLER.run(packed.circuits).result())
    for index, (bits, result) in enumerate(zip(words, results, strict=True)):
        counts = {name: array.get_counts() for name, array in result.data.items()}
        assert counts == {f"w{index % 2}": {bits: 8}, "first": {bits[0]: 8}}
        assert result.metadata["circuit_metadata"] == {"bits": bits}
        assert [qubit is None for qubit in packed.layouts[index]] == [0, 1, 0, 0, 1]
    for group, circuit in zip(packed.groups, packed.circuits, strict=True):
        barriers = [step.qubits for step in circuit.data if step.name == "barrier"]
        assert len({qubit for qubits in barriers for qubit in qubits}) == 3 * len(group)


@pytest.mark.parametrize(("spacing", "most"), [(0, 6), (1, 4), (3, 3), (10**6, 1)])
def test_as_many_fit_as_the_spacing_allows(spacing, most):
    target = make_target(line(12))
    packed = pack_circuits([ghz(2)] * 12, target, spacing=spacing, max_loss=1, seed=0)
    assert [len(group) for group in packed.groups] == [most] * (12 // most)
    for group in packed.groups:
        for a, b in combinations(group, 2):
            assert min(abs(p - q) for p in packed.layouts[a] for q in packed.layouts[b]) > spacing


def test_the_total_is_the_best_that_brute_force_finds():
    target = make_target(line(13), seed=3)
    circuits = [ghz(3), ghz(2), ghz(4)]
    first, second, third = (rank_layouts(c, target, top=1000, seed=0) for c in circuits)

    def apart(*layouts):
        return all(
            abs(p - q) > 1 for a, b in combinations(layouts, 2) for p in a.qubits for q in b.qubits
        )

    best = max(
        a.score * b.score * c.score for a in first for b in second for c in third if apart(a, b, c)
    )
    packed = pack_circuits(circuits, target, max_loss=1, seed=0)
    assert (packed.groups, np.prod(packed.scores)) == ([[0, 1, 2]], pytest.approx(best))
    assert packed.scores_alone == pytest.approx([c[0].score for c in (first, second, third)])


def test_much_worse_qubits_are_taken_only_if_allowed_and_dead_ones_never():
    target = make_target(line(5))
    set_error(target, "cz", (3, 4), 0.4)
    assert len(pack_circuits([ghz(2)] * 2, target, max_loss=0.05).circuits) == 2
    assert len(pack_circuits([ghz(2)] * 2, target, max_loss=0.6).circuits) == 1
    set_error(target, "cz", (3, 4), 1)
    assert len(pack_circuits([ghz(2)] * 2, target, max_loss=1).circuits) == 2


def test_options_hold_in_every_search():
    packed = pack_circuits([ghz(2)] * 3, GRID, within=iter(range(10)), avoid=iter([0]), seed=0)
    assert set().union(*map(used_qubits, packed.circuits)) <= set(range(1, 10))


def test_parameters_stay_and_namesakes_do_not_clash():
    shared, namesake = Parameter("t"), Parameter("t")
    packed = pack_circuits([turned(shared), turned(0, shared), turned(namesake)], GRID, seed=0)
    (circuit,) = packed.circuits
    results = packed.split(SAMPLER.run([(circuit, {shared: np.pi, "c2_t": 0})]).result())
    assert [result.data.meas.get_bitstrings()[0] for result in results] == ["1", "10", "0"]


def test_each_circuit_can_sweep_values_of_its_own():
    a, b = Parameter("a"), Parameter("b")
    circuits = [turned(b, a), turned(np.pi), turned(b, a)]
    values = [[[0, np.pi], [np.pi, np.pi]], None, {a: [np.pi, 0], b: [0, 0]}]
    packed = pack_circuits(circuits, GRID, seed=0)
    alone = SAMPLER.run(list(zip(circuits, values, strict=True))).result()
    for ours, theirs in zip(
        packed.split(SAMPLER.run(packed.pubs(values)).result()), alone, strict=True
    ):
        assert (ours.data.shape, ours.data.meas) == (theirs.data.shape, theirs.data.meas)
    for wrong, message in [
        (values[:2], "each of the 3 circuits"),
        ([[0, 1], None, values[2]], "shapes"),
        ([[0], None, [0, 1]], "Circuit 0 has 2 parameters"),
        ([None, None, [0, 1]], "Circuit 0 has 2 parameters"),
    ]:
        with pytest.raises(ValueError, match=message):
            packed.pubs(wrong)


def test_a_circuit_with_feed_forward_stays_alone_and_right():
    dynamic = QuantumCircuit(2, 2)
    dynamic.x(0)
    dynamic.measure(0, 0)
    with dynamic.if_test((dynamic.cregs[0], 1)):
        dynamic.x(1)
    dynamic.measure(1, 1)
    packed = pack_circuits([ghz(2), dynamic, ghz(2)], GRID, seed=0)
    assert packed.groups == [[0, 2], [1]]
    result = SAMPLER.run(packed.circuits).result()
    assert packed.split(result)[1].data.c.get_counts() == {"11": 8}
    assert list(result[1].data) == ["c1_c"]
    with pytest.raises(ValueError, match="lacks the register c0_meas"):
        packed.split([result[1], result[0]])
    with pytest.raises(ValueError, match="1 results for 2"):
        packed.split(result[0])
    with pytest.raises(TypeError, match="V2 Sampler"):
        packed.split([{"00": 1}, {"11": 1}])


@pytest.mark.parametrize(
    ("circuits", "options", "kind", "message"),
    [
        ([], {}, ValueError, "empty"),
        (ghz(2), {}, TypeError, "a list of circuits"),
        ([ghz(2), ghz(2, measure=False)], {}, ValueError, "Circuit 1 has no classical register"),
        ([ghz(2), ghz(21)], {}, TranspilerError, "Circuit 1: .* 21 qubits"),
        ([ghz(2)], {"spacing": -1}, ValueError, "spacing"),
        ([ghz(2)], {"max_loss": 20}, ValueError, "max_loss"),
        ([ghz(2)], {"observables": "ZZ"}, TypeError, "takes no observables"),
    ],
)
def test_mistakes_are_named(circuits, options, kind, message):
    with pytest.raises(kind, match=message):
        pack_circuits(circuits, GRID, **options)


def test_wide_circuits_share_the_best_qubits_so_that_both_fit():
    target = make_target(grid(12, 3))
    for a, b in grid(12, 3):  # The best chains run down the middle, and leave no room.
        set_error(target, "cz", (a, b), 0.002 if a % 3 == b % 3 == 1 else 0.02)
    packed = pack_circuits([ghz(12)] * 2, target, max_loss=0.5, seed=0)
    assert packed.groups == [[0, 1]]


def test_circuits_of_one_shape_share_their_places_and_keep_their_own_angles(monkeypatch):
    built, init = [], Choices.__init__
    monkeypatch.setattr(Choices, "__init__", lambda *given: built.append(init(*given)))
    circuits = [entangled(3, combinations(range(3), 2), seed) for seed in range(5)]
    packed = pack_circuits(circuits, GRID, seed=1)
    assert len(built) == 1
    assert len(packed.circuits) < 5
    for part, circuit in zip(packed.parts, circuits, strict=True):
        assert ideal_distribution(part.placed) == pytest.approx(ideal_distribution(circuit))
    alone = [rank_layouts(circuit, GRID, top=1, seed=1)[0].score for circuit in circuits]
    assert all(np.array(packed.scores) >= 0.8 * np.array(alone))


def test_a_circuit_that_would_lose_too_much_in_anothers_place_gets_its_own():
    target = make_target(line(3))
    for qubit, error in enumerate((0.2, 0.01, 0.1)):
        set_error(target, "measure", (qubit,), error)
    for pair, error in (((0, 1), 0.001), ((1, 2), 0.05)):
        set_error(target, "cz", pair, error)
    circuits = []
    for angles in ((1.5, 0.01), (0.01, 1.5), (0.01, 0.01), (1.5, 1.5)):
        circuits.append(circuit := turned(*angles).remove_final_measurements(inplace=False))
        circuit.cz(0, 1)
        circuit.rx(0.02, [0, 1])
        circuit.measure_all()
    alone = [rank_layouts(circuit, target, top=1, seed=1)[0] for circuit in circuits]
    assert len({tuple(each.qubits) for each in alone}) > 1
    packed = pack_circuits(circuits, target, max_loss=0, seed=1)
    assert packed.scores == pytest.approx([each.score for each in alone])
