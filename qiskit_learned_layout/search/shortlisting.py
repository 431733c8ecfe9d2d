"""From one proposal to its best placements, scored in full."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from qiskit import QuantumCircuit

from ..circuit import state_vectors
from ..circuit.profile import Profile
from ..device.calibration import Floats, Ints
from ..device.chip import Chip
from ..placement.embedding import with_the_rest
from ..placement.missing_gates import gate_limits
from ..placement.placements import cheapest_placements
from ..routing.translation import VERY_LONG
from ..score.objective import Objective, on_other_qubits
from ..score.tables import DEAD, Tables, cost_tables
from .problem import LayoutProblem
from .proposal import Proposal
from .results import Shortlist
from .stand_in import CircuitShape

_TIE = 1e-6
_MIN_SHORTLIST = 8
_MOST_GROWTH = 8
_MOST_SEGMENTS = 50_000  # over all entries, up to which a shortlist may grow
# A long circuit gets a shorter shortlist: about this many segments are scheduled per entry.
_SEGMENTS_PER_ENTRY = 50
_BYTES_OF_A_STEP = 600  # about what a translation and its profile take for each entry of a shape


def profile_of(problem: LayoutProblem, proposal: Proposal, translated: QuantumCircuit) -> Profile:
    final, terms = proposal.final_wires, problem.observables
    terms = None if terms is None else on_other_qubits(terms, final, translated.num_qubits)
    return Profile.of(translated, terms, final[final >= 0].tolist())


def shortlist(problem: LayoutProblem, proposal: Proposal) -> Shortlist:
    """The proposal on its best placements, and on its own sites if those are allowed."""
    if proposal not in problem.shortlists:
        shape = CircuitShape.of(proposal.circuit) if _is_blind_to_angles(problem) else None
        entry = _shared(problem, proposal, shape) if shape else _own(problem, proposal)
        problem.shortlists[proposal] = entry
    return problem.shortlists[proposal]


def _is_blind_to_angles(problem: LayoutProblem) -> bool:
    """Whether a stand-in would be scored as the circuit itself is, near enough."""
    context, is_wide = problem.context, problem.circuit.width > state_vectors.MAX_QUBITS
    needs_angles = problem.observables is not None or context.settings.scorer is not None
    needs_angles |= context.translator.compiles_finalists
    return problem.takes_stand_ins and is_wide and not needs_angles


def _shared(problem: LayoutProblem, proposal: Proposal, shape: CircuitShape) -> Shortlist:
    """The shortlist of the stand-in, which is scored once for all circuits of that shape."""
    stand_in = replace(proposal, write=shape.stand_in)
    wires = proposal.start, proposal.end, proposal.sites, proposal.edges
    inputs = "shortlist", shape, wires, proposal.is_rewritten, problem.count, problem.diverse
    size = _BYTES_OF_A_STEP * len(shape.steps)
    return Shortlist(proposal, *problem.recall(inputs, lambda: _own(problem, stand_in)[1:], size))


def _own(problem: LayoutProblem, proposal: Proposal) -> Shortlist:
    context, chip, edges = problem.context, problem.context.chip, proposal.edges
    translated = context.translator.translated(
        proposal.circuit, proposal.sites, proposal.is_rewritten
    )
    profile = profile_of(problem, proposal, translated)
    wires, is_exhaustive = np.union1d(profile.active, edges), True
    own = proposal.sites[None][: int(chip.holds(edges, proposal.sites, wires))]
    for limits in gate_limits(proposal.circuit, edges, context.target, chip.calibration):
        placements = own if limits is None else own[limits.total(chip.calibration, own) == 0]
        if problem.layout is None and len(wires):
            tables = _tables(problem, proposal, profile, limits).of_wires(wires)
            found = _searched(problem, profile, tables, wires, placements)
            placements, log_scores, is_exhaustive = found
        else:
            log_scores = _log_scores(context.objective, profile, placements)
        if len(placements):
            break
    wires, edges = profile.light_cone if profile.for_observables else (wires, edges)
    working = ~chip.calibration.has_dead(placements[:, wires], placements[:, edges])
    return Shortlist(proposal, translated, profile, placements, log_scores, working, is_exhaustive)


def _log_scores(objective: Objective, profile: Profile, placements: Ints) -> Floats:
    """A very long circuit is scheduled on one placement at a time, to save memory."""
    if profile.num_segments < VERY_LONG:
        return objective.log_scores(profile, placements)
    return np.array([objective.log_scores(profile, row[None])[0] for row in placements])


def _tables(
    problem: LayoutProblem, proposal: Proposal, profile: Profile, limits: Tables | None
) -> Tables:
    objective = problem.context.objective
    tables = cost_tables(profile, proposal.edges, proposal.sites, objective)
    if limits is not None:
        tables.on_qubits[:] += limits.on_qubits
        tables.on_arcs[:] += limits.on_arcs
    if profile.for_observables:  # outside the light cone, the working still win ties
        tables.on_qubits[:] += _TIE * objective.calibration.dead_qubits
        tables.on_arcs[:] += _TIE * np.repeat(objective.calibration.dead_edges, 2)
    return tables


def _searched(
    problem: LayoutProblem, profile: Profile, tables: Tables, wires: Ints, own: Ints
) -> tuple[Ints, Floats, bool]:
    """Placements, their log scores, and whether the search saw every one."""
    chip, effort, objective = (
        problem.context.chip,
        problem.context.effort,
        problem.context.objective,
    )
    share = min(1.0, _SEGMENTS_PER_ENTRY / profile.num_segments)
    size = max(round(effort.shortlist * share), _MIN_SHORTLIST, 2 * problem.count)
    deepest = max(min(_MOST_SEGMENTS // profile.num_segments, _MOST_GROWTH * size), size)
    found, costs, complete = cheapest_placements(chip, tables, effort.beam, deepest, own[:, wires])

    # Its own sites come last and so lose ties, which some Qiskit releases break at random.
    first = with_the_rest(profile.num_qubits, wires, found[:size], chip)
    log_scores = _log_scores(objective, profile, np.concatenate([first, own]))
    more = [found[size : _could_still_win(costs, -log_scores[: len(first)])]]
    if problem.diverse and len(found):
        more += _elsewhere(chip, tables, found[0], 2 * problem.count)
    extra = with_the_rest(profile.num_qubits, wires, np.concatenate(more), chip)
    log_scores = np.concatenate([log_scores, _log_scores(objective, profile, extra)])
    return np.concatenate([first, own, extra]), log_scores, complete


def _elsewhere(chip: Chip, tables: Tables, best: Ints, rounds: int) -> Iterator[Ints]:
    """More placements, each found with a toll on the qubits of those before it."""
    toll = np.zeros(chip.calibration.num_qubits)
    step = min(abs(float(tables.total(chip.calibration, best[None])[0])), 100.0) / len(best)
    for _ in range(min(rounds, len(toll))):
        toll[best] += step
        tolled = tables._replace(on_qubits=tables.on_qubits + toll)
        placements = cheapest_placements(chip, tolled, 1, _MIN_SHORTLIST, best[None]).placements
        best = placements[0]
        yield placements


def _could_still_win(by_tables: Floats, in_full: Floats) -> int:
    """How far down the beam's list to score, given how wrong its costs were for the first few."""
    working = by_tables[: len(in_full)] < DEAD / 2
    if not working.any():
        return 0
    errors = (in_full - by_tables[: len(in_full)])[working]
    hopeful = by_tables + errors.min() - errors.std() < in_full[working].min()
    return int(hopeful.sum())
