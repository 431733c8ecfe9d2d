import numpy as np
import pytest

from benchmarks.routing.simulated import faults
from qiskit_learned_layout.simulation import channels


def test_the_errors_of_a_gate_a_wait_and_a_readout_add_up():
    cz = channels.controlled_phase(np.pi)
    steps = [
        channels.Channel((0, 1), channels.mixed(cz, 0.008), cz),  # 5/4 of the average infidelity
        channels.Channel((0,), channels.z_rotation(0.2)),
        channels.Readout((1,), 0, (0.01, 0.03)),
    ]
    assert faults(steps) == pytest.approx(0.01 + np.sin(0.1) ** 2 + 0.02)
