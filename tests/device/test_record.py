from dataclasses import replace

from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.device.record import DeviceRecord


def test_the_names_in_a_difference_cannot_command_a_terminal():
    other = replace(Calibration.uniform(2, [(0, 1)]), name="b\x1b[2J")
    difference = DeviceRecord("a\x07", 2, ((0, 1),)).difference(other)
    assert difference == r"they were made for a\x07, not b\x1b[2J"
