"""All that a routed, translated circuit contributes to a score, free of any layout."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp

from ..device.calibration import Floats, Ints, is_readout, sorted_edges
from .compact import CompactCircuit
from .schedule import Timeline
from .sensitivity import Sensitivity, sensitivity


@dataclass(frozen=True, eq=False)
class Usage:
    """How much a circuit uses one operation on each of some qubits, or ordered pairs."""

    where: Ints  # (n,) qubits or (n, 2) pairs
    count: Floats
    felt: Floats  # the mean sensitivity of those uses
    excited: Floats  # for readout: the chance of reading a qubit that is in 1


@dataclass(frozen=True, eq=False)
class Profile:
    """A circuit's interaction graph, gate order, counts and sensitivities."""

    num_qubits: int
    active: Ints  # the qubits that are acted on or read
    edges: Ints
    one_qubit: dict[str, Usage]
    two_qubit: dict[str, Usage]
    readout: dict[str, Usage]
    timeline: Timeline
    sensitivity: Sensitivity
    for_observables: bool

    @classmethod
    def of(
        cls,
        translated: QuantumCircuit,
        observables: SparsePauliOp | None = None,
        read: Sequence[int] | None = None,
    ) -> Profile:
        """The profile of a circuit.

        Args:
            view: A routed, translated circuit.
            observables: The terms that will be estimated, on the qubits of ``view``.
            read: The qubits that will be measured if ``view`` measures none. By default, all
                that are active.
        """
        compact_circuit = CompactCircuit.of(translated)
        active = compact_circuit.active_qubits
        read = active if read is None else sorted({*read} & {*active})
        felt = sensitivity(compact_circuit, observables, read)
        two_qubit, readout = _steps(compact_circuit, felt)
        return cls(
            num_qubits=compact_circuit.num_qubits,
            active=np.array(sorted({*active, *np.flatnonzero(felt.unmeasured)}), dtype=np.intp),
            edges=sorted_edges(pair for use in two_qubit.values() for pair in use.where.tolist()),
            one_qubit=_one_qubit_gates(compact_circuit, felt),
            two_qubit=two_qubit,
            readout=readout,
            timeline=Timeline.of(compact_circuit),
            sensitivity=felt,
            for_observables=observables is not None,
        )


def _one_qubit_gates(compact_circuit: CompactCircuit, felt: Sensitivity) -> dict[str, Usage]:
    # Depolarising noise commutes with one-qubit gates, so one figure serves a whole segment.
    mean = felt.errors.mean(axis=1)
    usages = {}
    for name, counts in zip(compact_circuit.gate_names, compact_circuit.gate_counts, strict=True):
        count = np.bincount(compact_circuit.wire, counts).astype(float)
        where = np.flatnonzero(count)
        total = np.bincount(compact_circuit.wire, counts * mean)[where]
        usages[name] = Usage(where, count[where], total / count[where], np.zeros(len(where)))
    return usages


def _steps(
    compact_circuit: CompactCircuit, felt: Sensitivity
) -> tuple[dict[str, Usage], dict[str, Usage]]:
    """The use of two-qubit gates, and of measurements and resets."""
    sums: dict[str, dict[tuple[int, ...], list[float]]] = {}

    def add(name: str, qubits: Sequence[int], count: float, cost: float, excited: float) -> None:
        total = sums.setdefault(name, {}).setdefault(tuple(qubits), [0.0, 0.0, 0.0])
        total[0] += count
        total[1] += count * cost
        total[2] += count * excited

    excited = felt.excited.tolist()
    for step, cost in zip(compact_circuit.steps, felt.steps.tolist(), strict=True):
        charged = is_readout(step.name) or (len(step.qubits) == 2 and step.name != "barrier")
        if charged and step.repeats:
            add(step.name, step.qubits, step.repeats, cost, excited[step.first_output])
    for qubit in np.flatnonzero(felt.unmeasured).tolist():
        add("measure", [qubit], 1.0, felt.unmeasured[qubit], 0.5)

    two_qubit, readout = {}, {}
    for name, totals in sums.items():
        where = np.array(list(totals), dtype=np.intp)
        count, cost, ones = np.array(list(totals.values())).T
        if where.shape[1] == 2:
            two_qubit[name] = Usage(where, count, cost / count, ones / count)
        else:
            readout[name] = Usage(where[:, 0], count, cost / count, ones / count)
    return two_qubit, readout
