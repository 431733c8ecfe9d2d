from dataclasses import replace

import numpy as np
import pytest

from qiskit_learned_layout import Weights
from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.noise.estimate import NoiseEstimate
from tests.devices import line, make_target, set_error

RATES = np.array([0.0025, 0.01, 0.04])


def coupler_rates(trust, **fields):
    target = make_target(line(4))
    for edge, rate in zip(line(4), RATES, strict=True):
        set_error(target, "cz", edge, -np.expm1(-rate))
    weights = Weights.untrained()
    weights = replace(weights, shared={**weights.shared, "trust_two_qubit": trust})
    return NoiseEstimate(replace(Calibration.of(target), **fields), weights).rate("two_qubit")[::2]


def test_a_figure_is_shrunk_toward_the_median_as_far_as_it_is_in_doubt():
    assert coupler_rates(0.5) == pytest.approx([0.005, 0.01, 0.02])
    doubt = {"two_qubit": np.array([0.0, 1, 2])}
    assert coupler_rates(0.5, doubt=doubt) == pytest.approx([0.0025, 0.01, 0.01 * 4**0.25])


def test_rzz_counts_where_it_departs_from_its_usual_ratio():
    rzz = -np.expm1(-2 * RATES * [16, 1, 1])
    assert coupler_rates(1.0, rzz=rzz) == pytest.approx(RATES * [2, 1, 1])
    assert coupler_rates(1.0, rzz=np.array([1.0, 0.1, 1.0])) == pytest.approx(RATES)


def test_a_stale_entry_is_expected_to_be_worse():
    lag = {"two_qubit": np.array([0.0, 0, 5])}
    assert coupler_rates(1.0, lag=lag) == pytest.approx(RATES * [1, 1, 1.05])
