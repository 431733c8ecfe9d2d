"""The device's noise in units of an ordinary two-qubit gate, which guides the proposers."""

from __future__ import annotations

import numpy as np

from ..device.calibration import Floats, Ints
from ..device.chip import Chip
from ..noise.estimate import NoiseEstimate
from ..placement.placements import cheapest_placements
from ..placement.tables import element_costs, plain_tables
from ..routing.input_circuit import InputCircuit

# A coupler with up to this many times the median error counts as any other, for placement to sort.
_ORDINARY = 2.0
_WORST_COST, _DEAD_COST = 40.0, 100.0
_WIDEST_SEARCHED = 32  # wires; a wider routing can hardly be placed elsewhere
_BEAM = 3


class RoughCosts:
    """What each qubit and coupler costs one circuit.

    Attributes:
        of_couplers: What a router pays for a gate on each coupler, from 1 for an ordinary one.
    """

    def __init__(self, noise: NoiseEstimate, circuit: InputCircuit) -> None:
        calibration = noise.calibration
        per_qubit = max(2 * circuit.gate_counts.sum() / max(circuit.width, 1), 1)
        on_qubits, on_edges = element_costs(calibration, per_qubit, noise.weights)
        dead = calibration.dead_edges | calibration.dead_qubits[calibration.edges].any(axis=1)
        unit = 1.0 if dead.all() else max(float(np.median(on_edges[~dead])) / per_qubit, 1e-12)
        self._on_qubits, self._on_edges = on_qubits / unit, on_edges / per_qubit / unit
        # Mild faults are played down, since another placement of the routing can often avoid them.
        costs = np.maximum(self._on_edges / _ORDINARY, self._on_edges - _ORDINARY**2).clip(1)
        self.of_couplers: Floats = np.where(dead, _DEAD_COST, costs.clip(max=_WORST_COST))

    def of_placing(self, chip: Chip, sites: Ints, edges: Ints, gates: Floats) -> float:
        """What a circuit with ``gates`` on its ``edges`` costs at best, beyond what a router paid.

        A circuit with a cycle may fit in few places, all of them bad.
        """
        on_edges = np.outer(gates, self._on_edges)
        tables = plain_tables(len(sites), edges, self._on_qubits, on_edges)
        costs = tables.total(chip.calibration, sites[None])
        if len(sites) <= _WIDEST_SEARCHED:
            costs = np.append(costs, cheapest_placements(chip, tables, _BEAM, 1).costs)
        couplers = chip.calibration.edge_index[sites[edges[:, 0]], sites[edges[:, 1]]]
        return float(costs.min() - gates @ self.of_couplers[couplers])
