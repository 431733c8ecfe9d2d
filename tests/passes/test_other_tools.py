"""What stim, samplomatic and IBM's runtime need survives the whole transpilation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import IfElseOp
from qiskit.circuit.library import quantum_volume
from qiskit.transpiler import Target

from tests.devices import (
    GATES,
    assert_equivalent,
    assert_native,
    grid,
    line,
    make_target,
    snapshot,
)
from tests.outcomes import distance, outcomes


def learned(circuit, target, level=2, seed=1, **options):
    options |= {"optimization_level": level, "seed_transpiler": seed}
    return transpile(circuit, target=target, layout_method="learned", **options)


def has_only_quarter_turns(circuit):
    turns = np.array([angle for step in circuit.data for angle in step.params]) / (np.pi / 2)
    return np.allclose(turns, turns.round(), rtol=0, atol=1e-9)


@pytest.mark.parametrize("level", [2, 3])
def test_a_syndrome_round_stays_a_clifford_circuit(level):
    circuit = QuantumCircuit(5)
    circuit.cx(range(4), 4)
    circuit.measure_all()
    for seed in range(3):
        assert has_only_quarter_turns(learned(circuit, snapshot("boston").target, level, seed))


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.sampled_from(["cz", "cx", "ecr"]), st.sampled_from([2, 3]))
def test_a_routed_clifford_circuit_stays_one(seed, gate, level):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(5)
    circuit.cx([0, 1, 2], [1, 2, 0])
    for _ in range(12):
        circuit.append(GATES[rng.choice(["h", "s", "sx", "y"])], [int(rng.integers(5))])
        circuit.append(GATES[rng.choice(["cx", "cz"])], rng.choice(5, 2, False).tolist())
    target = make_target(line(6), gate=gate, one_way=gate == "ecr")
    placed = learned(circuit, target, level, seed)
    assert has_only_quarter_turns(placed)
    assert_native(placed, target)
    assert_equivalent(placed, circuit)


@pytest.mark.parametrize("level", [2, 3])
@pytest.mark.parametrize("flipped", [False, True])
def test_a_native_rzz_keeps_an_angle_that_ibm_takes(flipped, level):
    target, circuit = make_target(line(6)), QuantumCircuit(6)
    target.add_instruction(GATES["rzz"], dict(target["cz"]))
    target.add_instruction(GATES["rx"], dict(target["sx"]))
    for _ in range(3):
        for a, b in line(6):
            circuit.rzz(0.3, a, b)
            circuit.rx(np.pi * flipped, b)
        circuit.rx(0.4, range(6))
    placed = learned(circuit, target, level)
    assert_equivalent(placed, circuit)
    assert [step.params[0] for step in placed.get_instructions("rzz")] == pytest.approx([0.3] * 15)


@pytest.mark.parametrize("level", [2, 3])
@pytest.mark.parametrize("layout", [[0, 2], [2, 0], [0, 1], [2, 1]])
@pytest.mark.parametrize("pair", [(0, 1), (1, 0)])
def test_a_branch_on_a_device_with_one_way_cx_and_ecr(pair, layout, level):
    target = Target(num_qubits=3)
    for name in ("rz", "sx", "x", "measure"):
        target.add_instruction(GATES[name], {(qubit,): None for qubit in range(3)})
    target.add_instruction(GATES["cx"], {(1, 0): None})
    target.add_instruction(GATES["ecr"], {(2, 1): None})
    target.add_instruction(IfElseOp, name="if_else")
    circuit = QuantumCircuit(2, 3)
    circuit.ry(0.9, 0)
    circuit.ry(2.0, 1)
    circuit.measure(0, 2)
    with circuit.if_test((2, 1)):
        circuit.cx(*pair)
    circuit.measure([0, 1], [0, 1])
    placed = learned(circuit, target, level, initial_layout=layout)
    assert_native(placed, target)
    assert distance(outcomes(placed), outcomes(circuit)) < 1e-9


@pytest.mark.parametrize("router", [None, "sabre"])
@pytest.mark.parametrize("seed", range(12))
def test_samplomatic_builds_twirled_boxes_that_need_swaps(seed, router):
    samplomatic = pytest.importorskip("samplomatic")
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(5, 5)
    for _ in range(4):
        qubits = rng.permutation(5).tolist()[: 2 * rng.integers(1, 3)]
        with circuit.box([samplomatic.Twirl()]):
            for qubit in range(5) if seed % 2 else qubits:
                circuit.ry(rng.random(), qubit)
            circuit.cz(qubits[::2], qubits[1::2])
    with circuit.box([samplomatic.Twirl()]):
        circuit.measure(range(5), range(5))
    placed = learned(
        circuit, make_target(grid(3, 3), control_flow=True), 1, seed, routing_method=router
    )
    assert samplomatic.build(placed)[0].num_qubits == 9
    assert distance(outcomes(placed), outcomes(circuit)) < 1e-9


def test_a_circuit_of_unitaries_is_not_taken_for_a_clifford_one():
    circuit = quantum_volume(5, seed=1)
    assert_equivalent(learned(circuit, make_target(line(5))), circuit)
