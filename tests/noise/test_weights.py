import json
import math
from pathlib import Path

import pytest
from qiskit import QuantumCircuit

from qiskit_learned_layout import Weights, rank_layouts, score_circuit
from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.device.record import DeviceRecord
from tests.devices import ghz, line, make_target, snapshot

VERSION_1 = Path(__file__).parent / "data" / "weights-v1.json"
VERSION_2 = VERSION_1.with_name("weights-v2.json")


def test_version_1_opens_whole(tmp_path):
    weights = Weights.load(VERSION_1)
    assert weights.local == {"readout": {(1,): 0.5}, "two_qubit": {(0, 1): -0.25}}
    assert (weights.device.name, weights.shared["two_qubit"]) == ("fake_manila", 1.25)
    weights.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(VERSION_2.read_text())
    assert Weights.load(VERSION_2) == weights
    assert rank_layouts(ghz(2), snapshot("manila"), weights=VERSION_1)


def test_what_decoupling_left_in_version_1_is_not_counted_twice():
    stored, weights = json.loads(VERSION_1.read_text()), Weights.load(VERSION_1)
    changed = {"detuning_decoupled": 1.0, "crosstalk_decoupled": 1.0}
    assert weights.shared == stored["shared"] | changed
    assert weights.provenance["version_1"] == {
        "detuning_decoupled": 0.1,
        "crosstalk_decoupled": 0.3,
    }


def test_the_packaged_weights_are_trained_and_say_how():
    weights = Weights.packaged()
    assert weights.provenance["data"] == "hardware and simulation"
    assert weights.provenance["hardware_runs"]["Chicago, pairs"] > 100
    assert (Path(__file__).parents[2] / weights.provenance["command"].split()[1]).is_file()
    assert weights.shared != Weights.untrained().shared
    assert weights.device is None


def test_a_local_weight_multiplies_its_elements_error():
    target = make_target(line(2))
    placed, plain = rank_layouts(ghz(2), target)[0].circuit, Weights.untrained()
    device = DeviceRecord.of(Calibration.of(target))
    doubled = Weights("learned", plain.shared, {"two_qubit": {(0, 1): 0.6931472}}, device)
    before, after = (score_circuit(placed, target, weights=w) for w in (plain, doubled))
    shrunk = after.by_qubit[0] / before.by_qubit[0]  # by the floor, as every part is
    assert shrunk == pytest.approx(1, abs=0.01)
    assert after.by_qubit[1] == pytest.approx(shrunk * before.by_qubit[1])
    assert after.by_coupler[0, 1] == pytest.approx(2 * shrunk * before.by_coupler[0, 1], rel=1e-3)


def test_weights_of_a_device_with_the_same_couplers_are_refused():
    with pytest.raises(ValueError, match="made for fake_manila, not fake_bogota"):
        rank_layouts(ghz(2), snapshot("bogota"), weights=VERSION_1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 3}, "Upgrade"),
        ({"version": "1"}, "damaged"),
        ({"format": "other"}, "not a weights file"),
        ({"model": "other"}, "damaged"),
        ({"shared": {}}, "missing"),
        ({"local": {"readout": {"9": 1.0}}}, "device lacks"),
        ({"local": {"readout": {"1": float("nan")}}}, "nan"),
        ({"device": None}, "need their device"),
        ({"provenance": json.loads("[" * 100 + "]" * 100)}, "nests deeper"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(change, message, tmp_path):
    path = tmp_path / "mine.json"
    path.write_text(json.dumps(json.loads(VERSION_1.read_text()) | change))
    with pytest.raises(ValueError, match=message) as caught:
        Weights.load(path)
    assert "mine.json" in str(caught.value)


def test_a_failed_save_leaves_nothing_behind(tmp_path):
    (tmp_path / "folder").mkdir()
    with pytest.raises(OSError, match="Cannot write"):
        Weights.packaged().save(tmp_path / "folder")
    assert [path.name for path in tmp_path.iterdir()] == ["folder"]


def on_every_line():
    """A native circuit on each line of three of Manila's qubits."""
    circuits = {}
    for a, b, c in [(0, 1, 2), (1, 2, 3), (2, 3, 4), (2, 1, 0), (3, 2, 1), (4, 3, 2)]:
        circuits[f"{a}-{b}-{c}"] = circuit = QuantumCircuit(5, 3)
        for _ in range(3):
            circuit.sx([a, b])
            circuit.rz(0.4, [a, b])
            circuit.cx([a, b], [b, c])
        circuit.measure([a, b, c], range(3))
    return circuits


@pytest.mark.parametrize("decoupled", [False, True])
@pytest.mark.parametrize("name", ["weights-v1.json", "weights-v2.json", "weights-v2-fitted.json"])
def test_stored_weights_rank_as_they_did(name, decoupled):
    """The file holds the log scores that 233fd4a gave. It had no floor."""
    old = json.loads(VERSION_1.with_name("log-scores.json").read_text())[name][decoupled]
    options = {"weights": VERSION_1.with_name(name), "dynamical_decoupling": decoupled}
    new = {
        layout: score_circuit(circuit, snapshot("manila"), **options).outlook
        for layout, circuit in on_every_line().items()
    }
    assert sorted(new, key=lambda layout: new[layout].score) == sorted(old, key=old.get)
    without_floor = {layout: (1 - o.floor) * math.log(o.signal) for layout, o in new.items()}
    assert without_floor == pytest.approx(old, rel=1e-4)
