import pytest

from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.placement.packing import halo, pack_apart
from tests.devices import line, make_target

LINE = Calibration.of(make_target(line(9)))


def test_a_halo_reaches_as_far_as_the_spacing():
    assert halo(LINE, [0, 5], 0) == {0, 5}
    assert halo(LINE, [0, 5], 2) == {0, 1, 2, 3, 4, 5, 6, 7}
    assert halo(LINE, [], 10**9) == set()


@pytest.mark.parametrize(
    ("qubit_sets", "groups"),
    [
        ([(0, 1), (2, 3), (3, 4), (7, 8)], [[0, 2, 3], [1]]),
        ([(0,), (8,), (1, 2, 3), (5, 6)], [[0, 1, 3], [2]]),
    ],
)
def test_each_set_joins_the_first_group_that_has_room(qubit_sets, groups):
    assert pack_apart(qubit_sets, LINE) == groups
