import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.random import random_circuit

from qiskit_learned_layout.execution.log.outline import outline
from qiskit_learned_layout.execution.log.stored_circuits import (
    check_stored_circuit,
    decode_circuit,
    encode_circuit,
)


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_a_circuit_survives_storage(seed):
    circuit = random_circuit(3, 4, max_operands=2, measure=True, reset=True, seed=seed)
    circuit.delay(16, 0)
    circuit.delay(1.5, 1, unit="us")
    circuit.barrier(0, 2)
    stored = json.loads(json.dumps(encode_circuit(circuit)))
    check_stored_circuit(stored)
    assert decode_circuit(stored) == circuit


def test_a_gate_that_is_not_standard_is_refused():
    circuit = QuantumCircuit(1)
    circuit.append(Gate("mine", 1, []), [0])
    with pytest.raises(ValueError, match="cannot hold the instruction 'mine'"):
        encode_circuit(circuit)


@pytest.mark.parametrize(
    "step", [["eval", [0]], ["cz", [0, 0]], ["x", [2]], ["rz", [0]], ["measure", [0], 1]]
)
def test_a_bad_step_is_refused(step):
    with pytest.raises(ValueError, match="not a standard instruction"):
        check_stored_circuit({"qubits": 2, "clbits": 1, "steps": [step], "order": [0]})


def test_an_outline_sees_what_a_circuit_does_and_not_its_names():
    def nested(angle):
        inner = QuantumCircuit(1)  # Qiskit numbers each unnamed circuit
        inner.rx(angle, 0)
        outer = QuantumCircuit(2)
        outer.append(inner.to_gate(), [1])
        return json.dumps(outline(outer))

    assert nested(0.1) == nested(0.1) != nested(0.2)
    assert nested(Parameter("a")) == nested(Parameter("a")) != nested(Parameter("b"))
