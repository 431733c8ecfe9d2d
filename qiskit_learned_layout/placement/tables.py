"""What qubits and couplers cost a circuit that is not yet profiled."""

from __future__ import annotations

from ..device.calibration import Calibration, Floats
from ..noise.rates import rate_of
from ..score.tables import DEAD


def element_costs(calibration: Calibration, gates: float = 4.0) -> tuple[Floats, Floats]:
    """What each qubit and each coupler costs a circuit with so many ``gates`` on each edge."""
    on_edges = gates * rate_of(calibration, "two_qubit").reported[::2]
    on_qubits = rate_of(calibration, "readout", "measure").reported
    return on_qubits + DEAD * calibration.dead_qubits, on_edges + DEAD * calibration.dead_edges
