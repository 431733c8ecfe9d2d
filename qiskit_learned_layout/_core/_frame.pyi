"""The inner loops of routing with a frame. Bad arrays raise ValueError.

Paulis are rows of letters, with a column for each site: 0 for I, 1 for X, 2 for Z and 3 for Y.
"""

import numpy as np
from numpy.typing import NDArray

_Letters = NDArray[np.uint8]
_Ints = NDArray[np.integer]
_Floats = NDArray[np.float64]

MAX_SITES: int

class Outcome:
    is_complete: bool
    work: int
    steps: NDArray[np.intp]
    ends: NDArray[np.intp]  # the site on which each qubit ends
    gates: float
    depth: int

def route(
    rotations: _Letters,
    outputs: _Letters,
    edges: _Ints,
    costs: _Floats,
    as_fermions: bool,
    style: dict[str, float],
    /,
) -> Outcome:
    """Moves that run every rotation and then end in a permutation, unless the search gives up.

    ``outputs`` has the X and then the Z of each qubit at the end, carried back to the start. A step
    is (a, b, p, q) for letter p on site a controlling letter q on site b, or (-1, index, p, q) for
    a rotation that is now letter q on site p. ``beam.hpp`` explains the style.

    For ``as_fermions``, the sites must be a line in the order of their numbers, and each rotation
    must have an even number of X and Y.
    """

def anneal(
    paulis: _Letters, importance: _Floats, edges: _Ints, costs: _Floats, moves: int, seed: int, /
) -> NDArray[np.intp]:
    """A site for each column, so that the Paulis are cheap to gather."""

def phase(qubits: int, gates: _Ints, /) -> int:
    """The phase, in eighths of a turn, of Clifford gates that take all zeros back to all zeros.

    A gate is (a, -1) for ``h``, (a, -2) for ``s``, and (a, b) for ``cz``.
    """
