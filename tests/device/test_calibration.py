import json

import numpy as np
import pytest

from qiskit_learned_layout.device.calibration import Calibration
from tests.devices import line, make_target, set_error, snapshot


def test_a_backend_adds_zz_and_unequal_readout_errors():
    backend = snapshot("guadalupe")
    calibration, properties = Calibration.of(backend), backend.properties()
    reported = {entry.name: entry.value for entry in properties.general}
    assert calibration.zz[calibration.edge_index[1, 4]] == pytest.approx(-1e9 * reported["zz_14"])
    assert calibration.p0_given_1[8] == pytest.approx(
        properties.qubit_property(8, "prob_meas0_prep1")[0]
    )


@pytest.mark.parametrize("name", ["kolkata", "sherbrooke"])
def test_frequencies_foretell_the_zz_that_a_target_lacks(name):
    reported, expected = (Calibration.of(d).zz for d in (snapshot(name), snapshot(name).target))
    assert np.corrcoef(np.log(reported), np.log(expected))[0, 1] > 0.5


def test_zz_that_is_reported_as_zero_is_unknown():
    assert (Calibration.of(snapshot("fez")).zz > 0).all()


def test_a_coupler_that_is_dead_one_way_is_dead():
    target = make_target(line(3), gate="cx")
    target["cx"][0, 1] = type(target["cx"][0, 1])(1e-7, 1.0)
    assert Calibration.of(target).dead_edges.tolist() == [True, False]


def test_a_changed_target_is_read_again():
    target = make_target(line(3))
    assert not Calibration.of(target).dead_qubits.any()
    set_error(target, "sx", (1,), 1.0)
    assert Calibration.of(target).dead_qubits.tolist() == [False, True, False]


def test_a_calibration_survives_json():
    calibration = Calibration.of(make_target(line(3), gate="ecr", one_way=True))
    again = Calibration.from_dict(json.loads(json.dumps(calibration.to_dict())))
    assert again.to_dict() == calibration.to_dict()
    assert again.is_backward.tolist() == [False, True, False, True]


def test_a_backend_adds_chains_rzz_and_the_age_of_entries():
    backend = snapshot("boston")
    calibration, properties = Calibration.of(backend), backend.properties()
    assert calibration.chains[0] == (35, 19, 15, 14)
    assert [len(chain) for chain in calibration.chains] == list(range(4, 101))
    assert calibration.rzz[calibration.edge_index[0, 1]] == properties.gate_error("rzz", [0, 1])
    assert calibration.lag["relaxation"].max() == 14
    assert np.median(calibration.lag["relaxation"]) == 0
    again = Calibration.from_dict(json.loads(json.dumps(calibration.to_dict())))
    assert again.to_dict() == calibration.to_dict()


@pytest.mark.parametrize("name", ["guadalupe", "fez"])
def test_decay_foretells_the_readout_split_that_a_target_lacks(name):
    true, guessed = (Calibration.of(d) for d in (snapshot(name), snapshot(name).target))
    mean = guessed.on_qubits("measure").error
    assert guessed.p0_given_1 + guessed.p1_given_0 == pytest.approx(2 * mean)
    assert abs(guessed.p0_given_1 - true.p0_given_1).sum() < 0.8 * abs(mean - true.p0_given_1).sum()
