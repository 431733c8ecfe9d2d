"""The part of a device that a circuit may use."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import rustworkx as rx

from .calibration import Calibration
from .figures import Flags, Floats, Ints, neighbour_table


@dataclass(frozen=True, eq=False)
class Chip:
    """A device with a flag for each qubit and coupler that is open to the search."""

    calibration: Calibration
    open_qubits: Flags
    open_edges: Flags

    @classmethod
    def of(
        cls,
        calibration: Calibration,
        avoid: Iterable[Any] | None = None,
        within: Iterable[int] | None = None,
    ) -> Chip:
        """The qubits ``within``, less the qubits and couplers to ``avoid``."""
        qubits = np.full(calibration.num_qubits, within is None)
        edges = np.ones(len(calibration.edges), dtype=bool)
        for qubit in _listed(within, "within"):
            qubits[_qubit(qubit, "within", calibration)] = True
        for element in _listed(avoid, "avoid"):
            if isinstance(element, Iterable) and not isinstance(element, str):
                edges[_coupler(tuple(element), calibration)] = False
            else:
                qubits[_qubit(element, "avoid", calibration)] = False
        return cls(calibration, qubits, edges & qubits[calibration.edges].all(axis=1))

    def alive(self) -> Chip:
        """This chip without its dead qubits and couplers."""
        return self._alive

    @cached_property
    def _alive(self) -> Chip:
        calibration = self.calibration
        qubits = self.open_qubits & ~calibration.dead_qubits
        edges = self.open_edges & ~calibration.dead_edges & qubits[calibration.edges].all(axis=1)
        return Chip(calibration, qubits, edges)

    def only(self, sites: Ints) -> Chip:
        """The part of this chip that lies on those qubits."""
        qubits = self.open_qubits & np.isin(np.arange(len(self.open_qubits)), sites)
        edges = self.open_edges & qubits[self.calibration.edges].all(axis=1)
        return Chip(self.calibration, qubits, edges)

    @cached_property
    def edges(self) -> Ints:
        """The open couplers."""
        return self.calibration.edges[self.open_edges]

    @cached_property
    def neighbours(self) -> Ints:
        """A row per qubit that lists its neighbours across open couplers, padded with -1."""
        return neighbour_table(self.calibration.num_qubits, self.edges)

    @cached_property
    def degrees(self) -> Ints:
        return np.count_nonzero(self.neighbours >= 0, axis=1)

    @cached_property
    def graph(self) -> rx.PyGraph:
        """The open qubits and couplers; a node's index is its qubit."""
        graph = graph_of(self.calibration.num_qubits, self.edges)
        graph.remove_nodes_from(np.flatnonzero(~self.open_qubits).tolist())
        return graph

    @cached_property
    def distances(self) -> Floats:
        """``[a, b]`` is the least number of open couplers from a to b, or infinite."""
        graph = graph_of(self.calibration.num_qubits, self.edges)
        return rx.distance_matrix(graph, null_value=np.inf)

    def joins(self, pairs: Ints) -> bool:
        """Whether open couplers lead from one end of each pair of qubits to the other."""
        return bool(np.isfinite(self.distances[pairs[:, 0], pairs[:, 1]]).all())

    def holds(self, edges: Ints, placement: Ints, wires: Ints | slice = slice(None)) -> bool:
        """Whether these edges and wires of a circuit, so placed, keep to the open part."""
        couplers = self.calibration.edge_index[placement[edges[:, 0]], placement[edges[:, 1]]]
        return bool(
            self.open_qubits[placement[wires]].all()
            and (couplers >= 0).all()
            and self.open_edges[couplers].all()
        )


def graph_of(num_nodes: int, edges: Ints) -> rx.PyGraph:
    graph: rx.PyGraph = rx.PyGraph(multigraph=False)
    graph.add_nodes_from(range(num_nodes))
    graph.add_edges_from_no_data([(a, b) for a, b in edges.tolist()])
    return graph


def component_sizes(num_nodes: int, edges: Ints) -> list[int]:
    return [len(nodes) for nodes in rx.connected_components(graph_of(num_nodes, edges))]


def _listed(elements: Any, argument: str) -> Iterable[Any]:
    if elements is None:
        return ()
    if not isinstance(elements, Iterable) or isinstance(elements, str):
        raise TypeError(f"{argument} takes a list, such as {argument}=[3, 4], not {elements!r}.")
    return elements


def _qubit(qubit: Any, argument: str, calibration: Calibration) -> int:
    whole = isinstance(qubit, Integral) and not isinstance(qubit, bool)
    if not whole or not 0 <= qubit < calibration.num_qubits:
        raise ValueError(
            f"{argument} names {qubit!r}, which is not a qubit of the device. "
            f"Its qubits are 0 to {calibration.num_qubits - 1}."
        )
    return int(qubit)


def _coupler(pair: tuple[Any, ...], calibration: Calibration) -> int:
    qubits = tuple(_qubit(qubit, "avoid", calibration) for qubit in pair)
    if len(qubits) != 2 or calibration.edge_index[qubits] < 0:
        raise ValueError(
            f"avoid names {qubits}, which is not a coupler of the device. Give qubits as "
            "numbers and couplers as pairs of neighbours, such as avoid=[3, (0, 1)]."
        )
    return int(calibration.edge_index[qubits])
