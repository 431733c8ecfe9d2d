"""One initial layout for all the circuits of an experiment."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Instruction, Operation
from qiskit.transpiler import TranspilerError

from .._support.arguments import Decoupling, checked_circuits, reusable
from .._support.files import PathLike
from ..circuit.flattening import opened
from ..circuit.names import with_true_names
from ..circuit.templates import templates
from ..device.backend import Backend
from ..device.reading import target_of
from ..noise.weights import Weights
from ..passes.advice import warn_of_dead
from ..passes.apply import initial_layout
from ..passes.ranker import check_width
from ..placement.embedding import with_the_rest
from ..placement.joint import moved_together
from ..placement.options import Option
from ..score.objective import Objective
from .family import Family, Search, spread

# So many layouts are tried, and so many families, and members of those, judge them for all.
_PROPOSERS = 4
_JUDGES = 10
_MEMBERS_JUDGING = 32


class _Plan(NamedTuple):
    layout: list[int]
    options: dict[Family, Option]
    cost: tuple[float, float]


def place_together(
    circuits: Iterable[QuantumCircuit],
    backend: Backend,
    *,
    seed: int | None = None,
    observables: Any = None,
    weights: Weights | PathLike | None = None,
    optimization_level: int = 2,
    dynamical_decoupling: Decoupling = False,
    readout_mitigation: bool = False,
    effort: float | None = None,
    avoid: Iterable[Any] | None = None,
    within: Iterable[int] | None = None,
    qubits_initially_zero: bool = True,
) -> list[QuantumCircuit]:
    """Transpile circuits from one initial layout, the one with the best summed log score.

    Qubit i of every circuit starts on the same physical qubit. Circuits that differ only in
    one-qubit gates or in angles also get the same swaps.

    Args:
        circuits: The circuits, not yet transpiled. They may differ in width.
        backend: A backend or a Target.
        seed: Makes the result repeatable.
        observables: What an Estimator will measure: one operator for all, or a list with an entry
            for each circuit, which is anything that ``rank_layouts`` takes, or None.
        weights: As in ``rank_layouts``, and so are the rest.

    Returns:
        The transpiled circuits in their order, each with its ``TranspileLayout``.

    Raises:
        TranspilerError: If the circuits do not fit.
    """
    given = checked_circuits(circuits)
    objective = Objective.of(backend, weights, dynamical_decoupling, None, readout_mitigation)
    check_width(max(circuit.num_qubits for circuit in given), objective.calibration.num_qubits)
    choosing = {
        "seed": seed,
        "effort": effort,
        "qubits_initially_zero": qubits_initially_zero,
        "avoid": reusable(avoid),
        "within": reusable(within),
    }
    search = Search(backend, objective, optimization_level, choosing)
    each = _for_each(observables, len(given))
    native = target_of(backend).operation_names

    def is_composite(operation: Operation) -> bool:
        return type(operation) in (Gate, Instruction) and operation.name not in native

    found = templates([opened(with_true_names(circuit), is_composite) for circuit in given])
    families = [Family(template, given, each, search) for template in found]
    layout, options, _ = _best_plan(families, search)
    placed: dict[int, QuantumCircuit] = {}
    for family, option in options.items():
        placed.update(family.transpiled(option, layout))
    warn_of_dead(max((f.ranker.dead_in(option) for f, option in options.items()), key=len))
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


def _best_plan(families: list[Family], search: Search) -> _Plan:
    """Routes from each of a few layouts, and moves what comes of each to its best qubits."""
    by_size = sorted(families, key=lambda family: -family.weight * len(family.pairs))
    judges, plans = spread(by_size, _JUDGES), []
    for layout, own in _starts(by_size, search):
        with suppress(TranspilerError):  # The layout may lie across two islands.
            plans.append(_plan(judges, layout, own))
    for plan in sorted(plans, key=lambda plan: plan.cost):
        with suppress(TranspilerError):
            return plan if judges == by_size else _plan(families, plan.layout, plan.options)
    raise TranspilerError(
        "No layout was found from which all the circuits can run: the qubits that they couple must "
        "lie in one connected part of the device. Allow more qubits, or place them in smaller sets."
    )


def _starts(
    families: list[Family], search: Search
) -> Iterator[tuple[list[int], dict[Family, Option]]]:
    """Layouts to route from, each with the option of the family that proposes it."""
    width = max(family.width for family in families)
    pairs = dict.fromkeys(pair for family in families for pair in family.pairs)
    coupled = {qubit for pair in pairs for qubit in pair}
    whole = [f for f in families if coupled <= {qubit for pair in f.pairs for qubit in pair}]
    proposers = spread(whole, _PROPOSERS)
    for family in proposers:
        chip = family.ranker.chip
        for option in family.best(_PROPOSERS // len(proposers)):
            own = np.array([initial_layout(option, chip)])
            layout = with_the_rest(width, np.arange(family.width), own, chip)[0].tolist()
            yield layout, {family: option}
            # If all fit without swaps, their joint move searches the whole chip. It is less sure
            # where light cones differ.
            fits_all = not option.routing.swaps and len({*family.pairs}) == len(pairs)
            if fits_all and not option.profile.for_observables:
                return
    if len(families) == 1:
        return
    union = QuantumCircuit(width)
    for pair in pairs:
        union.cz(*pair)
    union.measure_all()
    stand_in = Family(templates([union])[0], [union], [None], search)
    with suppress(TranspilerError):
        yield initial_layout(stand_in.best()[0], stand_in.ranker.chip), {}


def _plan(families: Sequence[Family], layout: list[int], known: dict[Family, Option]) -> _Plan:
    count = max(2, _MEMBERS_JUDGING // len(families))
    judges = [
        (family, member)
        for family in families
        for member in family.judges(known.get(family) or family.routed(layout), count)
    ]
    owners, members = zip(*judges, strict=True)
    ranker = families[0].ranker
    joint = moved_together(layout, members, ranker.chip, ranker.target, families[0].effort)
    return _Plan(joint.layout, dict(zip(owners, joint.options, strict=True)), joint.cost)
