"""A device's name comes from a file or a service, so messages escape its control characters."""

import pytest
from qiskit.providers import BackendV2

from qiskit_learned_layout import learned_target
from qiskit_learned_layout.training import collect
from tests.devices import line, make_target

SMALL = {"circuits": 1, "layouts": 2, "widths": 2, "shots": 10, "seed": 1, "progress": False}


def named(name):
    target = learned_target(make_target(line(3)))
    target.name = name
    return target


def test_a_log_of_another_device(tmp_path):
    dataset = collect(named("a\x1b[2J"), tmp_path / "run.jsonl", **SMALL)
    assert r"on a\x1b[2J, from" in repr(dataset)
    with pytest.raises(ValueError, match=r"of a\\x1b\[2J \(simulation\), not of b\\x07 "):
        collect(named("b\x07"), tmp_path / "run.jsonl", **SMALL)


def test_a_backend_that_has_no_sampler(tmp_path):
    class Unknown(BackendV2):
        target, max_circuits, run = make_target(line(3)), None, None
        _default_options = classmethod(lambda _: None)

    with pytest.raises(ValueError, match=r"c\\x07 is neither"):
        collect(Unknown(name="c\x07"), tmp_path / "run.jsonl", **SMALL)
