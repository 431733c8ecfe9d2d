"""Applying a chosen layout to the circuit under transpilation."""

from __future__ import annotations

import numpy as np
from qiskit.circuit import QuantumRegister
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PropertySet
from qiskit.transpiler import Layout, TransformationPass

from ..search.context import SearchContext
from ..search.problem import LayoutProblem
from ..search.results import ScoredLayout


class ResumeAfterInit(TransformationPass):
    """Stands for the init stage that a problem's circuit has already been through."""

    def __init__(self, problem: LayoutProblem) -> None:
        super().__init__()
        self.problem = problem

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        # Later passes change layouts in place.
        for name, value in self.problem.properties.items():
            self.property_set[name] = value.copy() if isinstance(value, Layout | dict) else value
        return self.problem.circuit.dag


class ApplyChoice(TransformationPass):
    """A whole layout stage for a choice that is already made, which starts from ``start``."""

    def __init__(self, scored: ScoredLayout, context: SearchContext, start: list[int]) -> None:
        super().__init__()
        self.scored, self.context, self.start = scored, context, start

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        record_layout(dag, self.start, self.context, self.property_set)
        return on_device(self.scored, self.context, self.property_set)


def layout_of(dag: DAGCircuit, physical: list[int]) -> Layout:
    layout = Layout(dict(zip(dag.qubits, physical, strict=True)))
    for register in dag.qregs.values():
        layout.add_register(register)
    return layout


def record_layout(
    dag: DAGCircuit, start: list[int], context: SearchContext, properties: PropertySet
) -> None:
    """Record the initial layout as Sabre does, with an ancilla on each other qubit."""
    width, name = context.chip.calibration.num_qubits, "ancilla"
    while name in dag.qregs:
        name += "0"
    ancillas = QuantumRegister(width - len(start), name)
    layout = layout_of(dag, start)
    for ancilla, physical in zip(ancillas, sorted({*range(width)} - {*start}), strict=True):
        layout[ancilla] = physical
    if ancillas:
        layout.add_register(ancillas)
    properties["layout"] = layout
    properties["original_qubit_indices"] = {q: i for i, q in enumerate([*dag.qubits, *ancillas])}


def on_device(scored: ScoredLayout, context: SearchContext, properties: PropertySet) -> DAGCircuit:
    """The circuit on its physical qubits. Where its states end goes into ``final_layout``."""
    proposal, placement = scored.proposal, scored.placement
    width = context.chip.calibration.num_qubits
    placed = context.translator.on_device(proposal.circuit, placement, width)
    if proposal.is_rewritten:
        placed = context.translator.settled(placed)
    if proposal.is_routed:
        ends = np.arange(width)
        ends[placement] = placement[proposal.end]
        final = Layout(dict(zip(placed.qubits, ends.tolist(), strict=True)))
        earlier = properties["final_layout"]
        properties["final_layout"] = earlier.compose(final, placed.qubits) if earlier else final
    return placed
