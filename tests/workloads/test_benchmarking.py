import pytest
from qiskit import transpile
from qiskit.quantum_info import Operator, Statevector

from qiskit_learned_layout.workloads.benchmarking import randomized_benchmarking


@pytest.mark.parametrize("width", [1, 2, 4])
def test_the_gates_undo_each_other(width):
    gates = randomized_benchmarking(width, 0).remove_final_measurements(inplace=False)
    assert Operator(gates).equiv(Operator.from_label("I" * width))


def test_flipped_circuits_end_in_any_one_bitstring():
    answers = set()
    for seed in range(16):
        circuit = randomized_benchmarking(2, seed, length=1, flip=True)
        chances = Statevector(circuit.remove_final_measurements(inplace=False)).probabilities()
        assert chances.max() == pytest.approx(1)
        answers.add(chances.argmax())
    assert answers == {0, 1, 2, 3}


def test_the_transpiler_cannot_cancel_them():
    circuit = randomized_benchmarking(3, 0, length=4)
    optimised = transpile(circuit, basis_gates=["cx", "rz", "sx"], optimization_level=3)
    assert optimised.count_ops()["cx"] >= 5


def test_bad_length():
    with pytest.raises(ValueError, match="at least 1, not 2 and 0"):
        randomized_benchmarking(2, length=0)
