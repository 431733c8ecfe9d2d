"""The cost of a placement as a sum over its qubits and couplers, with the schedule held fixed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..circuit.profile import Profile
from ..circuit.schedule import Waits
from ..device.calibration import DIRECTED_GATES, Calibration, Floats, Ints
from ..noise.rates import rate_of
from .formula import Term
from .objective import Objective
from .scoring import price
from .terms import arc_term, as_scored, qubit_term
from .waiting import (
    Contacts,
    Felt,
    contacts,
    crosstalk_term,
    exposures,
    paper_crosstalk_term,
)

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
    builder = _Builder(profile, edges, objective)
    builder.add_operations()
    builder.add_waits(reference)
    return Tables(builder.on_qubits, edges, builder.on_arcs[:-1])


class _Builder:
    """Adds up the tables. A last, spare row of ``on_arcs`` takes what belongs to no edge."""

    def __init__(self, profile: Profile, edges: Ints, objective: Objective) -> None:
        self.profile, self.objective, self.calibration = profile, objective, objective.calibration
        width, calibration = profile.num_qubits, objective.calibration
        self.qubits = np.arange(calibration.num_qubits)[None]
        self.arcs = np.arange(calibration.edges.size)[None]
        self.on_qubits = np.zeros((width, calibration.num_qubits))
        self.on_qubits[np.union1d(profile.active, edges)] = DEAD * calibration.dead_qubits
        self.on_arcs = np.tile(DEAD * np.repeat(calibration.dead_edges, 2), (len(edges) + 1, 1))
        self.edge_of = np.full((width, width), len(edges))
        self.edge_of[edges, edges[:, ::-1]] = np.arange(len(edges))[:, None]

    def add_operations(self) -> None:
        profile, calibration, model = self.profile, self.calibration, self.objective.weights.model
        for cause, usages in (("one_qubit", profile.one_qubit), ("readout", profile.readout)):
            for name, usage in usages.items():
                if rate_of(calibration, cause, name).reported.any():
                    term = qubit_term(calibration, cause, name, usage, self.qubits, model)
                    self.on_qubits[usage.where] += self._priced(cause, term)
        for name, usage in profile.two_qubit.items():
            term = arc_term(calibration, name, usage, self.arcs)
            self._add_along(usage.where, self._priced("two_qubit", term))

    def add_waits(self, reference: Ints) -> None:
        profile, calibration, model = self.profile, self.calibration, self.objective.weights.model
        waits = profile.timeline.waits(calibration, reference[None])
        if not waits.length.any():
            return
        # Which gates get turned round is not known yet: take the mean, and the difference below.
        unsure = np.full((len(waits.segments), 1), 0.5 if calibration.backward else 0.0)
        felt = Felt.of(profile.sensitivity, waits.segments, unsure)
        for cause, share, power in exposures(felt)[: 1 if model == "paper" else None]:
            merged = _merged(waits.qubits, waits.length[:, 0], share, len(reference), power)
            anywhere = Term(0, self.qubits, *rate_of(calibration, cause), *merged)
            self.on_qubits += self._priced(cause, anywhere)
        near = contacts(calibration, reference[None], waits)
        if calibration.zz.any():
            rows = self.edge_of[waits.qubits[near.wait], near.neighbour]
            if model == "paper":
                contact, term = paper_crosstalk_term(calibration, near, waits)
                rows = rows[contact]
            else:
                term = crosstalk_term(calibration, near, felt, felt)
            merged = _merged(rows, term.amount, term.felt, len(self.on_arcs), power=2)
            couplers = np.arange(len(calibration.edges))[None]
            anywhere = Term(0, couplers, *rate_of(calibration, "crosstalk"), *merged)
            self.on_arcs += np.repeat(self._priced("crosstalk", anywhere), 2, axis=1)
        if calibration.backward and model != "paper":
            self._add_turning(waits, near, felt, reference)

    def _add_turning(self, waits: Waits, near: Contacts, mean: Felt, reference: Ints) -> None:
        """What it costs, on typical qubits, to lay each edge against its coupler's direction."""
        timeline, calibration = self.profile.timeline, self.calibration
        extra = np.zeros(len(waits.segments))
        for turned, sign in ((0.0, -1), (1.0, 1)):
            felt = Felt.of(self.profile.sensitivity, waits.segments, np.full((1, 1), turned))
            for cause, share, _ in exposures(felt):
                typical = rate_of(calibration, cause).typical
                term = Term(0, reference[waits.qubits, None], typical, typical, waits.length, share)
                extra += sign * self._priced(cause, term)[:, 0]
            cost = self._priced("crosstalk", crosstalk_term(calibration, near, felt, mean))
            extra += sign * np.bincount(near.wait, cost, len(extra))
        by_step = np.bincount(timeline.source[waits.segments], extra, timeline.num_steps + 1)
        for name in timeline.timed_steps.keys() & {*DIRECTED_GATES}:
            steps, pairs, _ = timeline.timed_steps[name]
            distinct, index = np.unique(pairs @ [len(reference), 1], return_inverse=True)
            cost = np.bincount(index, by_step[steps])[:, None] * (calibration.is_backward - 0.5)
            self._add_along(np.column_stack(np.divmod(distinct, len(reference))), cost)

    def _add_along(self, pairs: Ints, cost: Floats) -> None:
        """Add, for each of some distinct ordered pairs of wires, its cost on each arc."""
        rows, along = self.edge_of[pairs[:, 0], pairs[:, 1]], pairs[:, 0] < pairs[:, 1]
        self.on_arcs[rows[along]] += cost[along]
        self.on_arcs[rows[~along]] += cost[~along][:, self.arcs[0] ^ 1]

    def _priced(self, cause: str, term: Term) -> Floats:
        weights = self.objective.weights
        scored = as_scored(cause, term, self.profile, weights.model, self.objective.decoupled)
        return price(*scored, self.calibration, weights)


def _merged(
    rows: Ints, amount: Floats, felt: Floats | float, count: int, power: int
) -> tuple[Floats, Floats]:
    """For each row, as columns: one wait that costs about what all of its waits do."""
    size = amount**power
    total = np.bincount(rows, size, count).astype(float)
    mean = np.bincount(rows, size * np.ravel(felt), count) / np.maximum(total, 1e-300)
    return total[:, None] ** (1 / power), mean[:, None]
