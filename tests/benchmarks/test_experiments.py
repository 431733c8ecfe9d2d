from qiskit.quantum_info import Operator

from benchmarks import experiments
from tests.devices import ghz, line, make_target


def test_a_fold_repeats_the_circuit_and_does_the_same():
    circuit = experiments.ansatz(3, "linear")
    folded = experiments.folded(circuit, 5)
    assert folded.count_ops()["cx"] == 5 * circuit.count_ops()["cx"]
    assert Operator(folded).equiv(circuit)


def test_equal_circuits_lose_nothing_together():
    *counts, ratio, _ = experiments.compare_together([ghz(3)] * 2, None, make_target(line(6)))
    assert (counts, round(ratio, 6)) == ([1, 1], 1)
