import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Pauli, Statevector

from qiskit_learned_layout.predictors import image, periodic_mirror, randomized_mirror
from qiskit_learned_layout.predictors.layers import Layers
from qiskit_learned_layout.predictors.models import build
from qiskit_learned_layout.predictors.vocabulary import Vocabulary

seeds = st.integers(0, 2**32)


def read(circuit):
    layers = Layers.of(circuit)
    return layers, Vocabulary(circuit.num_qubits).extended([layers])


@settings(max_examples=20)
@given(seeds)
def test_depth_is_qiskits(seed):
    circuit = random_circuit(4, 6, max_operands=2, measure=True, seed=seed)
    assert Layers.of(circuit).depth == circuit.depth()


@settings(max_examples=20)
@given(seeds, st.sampled_from([randomized_mirror, periodic_mirror]), st.booleans())
def test_sensitivity_channels_are_equation_17(seed, family, with_barriers):
    circuit = family(3, seed, layers=4, density=0.5)
    if not with_barriers:
        circuit.data = [item for item in circuit.data if item.name != "barrier"]
    layers, vocabulary = read(circuit)
    painted = image.Painter(vocabulary).paint(layers)[..., image.SENSITIVITY]
    steps = [item for item in circuit.data if item.name != "barrier"]
    state = Statevector.from_int(0, 8)
    for layer in range(layers.depth):
        for item in (steps[i] for i in np.flatnonzero(layers.layer == layer)):
            if item.name != "measure":
                qubits = [circuit.find_bit(qubit).index for qubit in item.qubits]
                state = state.evolve(item.operation, qubits)
                for qubit in qubits:
                    paper = [1 - abs(state.expectation_value(Pauli(p), [qubit])) for p in "XYZ"]
                    assert painted[qubit, layer] == pytest.approx(paper, abs=1e-6)


def example():
    circuit = QuantumCircuit(4, 2)
    circuit.sx(1)
    circuit.cx(1, 3)
    circuit.rz(-np.pi / 2, 3)
    circuit.cx(1, 3)
    circuit.measure([1, 3], [0, 1])
    return read(circuit)


def test_gate_channels():
    layers, vocabulary = example()
    picture = image.Painter(vocabulary).paint(layers)
    assert picture[..., image.FIRST_NEIGHBOUR].tolist() == [[0, 1, 0, 1, 0], [0, -1, 0, -1, 0]]
    assert picture[1, :, image.ANGLE] == pytest.approx([0, 0, -0.5, 0, 0])
    assert picture[0, :, image.FIXED_CHANNELS :].tolist() == [
        [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1],
    ]  # fmt: skip


def test_tokens_of_each_qubit():
    layers, vocabulary = example()
    words = ["", *(f"idle {q}" for q in range(4)), *vocabulary.gates, *vocabulary.operations]
    tokens = build("qfid", vocabulary, {}).encode(layers).tokens
    assert [[str(words[token]) for token in row] for row in tokens.T] == [
        ["sx on 1", "cx on 1-3", "idle 1", "cx on 1-3", "measure on 1"],
        ["", "cx on 1-3", "rz on 3", "cx on 1-3", "measure on 3"],
    ]
