"""Keeping each instruction to the qubits and couplers where the Target has it."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Target

from ..circuit.flattening import blocks_of, flattened
from ..device.calibration import Calibration
from ..device.chip import Chip
from ..device.figures import Ints, is_readout
from ..device.reading import ENTANGLERS
from ..score.tables import Tables


def gate_limits(
    dag: DAGCircuit, edges: Ints, target: Target, calibration: Calibration
) -> list[Tables | None]:
    """Tables that are infinite where an instruction is missing, strictest first; None for no limit.

    The second, if there is one, lets Qiskit translate a standard gate where it is missing.
    """
    partial = {name for name in dag.count_ops() if _is_partial(name, target, calibration)}
    if not partial:
        return [None]
    standard = get_standard_gate_name_mapping()
    essential = {name for name in partial if is_readout(name) or name not in standard}
    instructions = flattened(dag_to_circuit(dag, copy_operations=False), blocks_of)
    uses = {(item.name, tuple(wires)) for item, wires, _ in instructions if item.name in partial}
    rows = {tuple(edge): row for row, edge in enumerate(edges.tolist())}
    qubits = [(qubit,) for qubit in range(calibration.num_qubits)]
    arcs = [arc for a, b in calibration.edges.tolist() for arc in ((a, b), (b, a))]
    limits: list[Tables | None] = []
    for names in [partial] if essential == partial else [partial, essential]:
        on_qubits = np.zeros((dag.num_qubits(), calibration.num_qubits))
        on_arcs = np.zeros((len(edges), len(arcs)))
        for name, wires in (use for use in uses if use[0] in names):
            offered = target[name]
            if len(wires) == 1:
                on_qubits[wires[0], [qubit not in offered for qubit in qubits]] = np.inf
            else:
                way = 1 if wires[0] < wires[1] else -1
                on_arcs[rows[wires[::way]], [arc[::way] not in offered for arc in arcs]] = np.inf
        limits.append(Tables(on_qubits, edges, on_arcs) if names else None)
    return limits


def having_all(chip: Chip, names: Iterable[str], target: Target) -> Chip:
    """The part of the chip that has all these instructions, where swaps cannot lead astray."""
    calibration, qubits, edges = chip.calibration, chip.open_qubits.copy(), chip.open_edges.copy()
    for name in names:
        if _is_partial(name, target, calibration):
            places = target[name].keys()
            if target.operation_from_name(name).num_qubits == 1:
                qubits &= [(qubit,) in places for qubit in range(calibration.num_qubits)]
            else:
                edges &= [{(a, b), (b, a)} <= places for a, b in calibration.edges.tolist()]
    return Chip(calibration, qubits, edges & qubits[calibration.edges].all(axis=1))


def _is_partial(name: str, target: Target, calibration: Calibration) -> bool:
    if name not in target or name in (*ENTANGLERS, "delay") or None in target[name]:
        return False
    places = target[name].keys()
    everywhere = {1: calibration.num_qubits, 2: calibration.edges.size}
    return len(places) < everywhere.get(len(next(iter(places), ())), 0)
