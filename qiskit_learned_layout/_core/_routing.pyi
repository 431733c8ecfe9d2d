"""The inner loops of routing. Bad arrays raise ValueError; `search.hpp` explains the settings."""

import numpy as np
from numpy.typing import NDArray

_Ints = NDArray[np.integer]
_Floats = NDArray[np.float64]

class Couplers:
    def __init__(self, sites: int, edges: _Ints, costs: _Floats, /) -> None: ...

class Circuit:
    def __init__(
        self,
        offsets: _Ints,
        wires: _Ints,
        labels: _Ints,
        prices: _Ints,
        qubits: int,
        swap_price: int,
        hop_price: int,
        depth_cost: float,
        /,
    ) -> None: ...

class Routed:
    start: NDArray[np.intp]
    end: NDArray[np.intp]
    steps: NDArray[np.intp]
    gates: float
    depth: int

def route(
    circuit: Circuit,
    couplers: Couplers,
    layout: _Ints,
    *,
    backward: bool,
    width: int,
    choices: int,
    horizon: int,
    lookahead: float,
    discount: float,
    crowding: float,
    depth: float,
    waiting: float,
    urgency: float,
    free_start: bool,
    seed: int,
) -> Routed: ...
def follow(
    circuit: Circuit, couplers: Couplers, layout: _Ints, meetings: _Ints, /
) -> Routed | None: ...
def anneal(
    circuit: Circuit,
    couplers: Couplers,
    layout: _Ints,
    discount: float,
    moves: int,
    seed: int,
    /,
) -> NDArray[np.intp]: ...
