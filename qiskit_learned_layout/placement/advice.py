"""What would let a circuit fit without swaps, in words for a warning."""

from __future__ import annotations

from collections.abc import Sequence

from ..device.chip import Chip
from ..device.figures import Ints
from .embedding import swap_free_placement
from .lines import Line, nearest_lines
from .placements import cheapest_placements
from .tables import element_costs, plain_tables

_MOST_BONDS = 3
_EFFORT = 8


def way_out(names: Sequence[int], edges: Ints, chip: Chip) -> str:
    """A clause such as "a ring of 96 fits without swaps"; empty if nothing so simple is found.

    Args:
        names: For each wire, the number of its qubit in the user's circuit.
        edges: The pairs of wires that interact, for which no swap-free placement was found.
        chip: With its dead elements open.
    """
    calibration, line = chip.calibration, Line.of(edges)
    if line is not None and len(edges) >= len(line.order) - 1:
        longest, _ = nearest_lines(chip.alive(), len(line.order), line.closed, 0, effort=2)
        if not 0 < len(longest) < len(line.order):
            return ""
        return f"a {'ring' if line.closed else 'chain'} of {len(longest)} fits without swaps"
    known = swap_free_placement(len(names), edges, chip, 0)
    if known is None:
        return ""
    tables = plain_tables(len(names), edges, *element_costs(calibration))
    ends = cheapest_placements(chip, tables, _EFFORT, 1, known[None]).placements[0][edges]
    broken = ~chip.alive().open_edges[calibration.edge_index[ends[:, 0], ends[:, 1]]]
    bonds = [f"({names[a]}, {names[b]})" for a, b in edges[broken].tolist()]
    if not 0 < len(bonds) <= _MOST_BONDS:
        return ""
    return f"without its gates on qubits {' and '.join(bonds)} it fits without swaps"
