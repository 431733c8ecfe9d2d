"""All that a routed, translated circuit contributes to a score, free of any layout."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp

from ..device.calibration import Calibration
from ..device.figures import Flags, Floats, Ints, sorted_edges
from .compact import CompactCircuit
from .schedule import Timeline
from .sensitivity import Sensitivity, sensitivity, settled
from .waits import Gaps, Waits


class Usage(NamedTuple):
    """How much a circuit uses one operation on each of some wires, or ordered pairs."""

    where: Ints  # (n,) wires or (n, 2) pairs
    uses: Floats
    sensitivity: Floats  # this and the rest are means over those uses
    excited: Floats  # for readout: the chance of reading a qubit that is in 1
    final: Floats  # for readout: the share of the uses on which nothing later depends


@dataclass(frozen=True, eq=False)
class Profile:
    """A circuit's interaction graph, gate order, counts and sensitivities."""

    num_qubits: int
    active: Ints  # the wires that are acted on or read
    edges: Ints
    one_qubit: dict[str, Usage]
    two_qubit: dict[str, Usage]
    readout: dict[str, Usage]
    circuit: CompactCircuit
    timeline: Timeline
    gaps: Gaps
    sensitivity: Sensitivity
    for_observables: bool

    @classmethod
    def of(
        cls,
        translated: QuantumCircuit,
        observables: SparsePauliOp | None = None,
        read: Sequence[int] | None = None,
        *,
        version_1: bool = False,
    ) -> Profile:
        """The profile of a circuit.

        Args:
            translated: A routed, translated circuit.
            observables: The terms that will be estimated, on its wires.
            read: The wires that will be measured if it measures none. By default, all that are
                active.
            version_1: Take every wait alone, as the score did for which predictors with
                weights of format version 1 were fitted.
        """
        circuit = CompactCircuit.of(translated)
        active = circuit.active_qubits
        read = active if read is None else sorted({*read} & {*active})
        found = sensitivity(circuit, observables, read)
        found = found if version_1 else settled(circuit, found)
        usages = _steps(circuit, found)
        two_qubit = {name: usage for name, usage in usages.items() if usage.where.ndim == 2}
        return cls(
            num_qubits=circuit.num_qubits,
            active=np.array(sorted({*active, *np.flatnonzero(found.unmeasured)}), dtype=np.intp),
            edges=sorted_edges(pair for use in two_qubit.values() for pair in use.where.tolist()),
            one_qubit=_one_qubit_gates(circuit, found),
            two_qubit=two_qubit,
            readout={name: usage for name, usage in usages.items() if name not in two_qubit},
            circuit=circuit,
            timeline=Timeline.of(circuit),
            gaps=Gaps.of(circuit, joined=not version_1),
            sensitivity=found,
            for_observables=observables is not None,
        )

    def waits(self, calibration: Calibration, placements: Ints) -> Waits:
        """When the wires wait on each row of ``placements``."""
        schedule = self.timeline.schedule(calibration, placements)
        return self.gaps.waits(schedule, calibration, placements)

    @cached_property
    def light_cone(self) -> tuple[Ints, Ints]:
        """The wires and edges whose errors can reach an observable; with none given, all."""
        if not self.for_observables:
            return self.active, self.edges
        reach = np.bincount(self.circuit.wire, self.sensitivity.errors.sum(axis=1), self.num_qubits)
        pairs = (usage.where[usage.sensitivity > 0].tolist() for usage in self.two_qubit.values())
        return self.active[reach[self.active] > 0], sorted_edges(chain.from_iterable(pairs))

    @property
    def num_segments(self) -> int:
        """The measure of how much work it is to score a placement."""
        return len(self.circuit.wire)


def _one_qubit_gates(circuit: CompactCircuit, found: Sensitivity) -> dict[str, Usage]:
    # Depolarising noise commutes with one-qubit gates, so one figure serves a whole segment.
    mean = found.errors.mean(axis=1)
    return {
        name: _usage(circuit.wire, counts, mean, 0.0, 0.0)
        for name, counts in zip(circuit.gate_names, circuit.gate_counts, strict=True)
    }


def _steps(circuit: CompactCircuit, found: Sensitivity) -> dict[str, Usage]:
    """The use of two-qubit gates, measurements and resets."""
    usages = {}
    for name, (steps, wires, repeats) in circuit.operations.items():
        if wires.shape[1] == 2:
            pairs, where = np.unique(wires @ [circuit.num_qubits, 1], return_inverse=True)
            usage = _usage(where, repeats, found.steps[steps], 0.0, 0.0)
            ends = np.column_stack(np.divmod(pairs[usage.where], circuit.num_qubits))
            usages[name] = usage._replace(where=ends)
        else:
            excited = found.excited[circuit.first_output[steps]]
            final = name.startswith("measure") & _is_final(circuit, steps)
            usages[name] = _usage(wires[:, 0], repeats, found.steps[steps], excited, final)
    if len(unmeasured := np.flatnonzero(found.unmeasured)):
        added = np.broadcast_arrays(unmeasured, 1.0, found.unmeasured[unmeasured], 0.5, 1.0)
        rows: list[Any] = [added, usages["measure"]] if "measure" in usages else [added]
        usages["measure"] = _usage(*map(np.concatenate, zip(*rows, strict=True)))
    return {name: usage for name, usage in usages.items() if len(usage.where)}


def _usage(where: Ints, repeats: Floats, *values: Floats | Flags | float) -> Usage:
    """Some uses summed by ``where``, with the mean of each of their ``values``."""
    count = np.bincount(where, repeats).astype(float)
    used = np.flatnonzero(count)
    means = (np.bincount(where, repeats * value)[used] / count[used] for value in values)
    return Usage(used, count[used], *means)


def _is_final(circuit: CompactCircuit, steps: Ints) -> Flags:
    """Whether each measurement is the last thing on its wire, and decides no branch."""
    busy = np.flatnonzero(circuit.has_gates | ~circuit.after_pause)
    last_busy = np.zeros(circuit.num_qubits, dtype=np.intp)
    np.maximum.at(last_busy, circuit.wire[busy], busy)
    outputs = circuit.first_output[steps]
    final = (last_busy[circuit.wire[outputs]] == outputs) & ~circuit.has_gates[outputs]
    if circuit.classical_links:
        final &= ~np.isin(steps, [earlier for earlier, _ in circuit.classical_links])
    return np.asarray(final)
