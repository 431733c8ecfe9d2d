"""Cost tables for a circuit that is not yet profiled."""

from __future__ import annotations

import numpy as np

from ..device.calibration import Calibration, Floats, Ints
from ..noise.rates import rate_of
from ..score.tables import DEAD, Tables


def plain_tables(width: int, edges: Ints, calibration: Calibration) -> Tables:
    """Tables for a circuit not yet profiled: a measurement per wire, a few gates per edge."""
    on_qubits, on_edges = element_costs(calibration)
    on_arcs = np.tile(np.repeat(on_edges, 2), (len(edges), 1))
    return Tables(np.tile(on_qubits, (width, 1)), edges, on_arcs)


def element_costs(calibration: Calibration, gates: float = 4.0) -> tuple[Floats, Floats]:
    """What each qubit and each coupler costs a circuit with so many ``gates`` on each edge."""
    on_edges = gates * rate_of(calibration, "two_qubit").reported[::2]
    on_qubits = rate_of(calibration, "readout", "measure").reported
    return on_qubits + DEAD * calibration.dead_qubits, on_edges + DEAD * calibration.dead_edges
