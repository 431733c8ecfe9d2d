"""What our swap router saves, against counts worked by hand."""

from itertools import combinations

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.quantum_info import Clifford, Operator, SparsePauliOp
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import CouplingMap

from qiskit_learned_layout import _core, learned_pass_manager, rank_layouts
from qiskit_learned_layout.circuit.sizes import two_qubit_depth, two_qubit_gates
from qiskit_learned_layout.search import proposers
from tests.devices import (
    all_pairs,
    assert_equivalent,
    grid,
    line,
    make_target,
    ring,
    set_error,
    snapshot,
    used_couplers,
    uses,
)

pytestmark = pytest.mark.skipif(not _core.AVAILABLE, reason="the core is not built")


@pytest.fixture(autouse=True)
def _swaps_alone(monkeypatch):
    others = [each for each in proposers.PROPOSERS if each.name not in ("frame", "parities")]
    monkeypatch.setattr(proposers, "PROPOSERS", others)


def even(edges):
    """A device on which no coupler is worth a detour."""
    target = make_target(edges)
    for edge in edges:
        set_error(target, "cz", edge, 0.005)
    return target


def learned(circuit, edges, level=3, **options):
    return learned_pass_manager(even(edges), level, seed_transpiler=1, **options).run(circuit)


def with_cx(circuit, angle, a, b):
    circuit.cx(a, b)
    circuit.rz(angle, b)
    circuit.cx(a, b)


def with_cz(circuit, angle, a, b):
    circuit.h(b)
    circuit.cz(a, b)
    circuit.rx(angle, b)
    circuit.cz(a, b)
    circuit.h(b)


def with_flips(circuit, angle, a, b):
    circuit.rzz(angle, a, b)
    circuit.x(a)
    circuit.p(angle, b)


@pytest.mark.parametrize("angle", [0.7, Parameter("t")])
@pytest.mark.parametrize(
    "spell",
    [QuantumCircuit.rzz, QuantumCircuit.rxx, QuantumCircuit.cp, with_cx, with_cz, with_flips],
)
def test_a_dense_layer_becomes_a_swap_network_however_it_is_spelled(spell, angle):
    circuit = QuantumCircuit(8)
    circuit.ry(0.8, range(8))
    for pair in combinations(range(8), 2):
        spell(circuit, angle, *pair)
    placed = learned(circuit, line(8))
    assert two_qubit_gates(placed) <= 3 * 28 - 7
    assert two_qubit_depth(placed) <= 3.2 * 8
    assert_equivalent(*(c.assign_parameters([0.7] * c.num_parameters) for c in (placed, circuit)))


@pytest.mark.parametrize(
    ("edges", "per_pair", "per_qubit"), [(line(12), 3, 6), (grid(2, 6), 2.6, 8)]
)
def test_a_qft_takes_no_more_than_its_network(edges, per_pair, per_qubit):
    circuit = synth_qft_full(12, do_swaps=False)
    # With no durations the score counts gates alone, so on a ladder the beam beats the network.
    noiseless = {
        "coupling_map": CouplingMap([*edges, *(e[::-1] for e in edges)]),
        "basis_gates": ["cz", "u"],
    }
    placed = transpile(circuit, layout_method="learned", seed_transpiler=1, **noiseless)
    assert two_qubit_gates(placed) <= per_pair * 66
    assert two_qubit_depth(placed) <= per_qubit * 12
    assert_equivalent(placed, circuit)


def test_a_toffoli_on_a_line_takes_seven_gates():
    circuit = QuantumCircuit(3)
    circuit.ccx(0, 1, 2)
    assert two_qubit_gates(learned(circuit, line(3))) == 7


def across_a_gap():
    circuit = QuantumCircuit(2)
    circuit.ry(0.4, [0, 1])
    circuit.cx(0, 1)
    return circuit


@pytest.mark.parametrize("entangler", ["cz", "iswap"])
@pytest.mark.parametrize("observed", [False, True])
def test_a_measured_or_observed_circuit_is_right_from_any_input(observed, entangler):
    step = QuantumCircuit(3)
    for gate in (step.rxx, step.ryy, step.rzz):
        gate(0.8, [0, 1, 0], [1, 2, 2])
    options = {"observables": SparsePauliOp("ZZZ")} if observed else {}
    manager = learned_pass_manager(make_target(line(4), gate=entangler), **options)
    placed = manager.run(step if observed else step.measure_all(inplace=False))
    placed.remove_final_measurements()
    assert Operator.from_circuit(placed).equiv(QuantumCircuit(4).compose(step))


