"""Applying a chosen routing and placement to the circuit under transpilation."""

from __future__ import annotations

import numpy as np
from qiskit.circuit import QuantumRegister
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PropertySet
from qiskit.transpiler import Layout, TransformationPass

from ..device.calibration import Ints
from ..device.chip import Chip
from ..placement.embedding import filled
from ..placement.options import Option
from ..routing.routing import Routing
from ..routing.writing import routed_dag
from .search.layout_search import LayoutSearch
from .wide_gates import unrolled


def initial_layout(option: Option, chip: Chip) -> list[int]:
    """The physical qubit on which each qubit of the input starts, idle ones too."""
    start = np.append(option.placement, -1)[option.routing.start]
    if start.min(initial=0) >= 0:
        return start.tolist()
    # Wires that only carry swaps are taken, though no qubit of the input starts on them.
    carriers = np.setdiff1d(option.placement, start)
    spare = chip.calibration.num_qubits - len(start)
    row = filled(np.concatenate([start, carriers[:spare]])[None], chip)[0]
    return row[: len(start)].tolist()


def layout_of(dag: DAGCircuit, physical: list[int]) -> Layout:
    layout = Layout(dict(zip(dag.qubits, physical, strict=True)))
    for register in dag.qregs.values():
        layout.add_register(register)
    return layout


def apply_option(
    dag: DAGCircuit, option: Option, search: LayoutSearch, properties: PropertySet, start: list[int]
) -> DAGCircuit:
    """The routed circuit on the whole device, with its layouts recorded as Sabre does."""
    width = search.chip.calibration.num_qubits
    name = "ancilla"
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
    return routed_on_device(dag, option.routing, option.placement, search, properties)


def routed_on_device(
    dag: DAGCircuit,
    routing: Routing,
    placement: Ints,
    search: LayoutSearch,
    properties: PropertySet,
) -> DAGCircuit:
    """The routed circuit on those qubits. Where its states end goes into ``final_layout``."""
    width = search.chip.calibration.num_qubits
    routed = search.translator.on_device(routed_dag(routing, dag), placement, width)
    if routing.graph is not None:
        routed = search.translator.settled(routed)
    if routing.swaps:
        ends = np.arange(width)
        ends[placement] = placement[routing.end]
        final = Layout(dict(zip(routed.qubits, ends.tolist(), strict=True)))
        earlier = properties["final_layout"]
        properties["final_layout"] = earlier.compose(final, routed.qubits) if earlier else final
    return routed


class ApplyOption(TransformationPass):
    """A whole layout stage for a choice that is already made, which starts from ``layout``."""

    def __init__(self, option: Option, search: LayoutSearch, layout: list[int]) -> None:
        super().__init__()
        self.option, self.search, self.layout = option, search, layout

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        dag = unrolled(dag, self.search.target)
        return apply_option(dag, self.option, self.search, self.property_set, self.layout)
