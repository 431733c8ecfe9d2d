"""One initial layout for all the circuits of an experiment."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.transpiler import TranspilerError

from .._support.arguments import Decoupling, checked_circuits, reusable
from .._support.files import PathLike
from ..circuit.templates import templates
from ..device.backend import Backend
from ..noise.weights import Weights
from ..passes.apply import initial_layout
from ..passes.ranker import check_width, warn_of_dead
from ..placement.effort import EFFORTS
from ..placement.embedding import with_the_rest
from ..placement.joint import Joint, Member, moved_together
from ..placement.options import Option
from ..score.objective import Objective
from .family import Family, Search

# So many families propose their own best layout, and so many stand for all in judging those.
_PROPOSERS = 4
_JUDGES = 10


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
        "avoid": reusable(avoid),
        "within": reusable(within),
    }
    search = Search(backend, objective, optimization_level, choosing)
    each = _for_each(observables, len(given))
    families = [Family(template, given, each, search) for template in templates(given)]
    if len(families) == 1:
        options = [families[0].best()]
        layout = initial_layout(options[0], families[0].ranker.chip)
    else:
        layout, options, _ = _best_joint(families, search)
    placed: dict[int, QuantumCircuit] = {}
    for family, option in zip(families, options, strict=True):
        placed.update(family.transpiled(option, layout))
    dead = (family.ranker.dead_in(option) for family, option in zip(families, options, strict=True))
    warn_of_dead(max(dead, key=len))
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


def _best_joint(families: list[Family], search: Search) -> Joint:
    """Routes from each of a few layouts, and moves what comes of each to its best qubits."""
    by_size = sorted(families, key=lambda family: -family.weight * len(family.pairs))
    judges = _spread(by_size, _JUDGES)
    found: list[tuple[Joint, dict[Family, Option]]] = []
    failure = None
    for layout, own in _starts(by_size, search):
        try:
            joint = _joint(judges, layout, own)
        except TranspilerError as error:  # The layout may lie across two islands.
            failure = error
            continue
        found.append((joint, dict(zip(judges, joint.options, strict=True))))
    for joint, own in sorted(found, key=lambda entry: entry[0].cost):
        if len(judges) == len(families):
            return joint._replace(options=[own[family] for family in families])
        with suppress(TranspilerError):
            return _joint(families, joint.layout, own)
    cause = f" {failure.message}" if failure else ""
    raise TranspilerError(f"No layout was found from which all the circuits can run.{cause}")


def _starts(
    families: list[Family], search: Search
) -> Iterator[tuple[list[int], dict[Family, Option]]]:
    """Layouts to route from, each with the option of the family that proposes it."""
    width = max(family.width for family in families)
    pairs = dict.fromkeys(pair for family in families for pair in family.pairs)
    coupled = {qubit for pair in pairs for qubit in pair}
    whole = [f for f in families if coupled <= {qubit for pair in f.pairs for qubit in pair}]
    for family in _spread(whole, _PROPOSERS):
        option, chip = family.best(), family.ranker.chip
        own = np.array([initial_layout(option, chip)])
        yield with_the_rest(width, np.arange(family.width), own, chip)[0].tolist(), {family: option}
        if not option.routing.swaps and len({*family.pairs}) == len(pairs):
            return  # All fit without swaps, and their joint move searches the whole chip.
    union = QuantumCircuit(width)
    for pair in pairs:
        union.cz(*pair)
    union.measure_all()
    stand_in = Family(templates([union])[0], [union], [None], search)
    with suppress(TranspilerError):
        yield initial_layout(stand_in.best(), stand_in.ranker.chip), {}


def _joint(families: Sequence[Family], layout: list[int], known: dict[Family, Option]) -> Joint:
    members = [
        Member(known.get(family) or family.routed(layout), family.ranker.objective, family.weight)
        for family in families
    ]
    ranker = families[0].ranker
    settings = ranker.search.settings
    effort = EFFORTS[settings.level].times(settings.effort)
    return moved_together(layout, members, ranker.chip, ranker.target, effort)


def _spread(families: list[Family], count: int) -> list[Family]:
    """Up to so many, evenly from the first to the last."""
    positions = np.linspace(0, len(families) - 1, min(count, len(families)))
    return [families[round(position)] for position in positions]
