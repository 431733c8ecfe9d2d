"""Each family of circuits on a device, with the layout that its author would choose."""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import rustworkx as rx
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp

from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.device.chip import Chip, graph_of
from qiskit_learned_layout.execution.snapshots import snapshot
from qiskit_learned_layout.placement.enumeration import embeddings

from . import by_hand, circuits

DEVICES = ["torino", "fez", "marrakesh", "kingston", "aachen", "boston", "pittsburgh"]
DEVICES += ["berlin", "miami", "nighthawk"]
STEPS = 5
_PATCH = 113 / 156  # of the chip

backend_named = cache(snapshot)


@cache
def working_chip(device):
    return Chip.of(Calibration.of(backend_named(device))).alive()


class Case(NamedTuple):
    circuit: QuantumCircuit
    layout: list[int]
    stabilisers: list[list[int]] | None  # of a Clifford version
    observable: SparsePauliOp | None = None  # with one, the author runs over the dead couplers
    cone: list[int] | None = None  # the qubits whose errors can reach it


def _measured(circuit, layout, style):
    if style.clifford:
        measured, stabilisers = circuits.with_stabilisers(circuit, range(circuit.num_qubits))
        return Case(measured, layout, stabilisers)
    return Case(circuit.measure_all(inplace=False), layout, None)


def chain(chip, style, length=100):
    layout = by_hand.published_chain(length, chip) or by_hand.best_line(length, False, 10, chip)
    bonds = list(pairwise(range(len(layout))))
    return _measured(circuits.ising(len(layout), bonds, STEPS, style), layout, style)


def ring(chip, style, length=100):
    """A ring of 100 or, on a chip with none near that, one of four more than its longest."""
    line = by_hand.best_line(length, True, 10, chip)
    layout = by_hand.with_spurs(line, min(length, len(line) + 4), chip)
    bonds = list(pairwise([*range(len(layout)), 0]))
    return _measured(circuits.ising(len(layout), bonds, STEPS, style), layout, style)


def _patch(chip):
    """The working qubits nearest the chip's centre, and every coupler between them, dead or not."""
    whole, island = (
        Chip.of(chip.calibration),
        sorted(max(rx.connected_components(chip.graph), key=len)),
    )
    distances = whole.distances[np.ix_(island, island)]
    nearest = np.argsort(distances[distances.sum(axis=1).argmin()], kind="stable")
    qubits = sorted(island[i] for i in nearest[: round(_PATCH * chip.calibration.num_qubits)])
    couplers = [pair for pair in whole.edges.tolist() if {*pair} <= {*qubits}]
    return qubits, [(qubits.index(a), qubits.index(b)) for a, b in couplers]


def lattice(chip, style):
    qubits, bonds = _patch(chip)
    return _measured(circuits.ising(len(qubits), bonds, STEPS, style), qubits, style)


def light_cone(chip, style):
    """Two steps on the lattice, observed as far from every dead coupler as three bonds meet."""
    qubits, bonds = _patch(chip)
    circuit = circuits.ising(len(qubits), bonds, 2, style)
    dead = chip.calibration.edges[~chip.open_edges].ravel()
    apart = Chip.of(chip.calibration).distances[np.ix_(qubits, dead)].min(axis=1, initial=99)
    observed = int((apart * (np.bincount(np.ravel(bonds)) >= 3)).argmax())
    stabilisers, support = None, [observed]
    if style.clifford:
        circuit, stabilisers = circuits.with_stabilisers(circuit, [observed])
        (support,) = stabilisers
    terms = [("Z" * len(support), support, 1)]
    # The bonds of a step commute, so an error travels one bond in each.
    cone = np.flatnonzero(rx.distance_matrix(graph_of(len(qubits), np.array(bonds)))[observed] <= 2)
    observable = SparsePauliOp.from_sparse_list(terms, len(qubits))
    return Case(circuit, qubits, stabilisers, observable, cone.tolist())


def lucj(chip, style):
    """Two chains of 20, or the longest that fit, with a spare qubit at each joint on heavy-hex."""
    for orbitals in (20, 16, 12, 8):
        along, across = circuits.lucj_pairs(orbitals)
        bonds, width = [*along, *((a + orbitals, b + orbitals) for a, b in along)], 2 * orbitals
        for a, b in across:
            spare = [width] if chip.degrees.max() == 3 else []
            bonds += pairwise([a, *spare, b + orbitals])
            width += len(spare)
        if layout := by_hand.best_embedding(width, bonds, 2 * orbitals, chip):
            return _measured(circuits.lucj(orbitals, style.clifford), layout[: 2 * orbitals], style)
    raise ValueError("No ladder fits.")


def ghz_states(chip, style, count=8, width=5):
    layout = []
    for _ in range(count):
        left = Chip.of(chip.calibration, avoid=layout).alive()
        bonds = list(pairwise(range(width)))
        layout += by_hand.least_error(embeddings(width, np.array(bonds), left), bonds, 1, left)
    circuit = circuits.ghz_states(count, width).measure_all(inplace=False)
    stabilisers = [[q, q + 1] for q in range(count * width) if (q + 1) % width]
    return Case(circuit, layout, stabilisers if style.clifford else None)


FAMILIES = {make.__name__: make for make in (chain, ring, lattice, light_cone, lucj, ghz_states)}
