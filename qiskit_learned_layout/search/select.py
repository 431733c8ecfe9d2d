"""The one loop: each proposer's best are translated, placed and scored, and the score chooses."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PropertySet
from qiskit.transpiler import TranspilerError

from ..circuit.placing import place, widened
from ..circuit.wide_gates import check_fixed_gates, has_fixed_gate
from ..device.calibration import Ints
from ..device.chip import Chip
from ..placement.missing_gates import having_all
from ..routing.translation import VERY_LONG
from . import proposers
from .context import SearchContext
from .diversity import varied
from .problem import LayoutProblem
from .proposal import Proposal
from .rescoring import rescore_compiled
from .results import ScoredLayout, Shortlist, best_layouts, without_dead
from .shortlisting import shortlist

RESCORED = 32  # layouts that a user's scorer gets to see


def problem_of(context: SearchContext, dag: DAGCircuit, properties: PropertySet) -> LayoutProblem:
    """The problem of a circuit that has been through the init stage."""
    return LayoutProblem.of(context, dag, properties, uses_core=proposers.uses_core(context))


def select(problem: LayoutProblem) -> list[ScoredLayout]:
    """The best layouts, best first.

    Raises:
        TranspilerError: If the circuit does not fit.
    """
    context, dag, count = problem.context, problem.circuit.dag, problem.count
    if problem.layout is None and has_fixed_gate(dag, context.target):
        best = starting_from(problem, range(dag.num_qubits()))
        placed = widened(best.proposal.circuit, best.placement, context.target.num_qubits)
        check_fixed_gates(placed, context.target)
        return [best]
    if context.settings.scorer is not None and problem.layout is None:
        problem = replace(problem, count=max(count, RESCORED))
    found = next(filter(None, (_scored(replace(problem, chip=c)) for c in _chips(problem))), None)
    if not found:
        raise _no_fit(problem)
    found = without_dead(found)
    if context.translator.compiles_finalists:
        found = rescore_compiled(found, problem)
    layouts = best_layouts(found, None if problem.diverse else problem.count)
    layouts = varied(layouts, problem.count) if problem.diverse else layouts
    if context.settings.scorer is not None and problem.layout is None:
        layouts = _by_the_scorer(layouts, context)
    return layouts[:count]


def starting_from(problem: LayoutProblem, layout: Sequence[int] | Ints) -> ScoredLayout:
    """The best routing that starts with each qubit of the circuit where ``layout`` says."""
    given = np.asarray(layout, dtype=np.intp)[problem.circuit.wires >= 0]
    return select(replace(problem, layout=given, count=1, diverse=False))[0]


def _chips(problem: LayoutProblem) -> Iterator[Chip]:
    """The working part of the chip, then all of it, then the part that has every instruction."""
    allowed = problem.context.chip
    yield allowed.alive()
    yield allowed
    yield having_all(allowed, problem.circuit.dag.count_ops(), problem.context.target)


def _scored(problem: LayoutProblem) -> list[Shortlist]:
    """The shortlists of what the proposers come up with."""
    proposals: list[Proposal] = []
    for name, propose, needs_core in proposers.PROPOSERS:
        if problem.uses_core or not needs_core:
            proposals += [replace(p, proposer=name) for p in propose(problem, tuple(proposals))]
    if any(proposal.is_routed for proposal in proposals):
        proposers.warn_if_core_is_missing(problem.context)
    if sum(problem.circuit.dag.count_ops().values()) > VERY_LONG:
        problem.circuit.forget_graph()
    return worth_scoring(problem, proposals)


def worth_scoring(problem: LayoutProblem, proposals: Sequence[Proposal]) -> list[Shortlist]:
    """The shortlist of each proposal that has a chance and can be placed."""
    found: list[Shortlist] = []
    for proposal in sorted(proposals, key=lambda p: p.size.gates if p.size else 0):
        leader = max(found, key=lambda entry: entry.log_scores.max(), default=None)
        if leader and leader.proposal.rules_out(proposal):
            continue
        if len((entry := shortlist(problem, proposal)).placements):
            found.append(entry)
    return found


def _no_fit(problem: LayoutProblem) -> TranspilerError:
    circuit, chip, layout = problem.circuit, problem.context.chip, problem.layout
    if layout is None:
        return TranspilerError(
            f"The circuit's {circuit.width} active qubits do not fit on the "
            f"{chip.open_qubits.sum()} that are open to it, as they are coupled and with the "
            "instructions that they have. Allow more of them, or take another device."
        )
    if chip.joins(layout[circuit.edges]):
        return TranspilerError(
            "The layout has qubits that are ruled out, or that lack an instruction of the "
            "circuit. Choose another."
        )
    return TranspilerError(
        "The initial layout puts qubits that interact on parts of the device that no couplers "
        "join. Choose another, or leave it unset."
    )


def _by_the_scorer(layouts: list[ScoredLayout], context: SearchContext) -> list[ScoredLayout]:
    circuits = [place(each.translated, each.placement, context.target) for each in layouts]
    predicted = np.asarray(context.settings.scorer.predict(circuits), dtype=float)
    if predicted.shape != (len(layouts),) or np.isnan(predicted).any():
        raise ValueError(
            f"scorer.predict must give one number for each of the {len(layouts)} circuits, "
            f"none of them NaN; it gave an array of shape {predicted.shape}."
        )
    logs = np.log(np.maximum(predicted, np.finfo(float).tiny)).tolist()
    order = np.argsort(-predicted, kind="stable")
    return [replace(layouts[index], log_score=logs[index]) for index in order]
