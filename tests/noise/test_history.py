import json
from datetime import datetime, timezone
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qiskit_learned_layout import learned_target, load_calibration
from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.noise.history import pooled_series
from tests.devices import line, make_target, ring, set_error

TODAY, YESTERDAY = 3.0, 2 * np.exp(-1) + np.exp(-0.1)


def with_coupler(error):
    target = make_target(line(3))
    set_error(target, "cz", (0, 1), error)
    return target


def test_a_figure_becomes_the_weighted_mean_of_its_logs():
    today = with_coupler(0.01)
    target = learned_target(today, history=[with_coupler(0.04)])
    share = YESTERDAY / (TODAY + YESTERDAY)
    assert target["cz"][1, 0].error == pytest.approx(0.01 * 4**share)
    assert target["cz"][1, 2].error == today["cz"][1, 2].error
    assert today["cz"][0, 1].error == 0.01
    doubt = Calibration.of(target).doubt["two_qubit"]
    assert doubt == pytest.approx([share**2 + (1 - share) ** 2, 1])


def test_lifetimes_and_readout_are_pooled_too():
    today, past = make_target(line(3), 0), make_target(line(3), 1)
    pooled, *sheets = map(Calibration.of, (learned_target(today, history=past), today, past))
    for figure in (lambda c: c.t1, lambda c: c.t2, lambda c: c.on_qubits("measure").error):
        logs = np.log([figure(sheet) for sheet in sheets])
        assert np.log(figure(pooled)) == pytest.approx(np.average(logs, 0, [TODAY, YESTERDAY]))


def test_a_step_of_the_whole_chip_is_not_averaged_away():
    today = np.linspace(0.01, 0.02, 20)
    mean, _ = pooled_series(np.array([today, 2 * today]), np.array([0.0, 1.0]), 1.0)
    assert mean == pytest.approx(today)


def test_only_today_says_what_is_dead():
    others = make_target(line(3), 1)
    assert learned_target(with_coupler(1.0), history=[others])["cz"][0, 1].error == 1
    set_error(others, "cz", (0, 1), 1.0)
    assert learned_target(with_coupler(0.01), history=[others])["cz"][0, 1].error == 0.01


@given(st.lists(st.tuples(st.floats(1e-5, 0.9), st.floats(0, 60)), min_size=1, max_size=8))
def test_the_mean_lies_among_the_readings(readings):
    values, ages = np.transpose(readings)
    (mean,), (doubt,) = pooled_series(values[:, None], np.sort(ages), 1.0)
    assert values.min() * (1 - 1e-9) <= mean <= values.max() * (1 + 1e-9)
    assert 1 / len(values) - 1e-9 <= doubt <= 1


def test_days_are_fetched_from_a_backend_that_has_them():
    asked = []

    def target_history(moment):
        asked.append(round((datetime.now(timezone.utc) - moment).total_seconds() / 86400))
        return with_coupler(0.01 * (1 + asked[-1]))

    backend = SimpleNamespace(target=with_coupler(0.01), target_history=target_history)
    assert 0.01 < learned_target(backend, history=3)["cz"][0, 1].error < 0.025
    assert sorted(asked) == [1, 2, 3]


def test_a_replayed_day_sees_nothing_of_its_future(real_data, tmp_path):
    series = real_data / "perth-calibration-series" / "ibm_perth_properties.jsonl"
    lines = series.read_text().splitlines()
    (tmp_path / "early.jsonl").write_text("\n".join(lines[:10]))
    (tmp_path / "longer.jsonl").write_text("\n".join(lines[:20]))
    today = load_calibration(tmp_path / "early.jsonl")
    early, longer = (
        json.dumps(Calibration.of(learned_target(today, history=tmp_path / name)).to_dict())
        for name in ("early.jsonl", "longer.jsonl")
    )
    assert early == longer != json.dumps(Calibration.of(today).to_dict())


def test_a_history_that_adds_nothing_is_pointed_out():
    with pytest.warns(UserWarning, match="changes nothing"):
        learned_target(with_coupler(0.01), history=[with_coupler(0.01)])


@pytest.mark.parametrize(
    ("history", "error", "message"),
    [
        (7, ValueError, "keeps its past"),
        (-1, ValueError, "0 to 60 days"),
        (True, TypeError, "not bool"),
        (2.5, TypeError, "not float"),
        ([None], TypeError, "not NoneType"),
        ([make_target(ring(5))], ValueError, "another device"),
        ("absent.csv", OSError, "absent.csv"),
    ],
)
def test_a_wrong_history_is_refused(history, error, message):
    with pytest.raises(error, match=message):
        learned_target(make_target(line(3)), history=history)
