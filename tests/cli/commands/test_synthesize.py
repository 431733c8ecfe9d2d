import io
import json

import numpy as np
import pytest
from click.testing import CliRunner
from qiskit import qasm3, qpy
from qiskit.quantum_info import Statevector

from qiskit_learned_layout.cli import main
from qiskit_learned_layout.synthesis.learning import DEFAULT_BUDGET, DEFAULT_RESTARTS

QUICK = ["--backend", "fake_lima", "--budget", "200", "--restarts", "2", "--seed", "0"]
BELL = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; h q[0]; cx q[0],q[1];'


def synthesize(*arguments):
    return CliRunner().invoke(main, ["synthesize", *map(str, arguments)])


def saved(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def test_a_circuit_file_becomes_a_placed_circuit_file(tmp_path):
    (tmp_path / "bell.qasm").write_text(BELL)
    output = tmp_path / "learned.qpy"
    result = synthesize(tmp_path / "bell.qasm", *QUICK, "-o", output, "--layout", "3,1")
    assert "Predicted fidelity" in result.stdout
    with output.open("rb") as file:
        (circuit,) = qpy.load(file)
    assert circuit.layout.initial_index_layout(filter_ancillas=True) == [3, 1]
    found = Statevector(circuit).probabilities(circuit.layout.final_index_layout())
    assert found == pytest.approx([0.5, 0, 0, 0.5], abs=0.01)


def test_a_vector_is_taken_as_a_state_and_workers_change_nothing(tmp_path):
    np.save(tmp_path / "state.npy", [0, 0.6, 0.8, 0])
    alone, shared = (
        json.loads(synthesize(tmp_path / "state.npy", *QUICK, "--json", "--workers", n).stdout)
        for n in (1, 2)
    )
    assert alone == shared
    assert alone["task"] == "state"
    assert 1 > alone["fidelity"] >= alone["fidelity_before"] > 0.9
    found = Statevector(qasm3.loads(alone["qasm3"])).probabilities(alone["final_layout"])
    assert found == pytest.approx([0, 0.36, 0.64, 0], abs=0.01)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (saved(np.eye(64)), "6 qubits, and circuit learning takes 1 to 5"),
        (saved(np.array([{}, {}])), "does not hold numbers"),
        (saved(np.array(["1", "0"])), "does not hold numbers"),
        (saved(np.eye(4))[:-9], "does not hold numbers"),
        (b"", "does not hold numbers"),
        (bytes(2**20 + 1), "limit of 1 MiB"),
    ],
    ids=["wide", "pickled", "text", "cut", "empty", "large"],
)
def test_a_bad_array_is_refused_before_the_backend_is_looked_up(tmp_path, content, message):
    (tmp_path / "goal.npy").write_bytes(content)
    result = synthesize(tmp_path / "goal.npy", *QUICK)
    assert (result.exit_code, result.stderr.count("\n")) == (1, 1)
    assert message in result.stderr


def test_the_goal_is_never_overwritten(tmp_path):
    (goal := tmp_path / "bell.qasm").write_text(BELL)
    assert synthesize(goal, *QUICK, "-o", goal).exit_code == 2
    assert goal.read_text() == BELL


def test_the_help_states_the_real_defaults():
    text = " ".join(synthesize("--help").stdout.split())
    assert f"[default: {DEFAULT_BUDGET}]" in text
    assert f"[default: {DEFAULT_RESTARTS}]" in text
