"""The arrays that a device's figures are kept in, and the figures of a device that gives none."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]

# What a device that reports nothing is taken to have, so that fewer gates still score higher.
NOMINAL_ONE_QUBIT_ERROR = 3e-4
NOMINAL_TWO_QUBIT_ERROR = 7e-3
NOMINAL_READOUT_ERROR = 1.5e-2
COUPLER_CAUSES = ("two_qubit", "crosstalk")  # the other causes of error are a qubit's
ENTANGLERS = ("cz", "ecr", "cx")
DIRECTED_GATES = ("cx", "ecr")
VIRTUAL_GATES = frozenset({"rz", "p", "u1", "z", "s", "sdg", "t", "tdg"})


class Figures(NamedTuple):
    """One operation's error and duration (seconds) on each qubit, or on each arc."""

    error: Floats
    duration: Floats


def is_readout(operation: str) -> bool:
    """Whether the operation reads the qubit. IBM's devices have several, such as ``measure_2``."""
    return operation.startswith(("measure", "reset"))


def nominal_error(operation: str) -> float:
    """The error of a one-qubit operation for which the device gives no figure at all."""
    if is_readout(operation):
        return NOMINAL_READOUT_ERROR
    return 0.0 if operation in VIRTUAL_GATES else NOMINAL_ONE_QUBIT_ERROR


def sorted_edges(pairs: Iterable[Iterable[int]]) -> Ints:
    """The distinct undirected pairs, in order, each with its lower qubit first."""
    distinct = {(a, b) if a < b else (b, a) for a, b in pairs}
    return np.array(sorted(distinct), dtype=np.intp).reshape(-1, 2)


def on_couplers(values: Floats, theirs: Ints, ours: Ints, missing: float) -> Floats:
    """Figures of the couplers ``theirs``, for the couplers ``ours``."""
    if np.array_equal(theirs, ours):
        return values
    known = dict(zip(map(tuple, theirs.tolist()), values.tolist(), strict=True))
    return np.array([known.get((a, b), missing) for a, b in ours.tolist()], dtype=float)


def neighbour_table(num_qubits: int, edges: Ints) -> Ints:
    """A row per qubit that lists its neighbours, padded with -1."""
    order = np.argsort(edges.ravel(), kind="stable")
    tails, heads = edges.ravel()[order], edges[:, ::-1].ravel()[order]
    column = np.arange(len(tails)) - np.searchsorted(tails, tails)
    table = np.full((num_qubits, column.max(initial=0) + 1), -1, dtype=np.intp)
    table[tails, column] = heads
    return table
