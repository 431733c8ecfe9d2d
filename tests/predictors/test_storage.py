"""The files in data/ are ``toy.trained(model)`` in format version 1. Never remake them."""

import json
import pickle
from pathlib import Path

import pytest
import safetensors.torch
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

from qiskit_learned_layout.predictors import load_predictor, storage
from tests.predictors import pinned, toy

DATA = Path(__file__).with_name("data")
KEY = "qiskit_learned_layout"


def parts(model):
    with safetensors.safe_open(DATA / f"{model}-v1.safetensors", "pt") as file:
        names = file.keys()
        return {name: file.get_tensor(name) for name in names}, json.loads(file.metadata()[KEY])


def written(folder, tensors, description):
    safetensors.torch.save_file(tensors, folder / "model", {KEY: json.dumps(description)})
    return folder / "model"


@pytest.mark.parametrize("model", toy.MODELS)
def test_round_trip(model, tmp_path):
    saved, circuits = toy.trained(model), toy.held_out()[0]
    saved.save(tmp_path / "model")
    loaded = load_predictor(tmp_path / "model")
    assert (loaded.predict(circuits) == saved.predict(circuits)).all()
    assert loaded.provenance == saved.provenance
    assert repr(loaded) == f"<Predictor {model} of fidelity on 5 qubits, from simulation>"


@pytest.mark.parametrize("model", toy.MODELS)
def test_version_1_still_predicts_its_device(model):
    circuits, truth = toy.held_out()
    predictor = load_predictor(DATA / f"{model}-v1.safetensors")
    assert predictor.predict(circuits) == pytest.approx(truth, abs=0.03)


@pytest.mark.parametrize("model", toy.MODELS)
def test_version_1_predicts_as_it_did_when_released(model):
    released = json.loads((DATA / "predictions-v1.json").read_text("utf-8"))
    assert pinned.predictions(model) == pytest.approx(released[model], abs=1e-5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "format version 2, and this release reads up to 1"),
        ({"version": "1"}, "its format version is '1'"),
        ({"model": "transformer"}, "no model 'transformer'"),
        ({"label": "pst"}, "no label 'pst'"),
        ({"num_qubits": 10**9}, "the number of qubits must be .* not 1000000000"),
        ({"operations": [["cx", [0, 7]]]}, "a qubit must be .* not 7"),
        ({"operations": [["cx", [0, 1]]]}, "wrong shape"),
        ({"provenance": {}}, "it lacks 'sources'"),
        ({"settings": json.loads("[" * 80 + "]" * 80)}, "header is damaged"),
    ],
)
def test_refuses_a_changed_description(change, message, tmp_path):
    tensors, description = parts("qfid")
    with pytest.raises(ValueError, match=message):
        load_predictor(written(tmp_path, tensors, description | change))


@settings(max_examples=150)
@given(st.sampled_from(toy.MODELS), st.data())
def test_any_wrong_value_gives_our_error_or_a_working_model(tmp_path_factory, model, data):
    tensors, description = parts(model)
    holder = description
    while isinstance(value := holder[key := data.draw(st.sampled_from(sorted(holder)))], dict):
        if not value or data.draw(st.booleans()):
            break
        holder = value
    holder[key] = data.draw(st.sampled_from([None, -1, 10**400, "x", [], [[]], {}, float("nan")]))
    path = written(tmp_path_factory.getbasetemp(), tensors, description)
    try:
        predictor = load_predictor(path)
    except ValueError as error:
        assert str(path) in str(error)
    else:
        assert 0 <= predictor.predict(toy.held_out()[0][0])[0] <= 1


def test_refuses_numbers_that_are_not_finite(tmp_path):
    tensors, description = parts("error_rates")
    tensors["log_scale"] = torch.tensor(float("nan"))
    with pytest.raises(ValueError, match="'log_scale' is not all finite"):
        load_predictor(written(tmp_path, tensors, description))


def test_refuses_other_files(tmp_path, monkeypatch):
    whole, path = (DATA / "qfid-v1.safetensors").read_bytes(), tmp_path / "model"
    foreign = safetensors.torch.save({"weight": torch.zeros(1)})
    for content in (b"", b"{}", pickle.dumps([1]), foreign, whole[:100], whole[:-1], whole + b"\n"):
        path.write_bytes(content)
        with pytest.raises(ValueError, match=r"not a model file|is damaged"):
            load_predictor(path)
    monkeypatch.setattr(storage, "MAX_BYTES", 1000)
    with pytest.raises(ValueError, match="over the limit"):
        load_predictor(path)
    with pytest.raises(FileNotFoundError, match="Cannot read the model file"):
        load_predictor(tmp_path / "absent")
