import json
import pickle
from dataclasses import replace
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from qiskit import transpile
from qiskit.transpiler import Target

from qiskit_learned_layout import Weights, probe_layouts, rank_layouts, survey_device
from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.execution import SimulatedDevice
from qiskit_learned_layout.noise.estimate import NoiseEstimate
from qiskit_learned_layout.survey import load_survey, plan_survey
from qiskit_learned_layout.training import collect
from tests.devices import ghz, line, make_target, ring, set_error, used_couplers, used_qubits

SIZE = 12


def chip(*changes):
    """A line of equal qubits that live long, with some errors changed."""
    target = make_target(line(SIZE), control_flow=True)
    target.qubit_properties = [type(target.qubit_properties[0])(1e-2, 1e-2)] * SIZE
    for name, error in {"sx": 4e-4, "x": 4e-4, "measure": 0.01, "cz": 0.005}.items():
        for place in list(target[name]):
            set_error(target, name, place, error)
    for change in changes:
        set_error(target, *change)
    return target


def sheet():
    return chip(("cz", (0, 1), 0.003), ("cz", (7, 8), 1.0), ("cz", (9, 10), 1.0))


@pytest.fixture(scope="module")
def surveyed(tmp_path_factory):
    """The best coupler of the sheet is bad, one dead coupler works, and two qubits are off."""
    faults = ("cz", (0, 1), 0.03), ("cz", (9, 10), 1.0), ("measure", (3,), 0.06), ("sx", (5,), 3e-3)
    device = SimulatedDevice(chip(*faults), miscalibration=0, seed=0)
    path = tmp_path_factory.mktemp("survey") / "survey.jsonl"
    return survey_device(sheet(), path, sampler=device, seed=0, progress=False), path, device


def test_it_finds_what_was_planted_and_little_else(surveyed):
    survey = surveyed[0]
    planted = {("two_qubit", (0, 1)): 0.03, ("two_qubit", (7, 8)): 0.005}
    planted |= {("readout", (3,)): 0.06, ("one_qubit", (5,)): 3e-3}
    found = {(change.cause, change.element): change.surveyed for change in survey.changes[:4]}
    assert found == pytest.approx(planted, rel=0.3)
    assert survey.changes[4].factor < 1.3
    assert len(survey.changes) == 3 * SIZE - 1
    assert survey.target["cz"][9, 10].error == 1
    assert "coupler 7:8: dead -> 0." in str(survey)
    assert "(simulation)" in str(survey)


def test_it_agrees_with_aers_noise_model(tmp_path):
    aer = pytest.importorskip("qiskit_aer")
    primitives = pytest.importorskip("qiskit_aer.primitives")
    noise = aer.noise.NoiseModel(["rz", "sx", "x", "cz"])
    noise.add_all_qubit_quantum_error(aer.noise.depolarizing_error(0.002, 1), ["sx", "x"])
    noise.add_all_qubit_quantum_error(aer.noise.depolarizing_error(0.012, 2), "cz")
    noise.add_all_qubit_readout_error([[0.99, 0.01], [0.05, 0.95]])
    target = make_target(line(3))
    for edge in line(3):
        set_error(target, "cz", edge, 0.009)
    options = {"backend_options": {"noise_model": noise, "method": "density_matrix"}}
    sampler = primitives.SamplerV2(seed=1, options=options)
    survey = survey_device(target, tmp_path / "log", sampler=sampler, seconds=20, seed=1)
    level = float(str(survey).split("coupler has ")[1].split()[0])
    found = Calibration.of(survey.target)
    assert level * found.on_arcs("cz").error == pytest.approx(0.012 * 3 / 4, rel=0.15)
    assert found.p0_given_1 == pytest.approx(0.05, rel=0.15)
    assert found.p1_given_0 == pytest.approx(0.01, rel=0.3)


@pytest.mark.parametrize("method", ["learned", None])
def test_its_target_steers_our_method_and_qiskits(surveyed, method):
    before, after = (
        transpile(ghz(2), target=target, layout_method=method, optimization_level=3)
        for target in (sheet(), pickle.loads(pickle.dumps(surveyed[0].target)))
    )
    assert used_couplers(before) == {(0, 1)} != used_couplers(after)
    assert 3 not in used_qubits(after)


def test_surveyed_figures_are_not_shrunk_again(surveyed):
    estimate = NoiseEstimate.of(surveyed[0].target)
    error = surveyed[0].target["cz"][0, 1].error
    assert estimate.rate("two_qubit")[0] == pytest.approx(-np.log1p(-error))


