"""Where to draw each qubit of a coupling map, without Graphviz.

Positions are (x, y), with y growing downward and couplers about one unit long.
"""

import math
from itertools import islice

import numpy as np
import rustworkx as rx

Edges = list[tuple[int, int]]

_LONGEST_SINGLE_ROW = 16
_VF2_CALLS = 200_000
_STRESS_ROUNDS = 200


def qubit_positions(num_qubits: int, edges: Edges) -> np.ndarray:
    """An array (num_qubits, 2). Heavy-hex and square chips come out as their makers draw them."""
    graph = rx.PyGraph(multigraph=False)
    graph.add_nodes_from(range(num_qubits))
    graph.add_edges_from_no_data(edges)
    # IBM numbers its small chips by columns, and draws them on their side.
    is_small_chip = num_qubits <= 32 and any(graph.degree(q) == 3 for q in range(num_qubits))
    lattices = (_numbered_by_rows, _on_heavy_hex)
    for method in (*(reversed(lattices) if is_small_chip else lattices), _on_circle):
        if (positions := method(graph)) is not None:
            return positions - positions.min(axis=0)
    positions = _least_stress(graph)
    return positions - positions.min(axis=0)


def _numbered_by_rows(graph: rx.PyGraph) -> np.ndarray | None:
    """For chips numbered like text: IBM's from 65 qubits up, grids and lines."""
    count = len(graph)
    starts = [q for q in range(count) if q == 0 or not graph.has_edge(q - 1, q)]
    y = np.zeros(count)
    row_start = 0
    for start, end in zip(starts, [*starts[1:], count], strict=True):
        if any(row_start <= n < start for q in range(start, end) for n in graph.neighbors(q)):
            y[start:] += 1
            row_start = start
    x = np.full(count, np.nan)
    for first in range(count):
        if np.isnan(x[first]):
            x[first] = x[first - 1] + 1 if first and y[first - 1] == y[first] else 0
            for a, b in rx.dfs_edges(graph, first):
                x[b] = x[a] + (b - a if y[a] == y[b] else 0)
    positions = np.column_stack([x, y])
    lengths = {np.abs(positions[a] - positions[b]).sum() for a, b in graph.edge_list()}
    if lengths - {1} or len(np.unique(positions, axis=0)) < count:
        return None
    return _folded(count) if y[-1] == 0 and count > _LONGEST_SINGLE_ROW else positions


def _folded(count: int) -> np.ndarray:
    width = math.ceil(math.sqrt(2 * count))
    row, column = np.divmod(np.arange(count), width)
    return np.column_stack([np.where(row % 2, width - 1 - column, column), row]).astype(float)


def _on_heavy_hex(graph: rx.PyGraph) -> np.ndarray | None:
    """For any numbering of a piece of the heavy-hex lattice, such as IBM's small chips."""
    if max(map(graph.degree, graph.node_indices())) > 3 or not rx.is_connected(graph):
        return None
    side = math.ceil(2 * math.sqrt(len(graph))) + 2
    sites = [
        (x, y) for y in range(side) for x in range(side + 4) if y % 2 == 0 or x % 4 == (y - 1) % 4
    ]
    lattice = rx.PyGraph()
    index = dict(zip(sites, lattice.add_nodes_from(sites), strict=True))
    lattice.add_edges_from_no_data(
        [
            (i, index[n])
            for (x, y), i in index.items()
            for n in ((x + 1, y), (x, y + 1))
            if n in index
        ]
    )
    matches = rx.vf2_mapping(lattice, graph, subgraph=True, id_order=False, call_limit=_VF2_CALLS)
    drawings = [
        np.array([sites[site] for site in sorted(match, key=match.__getitem__)], dtype=float)
        for match in islice(matches, 500)
    ]
    # Numbers should rise from left to right, and then from top to bottom.
    return min(
        drawings,
        key=lambda p: tuple((-np.arange(len(p)) @ (p - p.mean(axis=0))).round(6)),
        default=None,
    )


def _on_circle(graph: rx.PyGraph) -> np.ndarray | None:
    """For maps so dense that no drawing can keep couplers short."""
    count = len(graph)
    if graph.num_edges() < count * (count - 1) / 3:
        return None
    angles = 2 * np.pi * np.arange(count) / count
    return np.column_stack([np.sin(angles), -np.cos(angles)]) / (2 * np.sin(np.pi / count))


def _least_stress(graph: rx.PyGraph) -> np.ndarray:
    """Make distances on the page follow distances in the graph (stress majorization)."""
    count = len(graph)
    distance = rx.distance_matrix(graph, null_value=np.inf)
    np.fill_diagonal(distance, 0)
    apart = np.isinf(distance)
    distance[apart] = distance[~apart].max() + 1
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centring @ distance**2 @ centring / 2)
    positions = vectors[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1]))
    # Qubits with the same neighbours start on one spot, and would stay there.
    positions += np.random.default_rng(0).normal(scale=0.05, size=positions.shape)
    stiffness = 1 / (distance + np.eye(count)) ** 2 - np.eye(count)
    solve = np.linalg.pinv(np.diag(stiffness.sum(axis=1)) - stiffness, hermitian=True)
    for _ in range(_STRESS_ROUNDS):
        drawn = np.linalg.norm(positions[:, None] - positions, axis=-1)
        pull = stiffness * distance / np.maximum(drawn, 1e-9)
        positions = solve @ (np.diag(pull.sum(axis=1)) - pull) @ positions
    closest = (drawn + np.diag(np.full(count, np.inf))).min()
    return positions / np.clip(closest / 0.8, 0.4, 1)