def ising_chain(steps, barriers=False):
    circuit = QuantumCircuit(7)
    for _ in range(steps):
        circuit.rx(0.5, range(7))
        for edge in line(7):
            circuit.rzz(0.4, *edge)
        if barriers:
            circuit.barrier()
    return circuit


def test_trotter_steps_share_a_layer_unless_a_barrier_parts_them():
    placed = learned(circuit := ising_chain(4), line(7), 2)
    assert (two_qubit_gates(placed), two_qubit_depth(placed)) == (5 * 3 * 2, 5 * 2)
    assert_equivalent(placed, circuit)
    assert two_qubit_gates(learned(ising_chain(4, barriers=True), line(7), 2)) == 4 * 6 * 2


@pytest.mark.parametrize("options", [{"level": 0}, {"level": 1}, {"routing_method": "sabre"}])
def test_low_levels_and_sabre_keep_the_order_of_gates(options):
    assert two_qubit_depth(learned(ising_chain(1), line(7), **options)) == 6 * 2


def test_a_clifford_circuit_stays_one():
    circuit, rng = QuantumCircuit(5), np.random.default_rng(0)
    for pair in combinations(range(5), 2):
        circuit.sx(int(rng.choice(pair)))
        [circuit.cx, circuit.cy, circuit.ecr][rng.integers(3)](*pair)
    manager = learned_pass_manager(even(line(5)), seed_transpiler=1)
    routed = (manager.init + manager.layout).run(circuit)
    assert all(Clifford(item.operation) for item in routed.data)


def test_a_box_keeps_its_gates_and_its_swaps_come_before_it():
    circuit = QuantumCircuit(4)
    for layer in ([(0, 1), (2, 3)], [(0, 2), (1, 3)], [(0, 3), (1, 2)]):
        with circuit.box():
            for pair in layer:
                circuit.cz(*pair)
    target = make_target(grid(2, 2), control_flow=True)
    placed = transpile(circuit, target=target, layout_method="learned", seed_transpiler=1)
    boxes = [item.operation.body for item in placed.data if item.name == "box"]
    assert [dict(body.count_ops()) for body in boxes] == [{"cz": 2}] * 3


def test_a_very_bad_coupler_is_gone_round():
    target, circuit = even(ring(5)), QuantumCircuit(5)
    set_error(target, "cz", (0, 1), 0.4)
    for edge in ring(5):
        circuit.sx(edge)
        circuit.cz(*edge)
    assert (0, 1) not in used_couplers(transpile(circuit, target=target, layout_method="learned"))


def test_a_line_too_long_for_the_good_couplers_is_still_a_good_start():
    circuit = QuantumCircuit(100)
    for reach in (1, 2, 1, 2):
        for a in range(100 - reach):
            for rotation in (circuit.rxx, circuit.ryy, circuit.rzz):
                rotation(0.4, a, a + reach)
    circuit.measure_all()
    target = snapshot("boston").target
    placed = transpile(circuit, target=target, layout_method="learned", seed_transpiler=1)
    on_a_line = transpile(
        circuit, target=even(line(100)), initial_layout=list(range(100)), seed_transpiler=1
    )
    assert two_qubit_gates(placed) <= 1.02 * two_qubit_gates(on_a_line)


def test_more_effort_finds_fewer_gates():
    def total(effort):
        circuits = (all_pairs(size, measure=False).compose(all_pairs(size)) for size in (7, 8, 9))
        return sum(
            rank_layouts(c, even(grid(3, 4)), top=1, seed=1, effort=effort)[0].two_qubit_gates
            for c in circuits
        )

    assert total(20) < total(0.05)


@pytest.mark.parametrize("effort", [0, -1, True, "high", float("nan"), 10**9])
def test_a_bad_effort_is_refused(effort):
    with pytest.raises(ValueError, match="effort=10"):
        rank_layouts(all_pairs(3), even(line(3)), effort=effort)


def test_a_candidate_tells_its_size():
    target = even(line(2))
    candidate = rank_layouts(across_a_gap(), target)[0]
    assert (candidate.two_qubit_gates, candidate.two_qubit_depth) == (1, 1)
    assert candidate.duration == pytest.approx(candidate.circuit.estimate_duration(target))
    assert ("cz", tuple(candidate.layout)) in [*uses(candidate.circuit)]
