"""A survey through the runtime's own service and Sampler."""

import pytest

from qiskit_learned_layout import learned_target, survey_device
from qiskit_learned_layout.execution import JobError
from qiskit_learned_layout.survey import load_survey
from qiskit_learned_layout.training import collect

runtime = pytest.importorskip("qiskit_ibm_runtime")


def test_one_capped_job_is_sent_left_and_fetched(cloud, tmp_path):
    cloud.queue = 600
    with pytest.raises(JobError):
        survey_device(cloud.backend(), tmp_path / "log", seconds=3, max_wait=0)
    survey = survey_device(cloud.backend(), tmp_path / "log", seconds=3)
    (job,) = cloud.jobs
    assert (job.cap, job.billed) == (3, 3)
    assert survey.hardware
    assert load_survey(tmp_path / "log").changes == survey.changes


def test_a_slow_device_is_refused_with_the_least_that_does(cloud, tmp_path):
    cloud.repetition_delay = 10e-3
    with pytest.raises(ValueError, match="Allow 9 s or more"):
        survey_device(cloud.backend(), tmp_path / "log")
    assert not cloud.jobs
    survey_device(cloud.backend(), tmp_path / "log", seconds=9)
    assert cloud.jobs[0].billed <= 9


def test_a_sampler_that_twirls_is_refused(cloud, tmp_path):
    sampler = runtime.Sampler(mode=cloud.backend(), options={"twirling": {"enable_measure": True}})
    with pytest.raises(ValueError, match="twirling"):
        survey_device(cloud.backend(), tmp_path / "log", sampler=sampler)
    assert not cloud.jobs


def test_training_on_hardware_keeps_the_surveyed_figures(cloud, tmp_path):
    backend = cloud.backend()
    target = survey_device(backend, tmp_path / "log", seconds=3).applied_to(backend, age=0)
    settings = {"circuits": 2, "layouts": 2, "widths": (2, 2), "shots": 16, "seed": 0}
    dataset = collect(target, tmp_path / "run", sampler=runtime.Sampler(mode=backend), **settings)
    assert dataset.runs[0].calibration.on_qubits("measure").error[0] == target["measure"][0,].error


def test_past_days_come_from_the_service(cloud):
    with pytest.warns(UserWarning, match="changes nothing"):
        learned_target(cloud.backend(), history=2)
