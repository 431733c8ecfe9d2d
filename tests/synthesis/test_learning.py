from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, transpile
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import (
    Operator,
    Statevector,
    average_gate_fidelity,
    random_density_matrix,
    random_statevector,
    random_unitary,
    state_fidelity,
)
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import CouplingMap

from qiskit_learned_layout.circuit.placing import compact
from qiskit_learned_layout.execution.snapshots import snapshot
from qiskit_learned_layout.synthesis import (
    device_model,
    learn_circuit,
    noisy_process,
    noisy_state,
    ourense_model,
    trapped_ion_model,
)

QUICK = {"budget": 600, "restarts": 2, "seed": 0}
ONE_WAY_LINE = [[0, 1], [2, 1], [2, 3], [4, 3]]


def line(entangler="ecr", width=5):
    couplers = [pair for pair in ONE_WAY_LINE if max(pair) < width]
    gates = ["rz", "sx", "x", entangler]
    return GenericBackendV2(width, gates, coupling_map=couplers, seed=3)


def is_native(circuit, target):
    return all(
        target.instruction_supported(i.name, tuple(circuit.find_bit(q).index for q in i.qubits))
        for i in circuit.data
    )


@pytest.mark.parametrize("entangler", ["ecr", "cz", "cx"])
def test_the_circuit_is_native_and_does_the_goal_through_its_layout(entangler):
    backend, goal = line(entangler), synth_qft_full(3)
    learned = learn_circuit(goal, backend, **QUICK)
    wide = QuantumCircuit(5).compose(goal, range(3))
    assert is_native(learned.circuit, backend.target)
    assert average_gate_fidelity(Operator.from_circuit(learned.circuit), Operator(wide)) > 0.95
    assert learned.circuit.layout.initial_index_layout(filter_ancillas=True) == learned.layout
    assert learned.circuit.layout.final_index_layout() == learned.final_layout
    assert learned.fidelity >= learned.fidelity_before


def test_the_predictions_are_those_of_the_circuits_that_are_returned():
    backend, goal = line(width=3), synth_qft_full(3)
    learned = learn_circuit(goal, backend, layout=[0, 1, 2], keep_order=True, **QUICK)
    model = device_model(backend, [0, 1, 2])
    assert learned.layout == learned.final_layout == [0, 1, 2]
    for circuit, fidelity in [
        (learned.circuit, learned.fidelity),
        (learned.baseline, learned.fidelity_before),
    ]:
        found = average_gate_fidelity(noisy_process(circuit, model), Operator(goal))
        assert found == pytest.approx(fidelity, abs=1e-9)
    exactness = average_gate_fidelity(Operator(learned.circuit), Operator(goal))
    assert 1 - exactness == pytest.approx(learned.noiseless_cost, abs=1e-9)
    assert learned.fidelity_before > 0.5


@pytest.mark.parametrize("budget", [1, 300])
def test_it_is_never_worse_than_level_3(budget):
    backend, state = line("cz", 3), random_statevector(8, seed=5)
    goal = QuantumCircuit(3)
    goal.prepare_state(state)
    model = device_model(backend, [0, 1, 2])

    def fidelity(native):
        ideal = Statevector(
            native.copy_empty_like().compose(goal, native.layout.final_index_layout())
        )
        return state_fidelity(ideal, noisy_state(native, model))

    learned = learn_circuit(goal, backend, task="state", budget=budget, restarts=1, seed=4)
    rival = transpile(goal, backend, optimization_level=3, seed_transpiler=4)
    assert fidelity(learned.circuit) == pytest.approx(learned.fidelity, abs=1e-9)
    assert learned.fidelity >= fidelity(rival) - 1e-9


def test_it_beats_the_papers_textbook_w_state_from_the_amplitudes_alone():
    state = Statevector(np.eye(16)[[1, 2, 4, 8]].sum(axis=0) / 2)
    settings = {"task": "state", "layout": [0, 1, 2, 3], "budget": 6000, "restarts": 4, "seed": 0}
    learned = learn_circuit(state, ourense_model(), **settings)
    assert learned.fidelity > 0.75 > 0.671 > learned.fidelity_before


def test_a_wide_unitary_is_searched_on_samples_and_judged_exactly():
    goal = QuantumCircuit(4)
    goal.h(0)
    goal.cp(0.9, [0, 1, 2], [1, 2, 3])
    model = trapped_ion_model(4)
    learned = learn_circuit(goal, model, layout=range(4), keep_order=True, **QUICK)
    found = average_gate_fidelity(noisy_process(learned.circuit, model), Operator(goal))
    assert learned.fidelity == pytest.approx(found, abs=1e-9)
    assert learned.fidelity > 0.95


