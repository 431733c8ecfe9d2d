import json

import numpy as np
import pytest
from qiskit.providers.fake_provider import GenericBackendV2

from qiskit_learned_layout import load_calibration
from qiskit_learned_layout.simulation.reported import Report
from qiskit_learned_layout.simulation.truth import Faults, Truth

EVERY_FAULT = Faults(miscalibration=1, drift=1, crosstalk=1)


@pytest.fixture(scope="module")
def report(line):
    """Two thousand couplers, whose reported errors spread log-normally."""
    target = line(2001, cz_error=0.01)
    for qubit, error in enumerate(np.random.default_rng(0).lognormal(-6, 0.6, 2000)):
        target["cz"][qubit, qubit + 1].error = target["cz"][qubit + 1, qubit].error = error
    return Report.of(target)


def log_errors(figures):
    return np.log([figures.errors["cz", (q, q + 1)] for q in range(2000)])


def test_true_errors_of_good_couplers_follow_reported_ones_as_layered_errors_do(report):
    reported, true = log_errors(report), log_errors(Truth.draw(report, EVERY_FAULT, 1, 0))
    good = reported < np.median(reported)
    kept, offset = np.polyfit(reported[good], true[good], 1)
    assert kept == pytest.approx(0.64, abs=0.06)
    assert np.std((true - kept * reported - offset)[good]) == pytest.approx(0.34, abs=0.03)
    assert np.polyfit(reported[~good], true[~good], 1)[0] == pytest.approx(0.85, abs=0.06)


@pytest.mark.parametrize(("days", "measured"), [(1, 0.28), (5, 0.32)])
def test_errors_drift_as_far_as_on_hardware(report, days, measured):
    first, later = (log_errors(Truth.draw(report, EVERY_FAULT, 1, day)) for day in (0, days))
    assert np.std(later - first) == pytest.approx(measured, abs=0.04)


def test_without_faults_the_truth_is_the_report_for_ever(report):
    truth = Truth.draw(report, Faults(0, 0, 1), 1, 9)
    np.testing.assert_allclose(log_errors(truth), log_errors(report))
    assert not np.any([*truth.detuning, *truth.zz.values(), *truth.over_rotation.values()])


def test_zz_is_the_reported_rate_or_else_a_typical_one(guadalupe, report):
    sheet = {entry.name: entry.value for entry in guadalupe.properties().general}
    truth = Truth.draw(Report.of(guadalupe), EVERY_FAULT, 1, 0)
    assert truth.zz[7, 10] == pytest.approx(sheet["zz_710"] * 1e9)
    tunable = Truth.draw(report, EVERY_FAULT, 1, 0).zz
    assert np.median(list(tunable.values())) == pytest.approx(6200, rel=0.05)


def test_an_all_to_all_device_has_no_zz():
    truth = Truth.draw(Report.of(GenericBackendV2(4, seed=0)), EVERY_FAULT, 1, 0)
    assert list(truth.zz.values()) == [0] * 6


def test_a_calibration_file_tells_as_much_as_its_backend(guadalupe, tmp_path):
    path = tmp_path / "properties.json"
    path.write_text(json.dumps(guadalupe.properties().to_dict(), default=str))
    from_file, from_backend = Report.of(load_calibration(path)), Report.of(guadalupe)
    np.testing.assert_allclose(from_file.zz, from_backend.zz)
    np.testing.assert_allclose(from_file.misread, from_backend.misread)


@pytest.mark.parametrize("missing", [None, 0.0, float("nan")])
def test_a_missing_figure_is_the_median_of_its_kind(line, missing):
    target = line(4)
    for qubit, error in enumerate([0.01, missing, 0.02, 0.06]):
        target["measure"][qubit,].error = error
    assert Report.of(target).misread[1].tolist() == [0.02, 0.02]
