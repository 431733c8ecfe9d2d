"""The best chain, ring or tree of a device, for a circuit that is yet to be written."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from qiskit.transpiler import TranspilerError

from .._support.arguments import check_choice, check_whole, checked_seed
from .._support.files import PathLike
from ..device.backend import Backend
from ..device.chip import Chip, component_sizes
from ..device.figures import Floats
from ..noise.estimate import NoiseEstimate
from ..noise.weights import Weights
from ..placement.embedding import core_seed
from ..placement.lines import line_edges, nearest_lines
from ..placement.placements import cheapest_placements
from ..placement.tables import element_costs, plain_tables
from ..placement.trees import shallowest_tree

_SMALLEST = {"chain": 1, "ring": 3, "tree": 1}
_LINE_GATES = 10
_EFFORT = 100
_LENGTH_EFFORT = 10


@dataclass(frozen=True)
class Shape:
    """Qubits of a device, and the couplers that join them.

    Attributes:
        kind: "chain", "ring" or "tree".
        qubits: Along a chain or ring; of a tree, the root and then each as it is reached.
        edges: Pairs of those qubits. A tree's are (from, to), in the order of least depth.
    """

    kind: str
    qubits: list[int]
    edges: list[tuple[int, int]]

    @property
    def depth(self) -> int:
        """The depth of a circuit with one gate on each edge, in their order."""
        clock = dict.fromkeys(self.qubits, 0)
        for a, b in self.edges:
            clock[a] = clock[b] = max(clock[a], clock[b]) + 1
        return max(clock.values())


def best_shape(
    backend: Backend,
    shape: Literal["chain", "ring", "tree"],
    size: int | None = None,
    *,
    gates: int | None = None,
    weights: Weights | PathLike | None = None,
    avoid: Iterable[Any] | None = None,
    within: Iterable[int] | None = None,
    seed: int | None = 0,
) -> Shape:
    """The best chain, ring or tree of working qubits.

    Args:
        backend: A backend or a Target.
        shape: "chain", "ring", or "tree" for the one over which a state fans out soonest.
        size: How many qubits. By default, the most that the search finds room for.
        gates: Two-qubit gates on each edge, which weigh against readout. By default 10, or 1
            for a tree.
        weights: A ``Weights`` or the path of one. By default, those that ``transpile`` would use.
        avoid: Qubits, and couplers as pairs, to keep off.
        within: The only qubits to use.
        seed: For the search.

    Raises:
        TranspilerError: If none of that size was found. It names the sizes that were.
    """
    check_choice("shape", shape, _SMALLEST)
    if size is not None:
        check_whole("size", size, _SMALLEST[shape])
    if gates is None:
        gates = 1 if shape == "tree" else _LINE_GATES
    check_whole("gates", gates, high=1000)
    noise, seed = NoiseEstimate.of(backend, weights), core_seed(checked_seed(seed))
    chip = Chip.of(noise.calibration, avoid, within).alive()
    costs = element_costs(chip.calibration, gates, noise.weights)
    if shape == "tree" or size == 1 or not (len(chip.edges) or shape == "ring"):
        return _best_tree(chip, shape, size, costs, seed)
    return _best_line(chip, shape, size, costs, seed)


def _best_tree(
    chip: Chip, kind: str, size: int | None, costs: tuple[Floats, Floats], seed: int
) -> Shape:
    islands = component_sizes(chip.calibration.num_qubits, chip.edges)
    largest = max(islands) if chip.open_qubits.any() else 0
    wanted = int(size or largest)
    rng = np.random.default_rng(seed)
    tree = shallowest_tree(chip, wanted, *costs, rng) if 0 < wanted <= largest else None
    if tree is None:
        raise _none_found(kind, size, [largest])
    return Shape(kind, [tree.root, *(to for _, to in tree.edges)], tree.edges)


def _best_line(
    chip: Chip, kind: str, size: int | None, costs: tuple[Floats, Floats], seed: int
) -> Shape:
    closed, most = kind == "ring", chip.calibration.num_qubits
    line, longer = nearest_lines(chip, min(int(size or most), most), closed, seed, _LENGTH_EFFORT)
    if len(line) < (size or 1):
        raise _none_found(kind, size, [len(line), len(longer)])
    tables = plain_tables(len(line), line_edges(len(line), closed), *costs)
    qubits = cheapest_placements(chip, tables, _EFFORT, 1, line[None]).placements[0].tolist()
    return Shape(kind, qubits, list(pairwise(qubits + qubits[: int(closed)])))


def _none_found(kind: str, size: int | None, nearest: list[int]) -> TranspilerError:
    wanted = kind if size is None else f"{kind} of {size}"
    sizes = " or ".join(str(size) for size in nearest if size)
    remedy = f"Ask for {sizes}." if sizes else "Allow more qubits, or take another device."
    return TranspilerError(f"No {wanted} was found among the device's working qubits. {remedy}")
