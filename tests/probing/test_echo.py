import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Statevector

from qiskit_learned_layout.probing.echo import echo_circuit

BASES = [
    ["rz", "sx", "x", "cx"],
    ["rz", "sx", "x", "ecr"],
    ["rz", "sx", "x", "cz"],
    ["rz", "sx", "x", "rx", "cz", "rzz"],
    ["rz", "rx", "iswap"],
    ["u", "cx"],
]


def chance_of(echo, outcome):
    state = Statevector(echo.remove_final_measurements(inplace=False))
    return state.probabilities()[int(outcome, 2)]


def two_qubit_steps(circuit):
    return [
        (item.name, item.params, [circuit.find_bit(qubit).index for qubit in item.qubits])
        for item in circuit.data
        if len(item.qubits) == 2 and item.name != "barrier"
    ]


@settings(max_examples=60)
@given(
    st.sampled_from(BASES),
    st.integers(0, 10**6),
    st.none() | st.lists(st.integers(0, 3), min_size=3, max_size=3),
)
def test_an_echo_is_native_and_returns_to_its_outcome(basis, seed, frame):
    circuit = random_circuit(3, 3, max_operands=2, seed=seed)
    circuit.rzz(0.3, 0, 2)
    circuit.measure_all()
    translated = transpile(circuit, basis_gates=basis, optimization_level=1, seed_transpiler=0)

    echo, outcome = echo_circuit(translated, basis, frame)

    assert chance_of(echo, outcome) == pytest.approx(1)
    assert set(echo.count_ops()) <= {*basis, "barrier", "measure"}
    assert two_qubit_steps(echo) == two_qubit_steps(translated) + two_qubit_steps(translated)[::-1]
    assert frame is not None or outcome == "000"


def test_a_frame_is_carried_through_the_second_half():
    translated = QuantumCircuit(3)
    translated.cx(0, 1)
    assert echo_circuit(translated, BASES[0], [1, 0, 2])[1] == "011"


def test_the_halves_survive_the_strongest_optimisation():
    translated = QuantumCircuit(2)
    translated.sx(0)
    translated.cx(0, 1)
    echo, _ = echo_circuit(translated, BASES[0])
    assert transpile(echo, basis_gates=BASES[0], optimization_level=3).count_ops()["cx"] == 2


def test_delays_and_the_pulses_between_them_are_kept():
    translated = QuantumCircuit(1)
    for _ in range(2):
        translated.x(0)
        translated.delay(160, 0)
    counts = echo_circuit(translated, BASES[0])[0].count_ops()
    assert (counts["x"], counts["delay"]) == (4, 4)


def test_frames_reveal_an_overrotation_that_the_plain_inverse_undoes():
    translated = QuantumCircuit(1)
    translated.sx(0)

    def loss(frame):
        echo, outcome = echo_circuit(translated, BASES[0], frame)
        faulty = echo.copy_empty_like()
        for item in echo.data:
            faulty.append(item)
            if item.name == "sx":
                faulty.rx(0.1, 0)
        return 1 - chance_of(faulty, outcome)

    assert loss(None) == pytest.approx(0, abs=1e-12)
    # Half the frames double the angle, so on average the error counts once in each half.
    assert np.mean([loss([pauli]) for pauli in range(4)]) == pytest.approx(np.sin(0.1) ** 2 / 2)


def test_a_gate_with_no_native_inverse_is_named():
    translated = QuantumCircuit(2)
    translated.cp(0.3, 0, 1)
    with pytest.raises(ValueError, match="no native inverse of its gate 'cp'"):
        echo_circuit(translated, ["u", "cp"])