def test_it_fades_into_the_sheet(surveyed):
    survey = surveyed[0]
    fresh, day, year = (survey.applied_to(sheet(), age=age)["cz"] for age in (0, 1, 365))
    assert day[0, 1].error == pytest.approx(np.sqrt(0.003 * fresh[0, 1].error), rel=0.1)
    assert day[7, 8].error == fresh[7, 8].error
    assert (year[0, 1].error, year[7, 8].error) == pytest.approx((0.003, 1), rel=1e-3)
    then = (datetime.now(timezone.utc) - timedelta(days=1)).isoformat()
    assert replace(survey, hardware=True, time=then).target["cz"][0, 1].error == day[0, 1].error


def test_it_joins_a_later_calibration_of_its_own_device(surveyed):
    weights = Weights.untrained()
    target = surveyed[0].applied_to(chip(("cz", (4, 5), 1.0)), weights=weights)
    assert target["cz"][4, 5].error == 1
    assert target["cz"][9, 10].error == 0.005
    assert NoiseEstimate.of(target).weights == weights
    with pytest.raises(ValueError, match="another device"):
        surveyed[0].applied_to(make_target(ring(5)))
    with pytest.raises(ValueError, match="number of days"):
        surveyed[0].applied_to(sheet(), age=float("nan"))


def test_the_file_opens_without_the_device(surveyed):
    survey, path, _ = surveyed
    again = load_survey(path)
    assert again.changes == survey.changes
    assert {*again.target.operation_names} == {*survey.target.operation_names}
    assert rank_layouts(ghz(4), again.target, seed=0)[0].score == pytest.approx(
        rank_layouts(ghz(4), survey.target, seed=0)[0].score
    )


def test_a_rerun_sends_nothing(surveyed, monkeypatch):
    survey, path, device = surveyed
    monkeypatch.setattr(SimulatedDevice, "run", lambda *_, **__: pytest.fail("sent again"))
    assert survey_device(sheet(), path, sampler=device, seed=0).changes == survey.changes


def test_training_and_probing_start_from_it(surveyed, tmp_path):
    survey, _, device = surveyed
    best = probe_layouts(ghz(2), survey.target, sampler=device, budget=4, shots=64, seed=0)
    assert {*best[0].layout} != {0, 1}
    settings = {"circuits": 2, "layouts": 2, "widths": (2, 2), "shots": 16, "seed": 0}
    dataset = collect(survey.target, tmp_path / "run.jsonl", sampler=device, **settings)
    assert not dataset.runs[0].calibration.doubt["two_qubit"][0]


def test_users_can_run_the_job_themselves(tmp_path):
    target, path = make_target(line(3), gate="ecr", one_way=True), tmp_path / "survey.jsonl"
    plan = plan_survey(target, path, seconds=4, seed=0)
    assert (plan.cost.jobs, plan.cost.seconds) == (1, 4)
    with pytest.raises(ValueError, match="no finished survey"):
        load_survey(path)
    plan.record(0, SimulatedDevice(target, seed=0).run(plan.circuits(0), shots=plan.shots))
    loaded = load_survey(path).target
    assert isinstance(loaded, Target)
    assert {*loaded["ecr"]} == {*target["ecr"]}


@pytest.mark.parametrize(
    ("seconds", "message"),
    [(1, "Allow 3 s or more"), (0, "above 0"), ("5", "above 0"), (float("nan"), "above 0")],
)
def test_too_few_seconds_are_refused(tmp_path, seconds, message):
    with pytest.raises(ValueError, match=message):
        survey_device(make_target(line(3)), tmp_path / "log", seconds=seconds)


@pytest.mark.parametrize(
    "damage",
    [
        lambda info: info.clear(),
        lambda info: info["target"].update(granularity="x"),
        lambda info: info["target"]["instructions"].update(cz=[[0, 99]]),
        lambda info: info["target"]["instructions"].update(cz=[[0]]),
        lambda info: info["target"]["instructions"].update(bogus=None),
    ],
)
def test_a_damaged_file_is_named(surveyed, tmp_path, damage):
    records = [json.loads(text) for text in surveyed[1].read_text().splitlines()]
    damage(next(record for record in records if record.get("type") == "round")["info"])
    (tmp_path / "log").write_text("".join(json.dumps(record) + "\n" for record in records))
    with pytest.raises(ValueError, match="cannot be read"):
        load_survey(tmp_path / "log")
