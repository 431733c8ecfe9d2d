"""What qubits and couplers cost a circuit that is not yet profiled."""

from __future__ import annotations

import numpy as np

from ..device.calibration import Calibration
from ..device.figures import Floats, Ints
from ..noise.estimate import NoiseEstimate
from ..noise.weights import Weights
from ..score.tables import DEAD, Tables


def element_costs(
    calibration: Calibration, gates: float = 4.0, weights: Weights | None = None
) -> tuple[Floats, Floats]:
    """What each qubit and each coupler costs a measured circuit with ``gates`` on each edge.

    For each of those, a qubit is taken to have two pulses and to wait as long as the gate lasts.
    """
    rate = NoiseEstimate(calibration, weights or Weights.packaged()).rate
    wait = np.median(calibration.on_arcs("").duration) if len(calibration.edges) else 0.0
    per_gate = 2 * rate("one_qubit", "sx") + wait * (rate("relaxation") + rate("dephasing")) / 2
    on_qubits = rate("readout", "measure") + gates * per_gate
    on_edges = gates * rate("two_qubit")[::2]
    return on_qubits + DEAD * calibration.dead_qubits, on_edges + DEAD * calibration.dead_edges


def plain_tables(width: int, edges: Ints, on_qubits: Floats, on_edges: Floats) -> Tables:
    """Tables in which all wires are alike. ``on_edges`` is one row for all, or one for each."""
    on_arcs = np.repeat(on_edges, 2, axis=-1)
    return Tables(np.tile(on_qubits, (width, 1)), edges, np.ones((len(edges), 1)) * on_arcs)
