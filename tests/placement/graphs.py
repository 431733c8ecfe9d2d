"""Interaction graphs and chips for the tests of placement."""

from functools import cache

import numpy as np
from qiskit.transpiler import CouplingMap

from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.device.chip import Chip
from qiskit_learned_layout.device.figures import sorted_edges
from tests.devices import snapshot


def chains(count, length):
    return sorted_edges((q, q + 1) for q in range(count * length) if (q + 1) % length)


def shuffled(edges, seed=0):
    """The width and the edges of the same graph, with its wires numbered at random."""
    wires, numbers = np.unique(edges, return_inverse=True)
    order = np.random.default_rng(seed).permutation(len(wires))
    return len(wires), sorted_edges(order[numbers.reshape(-1, 2)].tolist())


def uniform_chip(couplers, avoid=None):
    return Chip.of(Calibration.uniform(1 + int(np.max(couplers)), couplers), avoid)


@cache
def heavy_hex(distance):
    return uniform_chip(list(CouplingMap.from_heavy_hex(distance).get_edges()))


@cache
def snapshot_chip(name):
    return Chip.of(Calibration.of(snapshot(name)))


def assert_placed(placement, edges, chip):
    couplers = {frozenset(pair) for pair in chip.edges.tolist()}
    assert len({*placement.tolist()}) == len(placement)
    assert chip.open_qubits[placement].all()
    assert {frozenset(pair) for pair in placement[edges].tolist()} <= couplers
