"""The inner loops of placement.

``edges`` are pairs of a circuit's wires and ``couplers`` pairs of a chip's qubits. Coupler c has
arc 2c from its first qubit to its second, and arc 2c + 1 back. A placement lists each wire's qubit.
An object serves one thread at a time.
"""

import numpy as np
from numpy.typing import NDArray

_Ints = NDArray[np.intp]
_Floats = NDArray[np.float64]

def embed(
    edges: _Ints, couplers: _Ints, allowed: NDArray[np.bool_], steps: int, seed: int, /
) -> tuple[_Ints, bool]:
    """A placement within ``allowed[wire, qubit]``, or an empty one; and False if it gave up."""

def nearest_lines(
    size: int, couplers: _Ints, length: int, closed: bool, steps: int, seed: int, /
) -> tuple[_Ints, _Ints]:
    """The longest chain or ring found of at most ``length``, and the shortest ring of more."""

def cheapest_lines(
    couplers: _Ints, on_qubits: _Floats, on_couplers: _Floats, length: int, closed: bool, /
) -> tuple[_Ints, _Ints] | None:
    """The same, but exact and the cheapest of their lengths; None if the chip is too wide."""

class Tables:
    """Costs by (wire, qubit) and by (edge, arc). An infinite one forbids."""

    def __init__(
        self, edges: _Ints, couplers: _Ints, on_qubits: _Floats, on_arcs: _Floats, /
    ) -> None: ...
    def search(self, width: int, keep: int, from_ends: bool, /) -> tuple[_Ints, bool]:
        """The best placements that a beam finds, and whether it saw every one."""

    def improve(self, start: _Ints, rounds: int, width: int, seed: int, /) -> _Ints:
        """The placement after rounds in which a beam moves a few wires, never for the worse."""

    def anneal_line(
        self,
        order: _Ints,
        closed: bool,
        start: _Ints,
        steps: int,
        heat: float,
        keep: int,
        seed: int,
        /,
    ) -> _Ints:
        """The best placements met of wires that lie in ``order``, from the line ``start`` on.

        ``heat`` is the first temperature, in costs of one wire.
        """

class Stretching:
    """The cost of layouts in which an edge's two qubits need not be neighbours.

    A gate costs its coupler's figure. Stretched, it costs ``per_hop`` for each qubit between its
    two, and ``unbridged`` more unless that is a single qubit with no wire.
    """

    def __init__(
        self,
        width: int,
        edges: _Ints,
        gates: _Floats,
        couplers: _Ints,
        on_qubits: _Floats,
        on_couplers: _Floats,
        per_hop: float,
        unbridged: float,
        /,
    ) -> None: ...
    def search(self, root: int, beam: int, keep: int, /) -> _Ints:
        """The best layouts that a beam finds, starting from wire ``root``."""

    def mend(self, start: _Ints, steps: int, seed: int, /) -> tuple[_Ints, float]:
        """The layout after local moves that lower its cost, and that cost."""
