"""The cost of a placement as a sum over its qubits and couplers, with the schedule held fixed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..circuit.profile import Profile
from ..circuit.waits import Waits
from ..device.calibration import Calibration
from ..device.figures import DIRECTED_GATES, Floats, Ints
from ..noise.parameters import COHERENT_CAUSES
from .formula import Term, operations
from .objective import Objective

# Far above any real cost, so that a circuit that needs dead elements gets as few as it can.
DEAD = 1e4


class Tables(NamedTuple):
    """Costs to add up. Row i of ``on_arcs`` is for ``edges[i]``, laid along each arc."""

    on_qubits: Floats  # (wire, physical qubit)
    edges: Ints
    on_arcs: Floats  # (edge, arc)

    def total(self, calibration: Calibration, placements: Ints) -> Floats:
        """The cost of each placement."""
        ends = placements[:, self.edges]
        arcs = calibration.arc_index[ends[..., 0], ends[..., 1]]
        wires, edges = np.arange(len(self.on_qubits)), np.arange(len(self.edges))
        return self.on_qubits[wires, placements].sum(axis=1) + self.on_arcs[edges, arcs].sum(axis=1)

    def of_wires(self, wires: Ints) -> Tables:
        """The tables of some wires, in rising order, among which are the ends of every edge."""
        return Tables(self.on_qubits[wires], np.searchsorted(wires, self.edges), self.on_arcs)


def cost_tables(profile: Profile, edges: Ints, reference: Ints, objective: Objective) -> Tables:
    """The tables for a circuit with these ``edges``, scheduled as on ``reference``."""
    builder = _TableBuilder(profile, edges, objective)
    builder.add_operations()
    builder.add_waits(reference)
    return Tables(builder.on_qubits, edges, builder.on_arcs[:-1])


class _TableBuilder:
    """Adds up the tables. A last, spare row of ``on_arcs`` takes what belongs to no edge."""

    def __init__(self, profile: Profile, edges: Ints, objective: Objective) -> None:
        self.profile, self.formula = profile, objective.formula
        self.calibration = calibration = objective.calibration
        width = profile.num_qubits
        self.qubits = np.arange(calibration.num_qubits)[None]
        self.arcs = np.arange(calibration.edges.size)[None]
        self.on_qubits = np.zeros((width, calibration.num_qubits))
        self.on_arcs = np.zeros((len(edges) + 1, calibration.edges.size))
        self.edge_of = np.full((width, width), len(edges))
        self.edge_of[edges, edges[:, ::-1]] = np.arange(len(edges))[:, None]
        everything = np.union1d(profile.active, edges), edges
        wires, pairs = profile.light_cone if profile.for_observables else everything
        self.on_qubits[wires] = DEAD * calibration.dead_qubits
        self.on_arcs[self.edge_of[tuple(pairs.T)]] = DEAD * np.repeat(calibration.dead_edges, 2)

    def add_operations(self) -> None:
        for cause, name, usage in operations(self.profile, self.calibration):
            anywhere = self.arcs if cause == "two_qubit" else self.qubits
            term = self.formula.operation_term(self.profile, cause, name, usage, anywhere)
            if cause == "two_qubit":
                self._add_along(usage.where, self.formula.price(term))
            else:
                self.on_qubits[usage.where] += self.formula.price(term)

    def add_waits(self, reference: Ints) -> None:
        calibration = self.calibration
        waits = self.profile.waits(calibration, reference[None])
        if not len(waits.wires):
            return
        if calibration.backward:
            # Which gates get turned round is not known yet: take the mean, and the difference.
            waits = waits._replace(turned=np.full((len(waits.wires), 1), 0.5))
            self._add_turning(waits, reference)
        wire_on = np.zeros(calibration.num_qubits, dtype=np.intp)
        wire_on[reference] = np.arange(len(reference))
        for term in self.formula.waiting_terms(self.profile, waits, reference[None]):
            if term.cause == "crosstalk":
                rows = self.edge_of[tuple(wire_on[calibration.edges[term.index].T])]
                couplers = np.arange(len(calibration.edges))[None]
                self.on_arcs += self._anywhere(term, rows, len(self.on_arcs), couplers).repeat(2, 1)
            else:
                rows = wire_on[term.index[:, 0]]
                self.on_qubits += self._anywhere(term, rows, len(reference), self.qubits)

    def _anywhere(self, term: Term, rows: Ints, count: int, elements: Ints) -> Floats:
        """For each row and element: the cost of one wait that stands for all of the row's."""
        power = 2 if term.cause in COHERENT_CAUSES else 1
        size = term.amount.ravel() ** power
        total = np.bincount(rows, size, count).astype(float)[:, None]
        sensitive = np.bincount(rows, size * np.ravel(term.sensitivity), count)[:, None]
        amount, mean = total ** (1 / power), sensitive / np.maximum(total, 1e-300)
        return self.formula.price(term._replace(index=elements, amount=amount, sensitivity=mean))

    def _add_turning(self, waits: Waits, reference: Ints) -> None:
        """What it costs, on typical qubits, to lay each edge against its coupler's direction."""
        circuit, backward = self.profile.circuit, self.calibration.is_backward
        extra = self.formula.turning_costs(self.profile, waits, reference)
        by_step = np.bincount(circuit.source[waits.segments], extra, len(circuit.step_names))
        for name in circuit.operations.keys() & {*DIRECTED_GATES}:
            steps, pairs, _ = circuit.operations[name]
            distinct, index = np.unique(pairs @ [len(reference), 1], return_inverse=True)
            cost = np.bincount(index, by_step[steps])[:, None] * (backward - 0.5)
            self._add_along(np.column_stack(np.divmod(distinct, len(reference))), cost)

    def _add_along(self, pairs: Ints, cost: Floats) -> None:
        """Add, for each of some distinct ordered pairs of wires, its cost on each arc."""
        rows, along = self.edge_of[pairs[:, 0], pairs[:, 1]], pairs[:, 0] < pairs[:, 1]
        self.on_arcs[rows[along]] += cost[along]
        self.on_arcs[rows[~along]] += cost[~along][:, self.arcs[0] ^ 1]
