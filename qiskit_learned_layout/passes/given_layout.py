"""Routing from a layout that the user has chosen."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TransformationPass

from .._support.arguments import check_angles
from ..circuit.names import dag_with_true_names
from ..device.figures import sorted_edges
from ..routing.swaps.operations import coupled_pairs
from ..search.context import SearchContext
from ..search.select import problem_of, starting_from
from .apply import on_device


class RouteGivenLayout(TransformationPass):
    """Routes a circuit that is already on the device's qubits."""

    def __init__(self, context: SearchContext) -> None:
        super().__init__()
        self._context = context

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        check_angles(dag)
        context = self._context = self._context.up_to_date()
        # The observables are on the user's qubits, and the circuit no longer is.
        context = replace(context, objective=replace(context.objective, observables=None))
        layout, dag = np.arange(dag.num_qubits()), dag_with_true_names(dag)
        edges = sorted_edges(coupled_pairs(dag, layout.tolist()))
        # A user who puts gates on a dead coupler, or a wide gate in its place, means to.
        is_fixed = dag.multi_qubit_ops() or not context.chip.alive().holds(edges, layout, edges)
        may_gain = context.settings.optimization_level >= 2 and not is_fixed
        if context.chip.holds(edges, layout) and not may_gain:
            return context.translator.on_device(dag, layout, len(layout))
        best = starting_from(problem_of(context, dag, self.property_set), layout)
        return on_device(best, context, self.property_set)
