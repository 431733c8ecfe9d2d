"""Routing from a layout that the user has chosen."""

from __future__ import annotations

import numpy as np
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TransformationPass

from .apply import routed_on_device
from .ranker import LayoutRanker
from .wide_gates import unrolled


class RouteGivenLayout(TransformationPass):
    """Routes a circuit that is already on the device's qubits, if it needs that."""

    def __init__(self, ranker: LayoutRanker) -> None:
        super().__init__()
        self._search = ranker.search

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        dag = unrolled(dag, self._search.target)
        source, layout = self._search.source(dag, None), np.arange(dag.num_qubits())
        if self._search.chip.holds(source.edges, layout[source.kept >= 0]):
            return self._search.translator.on_device(dag, layout, len(layout))
        routing = self._search.routing_from(source, layout)
        return routed_on_device(dag, routing, routing.home, self._search, self.property_set)
