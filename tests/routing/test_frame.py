"""The frame and the line of parities: exact, shorter, and only where they are allowed."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Operator, Pauli, SparsePauliOp, random_clifford, random_unitary
from qiskit.synthesis import synth_qft_full

from benchmarks.routing.pauli_circuits import random_excitations
from qiskit_learned_layout import _core, place_together, rank_layouts
from qiskit_learned_layout.circuit.sizes import two_qubit_gates
from qiskit_learned_layout.routing.frame.factoring import factored
from tests import random_frames
from tests.devices import (
    assert_equivalent,
    line,
    make_target,
    set_error,
    snapshot,
    used_couplers,
    used_qubits,
)
from tests.outcomes import distance, outcomes

pytestmark = [
    pytest.mark.skipif(not _core.AVAILABLE, reason="the core is not built"),
    pytest.mark.filterwarnings(
        "ignore::UserWarning", "ignore::scipy.sparse.SparseEfficiencyWarning"
    ),
]
DOUBLE = ["XXXY", "XXYX", "XYXX", "YXXX", "YYYX", "YYXY", "YXYY", "XYYY"]


def learned(circuit, target, level=3, **options):
    options |= {"optimization_level": level, "seed_transpiler": 1}
    return transpile(circuit, target=target, layout_method="learned", **options)


def best(circuit, target, **options):
    return rank_layouts(circuit, target, top=1, seed=1, **options)[0]


def excitations(angle=0.3, width=6):
    circuit = QuantumCircuit(width)
    circuit.x([0, 1])
    for on in [(0, 1, 2, 3), (0, 1, 4, 5), (1, 2, 3, 5)]:
        terms = [(axes, on, (-1) ** index / 8) for index, axes in enumerate(DOUBLE)]
        circuit.append(
            PauliEvolutionGate(SparsePauliOp.from_sparse_list(terms, 6), angle), range(6)
        )
    return circuit


@pytest.mark.parametrize(
    ("case", "count"), [("small_frame", 150), ("small_fermions", 60), ("small_parities", 60)]
)
def test_random_small_circuits_keep_their_operator(case, count):
    winners = [getattr(random_frames, case)(seed) for seed in range(count)]
    assert winners.count("another") < count / 2


@pytest.mark.parametrize("seed", [0, 1, 2, 5])
def test_random_wide_circuits_keep_their_tableau(seed):
    assert random_frames.wide_frame(seed) == "frame"


def rotation(axes, angle):
    matrix = Pauli(axes[::-1]).to_matrix()
    return np.cos(angle / 2) * np.eye(len(matrix)) - 1j * np.sin(angle / 2) * matrix


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.integers(1, 2), st.integers(0, 3))
def test_a_joined_block_comes_apart_into_no_more_rotations_than_it_had(seed, width, count):
    rng, matrix = np.random.default_rng(seed), np.eye(2**width)
    for _ in range(count):
        axes = "".join(rng.choice([*"IXYZ"], width))
        matrix = rotation(axes, rng.uniform(-3, 3)) @ matrix
        matrix = random_clifford(width, rng).to_matrix() @ matrix
    clifford, rotations, phase = factored(matrix.astype(complex))
    rebuilt = np.exp(1j * phase) * clifford.matrix
    for axes, angle in rotations:
        rebuilt = rotation(axes, angle) @ rebuilt
    assert np.allclose(rebuilt, matrix)
    assert len(rotations) <= count


def test_a_random_unitary_is_left_whole():
    assert factored(random_unitary(4, seed=1).data) is None


def test_three_terms_on_a_line_of_three_take_five_gates():
    circuit, time = QuantumCircuit(3), Parameter("t")
    circuit.append(PauliEvolutionGate(SparsePauliOp(["IZZ", "ZZI", "ZZZ"]), time), range(3))
    placed = learned(circuit, make_target(line(3)))
    assert two_qubit_gates(placed) <= 5
    assert placed.parameters[0] == time
    assert Operator.from_circuit(placed.assign_parameters([0.7])) == Operator(
        circuit.assign_parameters([0.7])
    )


def test_it_halves_the_gates_however_they_are_spelled_and_bound_or_not():
    target = snapshot("boston").target
    spelled = transpile(excitations(), basis_gates=["u", "cx"], optimization_level=1)
    with_swaps = two_qubit_gates(learned(excitations(), target, routing_method="sabre"))
    for circuit in (excitations(), excitations(Parameter("t")), spelled):
        candidate = best(circuit, target)
        assert candidate.proposer == "frame"
        assert "frame" in str(candidate.explain())
        assert candidate.two_qubit_gates < with_swaps / 2


def test_wide_excitations_take_a_third_of_the_gates_that_swaps_take():
    circuit = random_excitations(20, np.random.default_rng(1))
    target = snapshot("boston").target
    with_swaps = two_qubit_gates(learned(circuit, target, 2, routing_method="sabre"))
    assert two_qubit_gates(learned(circuit, target, 2)) < with_swaps / 3


@pytest.mark.parametrize("options", [{"optimization_level": 1}, {"only_sabre": True}])
def test_low_levels_and_a_named_router_get_no_frame(options):
    assert best(excitations(), make_target(line(6)), **options).proposer != "frame"


def test_clifford_gates_alone_are_routed_and_never_rewritten():
    circuit = excitations()
    circuit.barrier()
    for _ in range(8):  # Eight such ladders come to nothing, which a frame would see.
        circuit.cx(range(5), range(1, 6))
    with random_frames.favouring("frame") as won:
        placed = learned(circuit, make_target(line(6)))
    after_barrier = placed.data[[step.name for step in placed.data].index("barrier") :]
    assert won == [True]
    assert sum(step.name == "cz" for step in after_barrier) >= 40
    assert_equivalent(placed, circuit)


def test_at_a_barrier_the_qubits_are_only_permuted():
    circuit = excitations()
    circuit.barrier()
    circuit.compose(excitations(0.5), inplace=True)
    candidate = best(circuit, make_target(line(6)))
    steps = candidate.circuit.data
    first = QuantumCircuit.from_instructions(
        steps[: [step.name for step in steps].index("barrier")], qubits=candidate.circuit.qubits
    )
    undone = QuantumCircuit(6).compose(excitations().inverse(), candidate.layout).compose(first)
    moved = np.abs(Operator(undone).data).round(6)
    assert candidate.proposer == "frame"
    assert {*moved.ravel()} == {0, 1}
    assert all(row.bit_count() == column.bit_count() for row, column in np.argwhere(moved).tolist())


def test_stretches_between_measurements_and_branches_gain():
    circuit = QuantumCircuit(6, 7).compose(excitations())
    circuit.measure(2, 6)
    with circuit.if_test((6, 1)):
        circuit.cx(0, 5)
    circuit.reset(2)
    circuit.compose(excitations(0.9), inplace=True)
    circuit.measure(range(6), range(6))
    candidate = best(circuit, make_target(line(6), control_flow=True))
    assert candidate.proposer == "frame"
    assert distance(outcomes(candidate.circuit), outcomes(circuit)) < 1e-6


def test_a_given_layout_is_kept_and_spare_qubits_fill_its_gaps():
    layout, circuit, target = [0, 1, 3, 4, 6, 7], excitations(), make_target(line(8))
    placed = learned(circuit, target, initial_layout=layout)
    with_swaps = learned(circuit, target, initial_layout=layout, routing_method="sabre")
    assert placed.layout.initial_index_layout(filter_ancillas=True) == layout
    assert two_qubit_gates(placed) < 0.6 * two_qubit_gates(with_swaps)
    assert_equivalent(placed, circuit)


def test_a_given_layout_that_needs_no_swaps_gains_too():
    circuit = QuantumCircuit(3)
    circuit.append(PauliEvolutionGate(SparsePauliOp(["IZZ", "ZZI", "ZZZ"]), 0.3), range(3))
    placed = learned(circuit, make_target(line(4)), initial_layout=[1, 2, 3])
    assert two_qubit_gates(placed) <= 5
    assert_equivalent(placed, circuit)


def test_a_parameter_whose_rotations_cancel_can_still_be_bound():
    circuit, angle = excitations(), Parameter("t")
    circuit.rzz(angle, 0, 5)
    circuit.cz(0, 3)
    circuit.rzz(-angle, 0, 5)
    candidate = best(circuit, make_target(line(6)))
    assert candidate.proposer == "frame"
    assert list(candidate.circuit.parameters) == [angle]


def test_an_angle_that_has_no_derivative_is_routed_too():
    circuit, angle = excitations(), Parameter("t")
    for _ in range(2):
        circuit.rzz(angle.sign(), 0, 5)
        circuit.cz(0, 3)
    candidate = best(circuit, make_target(line(6)))
    assert candidate.proposer == "frame"
    assert_equivalent(*(each.assign_parameters([-0.4]) for each in (candidate.circuit, circuit)))


def test_circuits_that_are_placed_together_share_a_frame():
    circuits = [excitations(angle) for angle in (0.3, 0.4, 0.5)]
    circuits[0].h(range(3))
    circuits[1].sx(range(2, 6))
    with random_frames.favouring("frame") as won:
        together = place_together(circuits, make_target(line(7)), seed=1)
    assert any(won)
    for placed, circuit in zip(together, circuits, strict=True):
        assert_equivalent(placed, circuit)


def test_it_keeps_off_dead_and_avoided_elements():
    target = make_target([*line(12), (2, 9), (4, 7)])
    set_error(target, "cz", (4, 5), 1.0)
    set_error(target, "sx", (1,), 1.0)
    candidate = best(excitations(), target, avoid=[11, (2, 3)])
    assert candidate.proposer == "frame"
    assert used_qubits(candidate.circuit).isdisjoint({1, 11})
    assert used_couplers(candidate.circuit).isdisjoint({(4, 5), (2, 3)})


@pytest.mark.parametrize("angle", [0.4, Parameter("t")])
def test_a_line_of_parities_takes_two_gates_a_pair(angle):
    qaoa = QuantumCircuit(20)
    qaoa.h(range(20))
    for pair in combinations(range(20), 2):
        qaoa.rzz(angle * (1 + sum(pair) / 40), *pair)
    qaoa.rx(0.3, range(20))
    qft = QuantumCircuit(16)
    qft.ry(angle, range(16))
    qft.compose(synth_qft_full(16), inplace=True)
    for circuit in (qaoa, qft):
        candidate = best(circuit.measure_all(inplace=False), snapshot("boston").target)
        assert candidate.proposer == "parities"
        assert candidate.two_qubit_gates <= circuit.num_qubits**2 - 1
