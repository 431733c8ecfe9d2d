"""A custom gate that is called "barrier" or "measure" counts as what its definition says."""

import pytest
from qiskit import QuantumCircuit, transpile

from qiskit_learned_layout import probe_layouts
from qiskit_learned_layout.training import Dataset, collect
from tests.devices import line, make_target

pytestmark = pytest.mark.parametrize("name", ["barrier", "measure", "reset", "delay"])
TARGET = make_target(line(4))


def flipping_both(name):
    """Its only right answer is 11."""
    body, circuit = QuantumCircuit(2, name=name), QuantumCircuit(2)
    body.x([0, 1])
    body.cz(0, 1)
    circuit.append(body.to_gate(), [0, 1])
    circuit.measure_all()
    return circuit


def assert_is_read_by_definition(dataset):
    for run in dataset.runs:
        assert run.ideal == pytest.approx({"11": 1})
        assert run.translated.count_ops()["cz"] == 1


def test_from_circuits(name):
    assert_is_read_by_definition(Dataset.from_circuits([flipping_both(name)], [{"11": 9}], TARGET))


def test_from_layouts(name):
    dataset = Dataset.from_layouts(flipping_both(name), [[1, 2]], [{"11": 9}], TARGET)
    assert_is_read_by_definition(dataset)


def test_collect(name, tmp_path):
    # What was added to a transpiled circuit decides which of its qubits count as used.
    circuit = transpile(QuantumCircuit(2, 2), target=TARGET, initial_layout=[1, 2])
    circuit.compose(flipping_both(name), [1, 2], inplace=True)
    circuit.data.insert(0, circuit.data[0].replace(qubits=circuit.qubits[2:]))
    options = {"layouts": 2, "shots": 100, "seed": 1, "progress": False}
    dataset = collect(TARGET, tmp_path / "run.jsonl", circuits=circuit, **options)
    assert dataset.runs[0].ideal == pytest.approx({"01": 1})
    assert all(run.fidelity > 0.8 for run in dataset.runs)


def test_probing_sees_a_gate_after_a_measurement_and_no_other_obstacle(name):
    circuit = flipping_both(name)
    assert probe_layouts(circuit, TARGET, budget=2, shots=100, seed=1)[0].echo > 0.8
    circuit.append(circuit.data[0])
    with pytest.raises(ValueError, match="mid-circuit measurement"):
        probe_layouts(circuit, TARGET)
