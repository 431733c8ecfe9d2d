"""Starting layouts for the router, where a sparse circuit nearly fits without swaps.

Three searches propose layouts: an embedding that may use dead elements, the nearest chain or
ring, and a beam that may stretch edges. Each is then mended by local moves under one cost.
"""

from __future__ import annotations

from collections.abc import Iterator
from heapq import heappop, heappush

import numpy as np

from .. import _core
from ..device.chip import Chip
from ..device.figures import Floats, Ints
from .embedding import core_seed, filled, swap_free_placement
from .lines import Line, line_edges, nearest_lines
from .placements import cheapest_placements
from .tables import element_costs, plain_tables

_DENSE = 1.25  # edges per wire, over the chip's couplers per qubit
_MOST_STRETCHED = 1 / 3  # of the gates
_PER_HOP = 1.0  # typical gates that a gate gains for each qubit between its two, besides its own
_UNBRIDGED = 1.5  # and more, if a wire there must make way
_BEAM_CELLS = 12_000_000  # wires × beam × qubits
_SECOND_OPINION = 8  # times narrower, where another search has a layout
_NARROWEST_BEAM = 20
_EFFORT = 4
_MENDING_STEPS = 2000
_WORTH_ROUTING = 1.2  # times the cost of the best layout


def near_fit_layouts(
    width: int, edges: Ints, gate_counts: Floats | Ints, chip: Chip, seed: int | None, count: int
) -> list[Ints]:
    """Up to ``count`` layouts on the chip's working qubits, best first; none for a dense graph.

    ``gate_counts`` says how much each edge matters. Give the chip with its dead elements open.
    """
    alive = chip.alive()
    if not _core.AVAILABLE or not _is_sparse(width, edges, alive):
        return []
    gates, seed = np.asarray(gate_counts, dtype=float), core_seed(seed)
    on_qubits, on_couplers = element_costs(chip.calibration, 1.0)
    typical = max(float(np.median(on_couplers[alive.open_edges])), 1e-6)
    stretching = _core.placement.Stretching(
        width,
        edges,
        gates,
        alive.edges,
        np.where(alive.open_qubits, on_qubits, np.inf),
        on_couplers[alive.open_edges],
        (1 + _PER_HOP) * typical,
        _UNBRIDGED * typical,
    )
    starts = [
        *_along_a_line(width, edges, gates, alive, seed),
        *_over_the_dead(width, edges, gates, chip, seed, count),
    ]
    cells = _BEAM_CELLS // (_SECOND_OPINION if starts else 1)
    beam = max(min(cells // (width * len(on_qubits)), width**2), _NARROWEST_BEAM)
    for root in _roots(width, edges):
        starts += list(stretching.search(root, beam, 1))
    most = min(_MENDING_STEPS, 2 * width**2)
    found = [stretching.mend(start, steps, seed) for start in starts for steps in (0, most)]
    return _worth_routing(found, edges, gates, alive)[:count]


def _worth_routing(
    found: list[tuple[Ints, float]], edges: Ints, gates: Floats, alive: Chip
) -> list[Ints]:
    """The cheapest layout, the least stretched, and then others of about the same cost."""
    near = {}
    for layout, cost in sorted(found, key=lambda entry: entry[1]):
        hops = alive.distances[layout[edges[:, 0]], layout[edges[:, 1]]] - 1
        if cost + hops.max() < np.inf and gates[hops > 0].sum() <= _MOST_STRETCHED * gates.sum():
            near[layout.tobytes()] = (layout, cost, hops @ gates)
    if not near:
        return []
    cheapest, *others = near.values()
    tightest = min(near.values(), key=lambda entry: entry[2])
    others = [entry for entry in others if entry[1] <= _WORTH_ROUTING * cheapest[1]]
    return list({id(entry): entry[0] for entry in (cheapest, tightest, *others)}.values())


def _is_sparse(width: int, edges: Ints, alive: Chip) -> bool:
    qubits = int(alive.open_qubits.sum())
    if not len(edges) or width > qubits:
        return False
    degrees = np.bincount(edges.ravel())
    beyond_any_qubit = np.maximum(degrees - alive.degrees.max(), 0).sum()
    thin = len(edges) * qubits <= _DENSE * len(alive.edges) * np.count_nonzero(degrees)
    return bool(thin and beyond_any_qubit <= _MOST_STRETCHED * len(edges))


def _roots(width: int, edges: Ints) -> set[int]:
    """Where the beam starts decides where it gets stuck: the first, middle and last junction."""
    degrees = np.bincount(edges.ravel(), minlength=width)
    junctions = np.flatnonzero(degrees == degrees.max()).tolist()
    return {junctions[0], junctions[len(junctions) // 2], junctions[-1]}


def _over_the_dead(
    width: int, edges: Ints, gates: Floats, chip: Chip, seed: int, count: int
) -> Iterator[Ints]:
    """Embeddings that lay the fewest gates on dead elements, with wires moved off dead qubits."""
    alive = chip.alive()
    first = swap_free_placement(width, edges, chip, seed)
    if first is None:
        return
    on_qubits, on_couplers = element_costs(chip.calibration, 1.0)
    tables = plain_tables(width, edges, on_qubits, np.outer(gates, on_couplers))
    for layout in cheapest_placements(chip, tables, _EFFORT, count, first[None]).placements:
        free = alive.open_qubits & (alive.degrees > 0)
        stranded = np.flatnonzero(~free[layout])
        free[layout] = False
        for wire in stranded[: free.sum()]:
            nearest = np.flatnonzero(free)[chip.distances[layout[wire], free].argmin()]
            layout[wire], free[nearest] = nearest, False
        yield layout


def _along_a_line(width: int, edges: Ints, gates: Floats, alive: Chip, seed: int) -> Iterator[Ints]:
    """A chain or ring on a shorter line with spurs, or a ring on a longer one with gaps."""
    line = Line.of(edges)
    if line is None:
        return
    length = len(line.order)
    shorter, longer = (
        _cheapest_alike(qubits, line.closed, gates.mean(), alive)
        for qubits in nearest_lines(alive, length, line.closed, seed)
    )
    gaps = np.linspace(0, len(longer), max(len(longer) - length, 0), endpoint=False).astype(int)
    for qubits in (_with_spurs(shorter, length, alive), np.delete(longer, gaps)):
        if len(qubits) == length:
            turns = np.arange(length if line.closed else 1)[:, None]
            layouts = np.full((len(turns), width), -1)
            layouts[:, line.order] = qubits[(np.arange(length) + turns) % length]
            apart = alive.distances[layouts[:, edges[:, 0]], layouts[:, edges[:, 1]]]
            yield filled(layouts[[(np.minimum(apart, length) @ gates).argmin()]], alive)[0]


def _cheapest_alike(line: Ints, closed: bool, gates: float, alive: Chip) -> Ints:
    if not len(line):
        return line
    costs = element_costs(alive.calibration, gates)
    tables = plain_tables(len(line), line_edges(len(line), closed), *costs)
    return cheapest_placements(alive, tables, _EFFORT, 1, line[None]).placements[0]


def _with_spurs(line: Ints, length: int, alive: Chip) -> Ints:
    """The line with up to ``length`` qubits, each new one beside the qubit that it hangs on."""
    on_qubits, on_couplers = element_costs(alive.calibration)
    qubits, depth = line.tolist(), dict.fromkeys(line.tolist(), 0)
    steps: list[tuple[int, float, int, int]] = []

    def branch(stem: int) -> None:
        for new in alive.neighbours[stem].tolist():
            if new >= 0 and new not in depth:
                cost = on_qubits[new] + on_couplers[alive.calibration.edge_index[stem, new]]
                heappush(steps, (depth[stem] + 1, cost, stem, new))

    for stem in qubits:
        branch(stem)
    while steps and len(qubits) < length:
        distance, _, stem, new = heappop(steps)
        if new not in depth:
            depth[new] = distance
            qubits.insert(qubits.index(stem) + 1, new)
            branch(new)
    return np.array(qubits, dtype=np.intp)
