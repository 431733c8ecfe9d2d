"""The file was fitted on FakeManilaV2, with decoupling and version 1 weights. Never remake it."""

from pathlib import Path

import pytest
from qiskit import QuantumCircuit

from qiskit_learned_layout.predictors import load_predictor

STORED = Path(__file__).with_name("data") / "residual-decoupled-v1.safetensors"
AS_RELEASED = [0.8056486, 0.5422304, 0.8293836, 0.8097390]


def echoed(qubit):
    """It has what the score now prices otherwise: an echo, a wait in pieces, and a reset."""
    pair, circuit = [qubit, qubit + 1], QuantumCircuit(5, 2)
    circuit.sx(pair)
    circuit.cx(*pair)
    for share in (1, 2, 1):
        circuit.delay(800 * share, pair)
        circuit.x(qubit)
    circuit.reset(qubit + 1)
    circuit.delay(1600, qubit + 1)
    circuit.sx(qubit)
    circuit.measure(pair, [0, 1])
    return circuit


def test_a_stored_model_reads_the_score_that_it_was_fitted_to(tmp_path):
    load_predictor(STORED).save(tmp_path / "again")
    for path in (STORED, tmp_path / "again"):
        predicted = load_predictor(path).predict([echoed(qubit) for qubit in range(4)])
        assert predicted == pytest.approx(AS_RELEASED, abs=1e-5)
