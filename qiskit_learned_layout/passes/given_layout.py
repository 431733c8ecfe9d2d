"""Routing from a layout that the user has chosen."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TransformationPass

from ..search.context import SearchContext
from ..search.select import problem_of, starting_from
from .apply import on_device


class RouteGivenLayout(TransformationPass):
    """Routes a circuit that is already on the device's qubits, if it needs that."""

    def __init__(self, context: SearchContext) -> None:
        super().__init__()
        # The observables are on the user's qubits, and the circuit no longer is.
        self._context = replace(context, objective=replace(context.objective, observables=None))

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        context, layout = self._context, np.arange(dag.num_qubits())
        problem = problem_of(context, dag, self.property_set)
        circuit = problem.circuit
        if context.chip.holds(circuit.edges, layout[circuit.wires >= 0]):
            return context.translator.on_device(circuit.dag, layout, len(layout))
        return on_device(starting_from(problem, layout), context, self.property_set)
