"""One initial layout for all the circuits of an experiment."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Instruction, Operation
from qiskit.transpiler import TranspilerError

from .._support.arguments import checked_circuits
from ..circuit.flattening import opened
from ..circuit.names import with_true_names
from ..circuit.templates import templates
from ..device.backend import Backend
from ..placement.embedding import with_the_rest
from ..search.advice import dead_in, warn_of_dead
from ..search.context import SearchContext
from ..search.joint import moved_together
from ..search.results import ScoredLayout
from ..search.settings import Settings
from .family import Family, spread

# So many layouts are tried. Each is scored on so many families, and so many members of those.
_LAYOUTS_TRIED = 4
_FAMILIES_SAMPLED = 10
_MEMBERS_SAMPLED = 32


class _JointLayout(NamedTuple):
    layout: list[int]
    chosen: dict[Family, ScoredLayout]
    cost: tuple[float, float]


def place_together(
    circuits: Iterable[QuantumCircuit],
    backend: Backend,
    *,
    observables: Any = None,
    **options: Any,
) -> list[QuantumCircuit]:
    """Transpile circuits from one initial layout, the one with the best summed log score.

    Qubit i of every circuit starts on the same physical qubit. Circuits that differ only in
    one-qubit gates or in angles also get the same swaps.

    Args:
        circuits: The circuits, not yet transpiled. They may differ in width.
        backend: A backend or a Target.
        observables: What an Estimator will measure: one operator for all, or a list with an entry
            for each circuit, which is anything that ``rank_layouts`` takes, or None.
        options: As in ``rank_layouts``.

    Returns:
        The transpiled circuits in their order, each with its ``TranspileLayout``.

    Raises:
        TranspilerError: If the circuits do not fit.
    """
    given = checked_circuits(circuits)
    context = SearchContext.of(backend, Settings.of(options))
    each = _for_each(observables, len(given))
    native = context.target.operation_names

    def is_composite(operation: Operation) -> bool:
        return type(operation) in (Gate, Instruction) and operation.name not in native

    found = templates([opened(with_true_names(circuit), is_composite) for circuit in given])
    families = [Family(template, given, each, context) for template in found]
    layout, chosen, _ = _best_plan(families, context)
    placed: dict[int, QuantumCircuit] = {}
    for family, scored in chosen.items():
        placed.update(family.transpiled(scored, layout))
    warn_of_dead(
        max((dead_in(each, context.chip.calibration) for each in chosen.values()), key=len)
    )
    return [placed[index] for index in range(len(given))]


def _for_each(observables: Any, count: int) -> list[Any]:
    if not isinstance(observables, list | tuple | np.ndarray):
        return [observables] * count
    if len(observables) != count:
        raise ValueError(
            f"observables has {len(observables)} entries for {count} circuits. Give one for each; "
            "for the same several in each, write [observables] * len(circuits)."
        )
    return list(observables)


def _best_plan(families: list[Family], context: SearchContext) -> _JointLayout:
    """Routes from each of a few layouts, and moves what comes of each to its best qubits."""
    by_size = sorted(families, key=lambda family: -family.size * len(family.pairs))
    sampled, plans = spread(by_size, _FAMILIES_SAMPLED), []
    for layout, own in _starts(by_size, context):
        with suppress(TranspilerError):  # The layout may lie across two islands.
            plans.append(_plan(sampled, layout, own))
    for plan in sorted(plans, key=lambda plan: plan.cost):
        with suppress(TranspilerError):
            return plan if sampled == by_size else _plan(families, plan.layout, plan.chosen)
    raise TranspilerError(
        "No layout was found from which all the circuits can run: the qubits that they couple must "
        "lie in one connected part of the device. Allow more qubits, or place them in smaller sets."
    )


def _starts(
    families: list[Family], context: SearchContext
) -> Iterator[tuple[list[int], dict[Family, ScoredLayout]]]:
    """Layouts to route from, each with the routing of the family that it comes from."""
    width = max(family.width for family in families)
    pairs = dict.fromkeys(pair for family in families for pair in family.pairs)
    coupled = {qubit for pair in pairs for qubit in pair}
    whole = [f for f in families if coupled <= {qubit for pair in f.pairs for qubit in pair}]
    leaders = spread(whole, _LAYOUTS_TRIED)
    for family in leaders:
        for scored in family.best(_LAYOUTS_TRIED // len(leaders)):
            own = np.array([scored.initial_layout(context.chip)])
            layout = with_the_rest(width, np.arange(family.width), own, context.chip)[0].tolist()
            yield layout, {family: scored}
            # If all fit without swaps, their joint move searches the whole chip. It is less sure
            # where light cones differ.
            fits_all = not scored.proposal.is_routed and len({*family.pairs}) == len(pairs)
            if fits_all and not scored.profile.for_observables:
                return
    if len(families) == 1:
        return
    union = QuantumCircuit(width)
    for pair in pairs:
        union.cz(*pair)
    union.measure_all()
    stand_in = Family(templates([union])[0], [union], [None], context)
    with suppress(TranspilerError):
        yield stand_in.best()[0].initial_layout(context.chip), {}


def _plan(
    families: Sequence[Family], layout: list[int], known: dict[Family, ScoredLayout]
) -> _JointLayout:
    count = max(2, _MEMBERS_SAMPLED // len(families))
    samples = [
        (family, member)
        for family in families
        for member in family.samples(known.get(family) or family.starting_from(layout), count)
    ]
    owners, members = zip(*samples, strict=True)
    context = families[0].context
    joint = moved_together(layout, members, context.chip, context.target, context.effort)
    return _JointLayout(joint.layout, dict(zip(owners, joint.layouts, strict=True)), joint.cost)