def test_measurements_keep_their_registers_and_follow_their_qubits():
    goal = QuantumCircuit(3, name="mine", metadata={"run": 7})
    goal.add_register(ClassicalRegister(2, "out"))
    goal.x(0)
    goal.swap(0, 2)
    goal.cx(2, 1)
    goal.measure([0, 1], [1, 0])
    learned = learn_circuit(goal, line(), **QUICK).circuit
    assert (learned.name, learned.metadata, learned.cregs) == ("mine", {"run": 7}, goal.cregs)
    read = {i.clbits[0]: learned.find_bit(i.qubits[0]).index for i in learned.data if i.clbits}
    state = Statevector(learned.remove_final_measurements(inplace=False))
    assert state.probabilities([read[bit] for bit in goal.clbits])[0b01] > 0.98


def test_pairs_of_states_need_fewer_gates_than_their_unitary():
    unitary = random_unitary(4, seed=1)
    pairs = [(state, state.evolve(unitary)) for state in map(Statevector.from_label, ["00", "01"])]
    settings = QUICK | {"layout": [0, 1], "keep_order": True, "budget": 3000}
    learned = learn_circuit(pairs, line("cz", 2), task="state", **settings)
    assert learned.circuit.num_nonlocal_gates() <= 2
    assert all(state_fidelity(a.evolve(learned.circuit), b) > 0.98 for a, b in pairs)


def test_an_observable_is_learned_from_examples_and_holds_for_other_states():
    observable = Operator.from_label("XY")
    states = [random_density_matrix(4, rank=1, seed=seed) for seed in range(30)]
    pairs = [(state, state.expectation_value(observable).real) for state in states]
    learned = learn_circuit(pairs[:20], line("cz", 2), task="observable", layout=[0, 1], **QUICK)
    gates = learned.circuit.remove_final_measurements(inplace=False)
    assert learned.fidelity is None
    assert learned.cost < learned.cost_before / 100
    for state, value in pairs[20:]:
        zero, one = state.evolve(gates).probabilities([learned.final_layout[1]])
        assert zero - one == pytest.approx(value, abs=0.03)


def test_a_seed_gives_one_answer_with_or_without_an_executor(capsys):
    goal = random_unitary(4, seed=0)
    alone = learn_circuit(goal, ourense_model(), **QUICK, progress=True)
    assert "Learning" in capsys.readouterr().err
    with ThreadPoolExecutor(2) as executor:
        shared = learn_circuit(goal, ourense_model(), **QUICK, executor=executor)
    assert shared.circuit == alone.circuit
    assert capsys.readouterr().err == ""
    assert learn_circuit(goal, ourense_model(), **QUICK | {"seed": 1}).circuit != alone.circuit


@pytest.mark.parametrize("goal", [QuantumCircuit(1), QuantumCircuit(3), Operator.from_label("HIX")])
def test_a_goal_without_two_qubit_gates_gets_none(goal):
    learned = learn_circuit(goal, line(), **QUICK)
    assert learned.circuit.num_nonlocal_gates() == 0
    assert learned.noiseless_cost < 1e-4


def test_a_result_far_from_the_goal_draws_a_warning():
    with pytest.warns(UserWarning, match="rough likeness"):
        learn_circuit(random_unitary(8, seed=0), ourense_model(), **QUICK)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"budget": 0}, "budget must be .* not 0"),
        ({"restarts": 2.5}, "restarts must be .* not 2.5"),
        ({"seed": -1}, "seed must be .* not -1"),
        ({"layout": [0, 1]}, "layout has 2 qubits"),
        ({"layout": [0, 1, 4]}, "connected to each other"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        learn_circuit(synth_qft_full(3), line(), **settings)


def test_a_device_that_is_too_small_is_refused():
    with pytest.raises(ValueError, match="3 qubits and the device only 2"):
        learn_circuit(synth_qft_full(3), line(width=2))


def test_qubits_end_where_they_started_on_a_large_device():
    backend = GenericBackendV2(19, coupling_map=CouplingMap.from_heavy_hex(3), seed=0)
    goal = QuantumCircuit(4)
    goal.x(0)
    goal.swap(0, 3)
    goal.cx(3, 1)
    learned = learn_circuit(goal, backend, keep_order=True, **QUICK)
    assert learned.layout == learned.final_layout
    for circuit in (learned.circuit, learned.baseline):
        translated, qubits = compact(circuit, circuit.layout.final_index_layout())
        read = [list(qubits).index(q) for q in circuit.layout.initial_index_layout(True)]
        assert Statevector(translated).probabilities(read)[0b1010] > 0.98


def test_a_device_that_mixes_two_qubit_gates_is_served():
    backend = snapshot("cairo")
    learned = learn_circuit(synth_qft_full(3), backend, **QUICK)
    assert is_native(learned.circuit, backend.target)
    assert learned.fidelity > 0.9
