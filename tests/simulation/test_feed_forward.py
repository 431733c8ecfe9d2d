from math import exp

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit.classical import expr

from qiskit_learned_layout.execution import SimulatedDevice

BITS = ClassicalRegister(2, "bits")


def as_reported(target):
    return SimulatedDevice(target, miscalibration=0, seed=0)


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ((BITS[0], 1), {"01", "11"}),
        ((BITS[1], 0), {"00", "01"}),
        ((BITS, 2), {"10"}),
        (expr.equal(BITS, 1), {"01"}),
        (expr.bit_xor(BITS[0], BITS[1]), {"01", "10"}),
        (expr.logic_or(expr.logic_not(BITS[0]), BITS[1]), {"00", "10", "11"}),
    ],
)
def test_each_branch_runs_on_the_outcomes_that_are_its_own(line, condition, holds):
    circuit = QuantumCircuit(QuantumRegister(4), BITS, ClassicalRegister(2))
    circuit.sx([0, 1])
    circuit.measure([0, 1], BITS)
    with circuit.if_test(condition) as otherwise:
        circuit.x(2)
    with otherwise:
        circuit.x(3)
    circuit.measure([2, 3], [2, 3])
    found = as_reported(line(4)).probabilities(circuit)
    expected = {("01" if bits in holds else "10") + bits: 0.25 for bits in ("00", "01", "10", "11")}
    assert {key: p for key, p in found.items() if p > 1e-9} == pytest.approx(expected)


def test_a_branch_follows_the_misread_outcome(line):
    circuit = QuantumCircuit(1, 1)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.x(0)
    circuit.measure(0, 0)
    found = as_reported(line(readout=0.1)).probabilities(circuit)
    assert found["1"] == pytest.approx(2 * 0.1 * 0.9)


def test_qubits_decay_while_each_branch_is_decided(line):
    circuit = QuantumCircuit(2, 2)
    circuit.x(1)
    circuit.barrier()
    for _ in range(50):
        circuit.measure(0, 0)
        with circuit.if_test((0, 1)):
            circuit.x(0)
    circuit.barrier()
    circuit.measure(1, 1)
    device = as_reported(line(t1=60e-6, t2=60e-6))
    assert device.probabilities(circuit)["10"] == pytest.approx(exp(-50 * 600e-9 / 60e-6))
    shots = device.run([circuit], shots=2000).result()[0].data.c.array >> 1
    assert np.mean(shots) == pytest.approx(exp(-0.5), abs=0.04)


def test_what_it_cannot_decide_or_run_in_a_branch_is_refused(line):
    compared, entangling = (QuantumCircuit(QuantumRegister(2), BITS) for _ in range(2))
    with compared.if_test(expr.less(BITS, 2)):
        compared.x(0)
    with entangling.if_test((BITS, 2)):
        entangling.cz(0, 1)
    for circuit, message in ((compared, "cannot work out"), (entangling, "cz in a branch")):
        with pytest.raises(ValueError, match=message):
            as_reported(line()).probabilities(circuit)
