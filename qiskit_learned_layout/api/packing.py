"""Running many small circuits side by side."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.converters import circuit_to_dag
from qiskit.transpiler import TranspilerError

from .._support.arguments import check_whole, checked_circuits, checked_seed
from ..circuit.names import with_true_names
from ..circuit.placing import compact
from ..device.backend import Backend
from ..placement.packing import Choices, Seat, groups_of, share
from ..search.advice import warn_of_dead
from ..search.context import SearchContext
from ..search.memory import digest
from ..search.settings import Settings
from ..search.stand_in import CircuitShape
from .candidate import Candidate
from .packed import PackedCircuits, Part
from .ranking import ranked

# How many layouts to find on the whole chip, and on the qubits that other circuits leave free.
_LAYOUTS_ALONE = 400
_LAYOUTS_BESIDE = 60


def pack_circuits(
    circuits: Iterable[QuantumCircuit],
    backend: Backend,
    *,
    spacing: int = 1,
    max_loss: float = 0.2,
    seed: int | None = None,
    **options: Any,
) -> PackedCircuits:
    """Transpile circuits side by side into as few as possible, for a Sampler.

    Hardware time is paid by the shot, whatever a circuit's width, so this divides the bill.
    A circuit with control flow stays alone, since feed-forward would make the others wait.

    Args:
        circuits: Circuits with measurements, not yet transpiled.
        backend: A backend or a Target.
        spacing: The fewest idle qubits between any two circuits.
        max_loss: The share of its score that a circuit may lose against its best layout alone.
            0 allows none, and 1 any working qubits.
        seed: Makes the result repeatable.
        options: ``weights``, ``optimization_level``, ``effort``, ``dynamical_decoupling``,
            ``readout_mitigation``, ``avoid`` and ``within``, as in ``rank_layouts``.

    Raises:
        TranspilerError: If a circuit does not fit even alone.
    """
    given, seed = checked_circuits(circuits), checked_seed(seed)
    check_whole("spacing", spacing, low=0)
    if isinstance(max_loss, bool) or not (isinstance(max_loss, Real) and 0 <= max_loss <= 1):
        raise ValueError(f"max_loss must be a share from 0 to 1, not {max_loss!r}.")
    if unknown := options.keys() & {"observables", "top", "diverse"}:
        raise TypeError(f"pack_circuits takes no {unknown.pop()}=. Leave it out.")
    context = SearchContext.of(backend, Settings.of(options | {"seed": seed}))
    searches = [_GoodLayouts(c, index, max_loss, context) for index, c in enumerate(given)]
    # Circuits of one shape first try the places that suit the first of them.
    packed = _packed(searches, _GoodLayouts.has_shape_of, spacing, seed)
    packed = packed or _packed(searches, _GoodLayouts.is_twin_of, spacing, seed)
    assert packed is not None
    return packed


def _packed(
    searches: list[_GoodLayouts],
    may_follow: Callable[[_GoodLayouts, _GoodLayouts], bool],
    spacing: int,
    seed: int | None,
) -> PackedCircuits | None:
    """The packing, or None if a circuit would lose too much on a place found for another."""
    choices: dict[_GoodLayouts, Choices[Candidate]] = {}
    leaders = []
    for search in searches:
        leaders.append(leader := next((s for s in choices if may_follow(search, s)), search))
        if leader is search:
            choices[search] = Choices(search, search.context.chip.calibration, spacing)

    sharing = [search.index for search in searches if not search.given.has_control_flow_op()]
    seats = {index: Seat(-1 - index, 0) for index in range(len(searches))}
    if sharing:
        found = share([choices[leaders[index]] for index in sharing], np.random.default_rng(seed))
        seats.update(zip(sharing, found, strict=True))
    parts = []
    for search, leader in zip(searches, leaders, strict=True):
        known = choices[leader]
        candidate, best = known.items[seats[search.index].choice], known.items[known.costs.argmin()]
        is_own = search is leader or search.is_twin_of(leader)
        part = search.part(candidate, best) if is_own else search.in_place_of(candidate)
        if part is None:
            return None
        parts.append(part)
    return PackedCircuits(parts, groups_of(seats))


class _GoodLayouts:
    """Finds the layouts of one circuit that are good enough."""

    def __init__(
        self, circuit: QuantumCircuit, index: int, max_loss: float, context: SearchContext
    ) -> None:
        if not circuit.cregs:
            raise ValueError(
                f"Circuit {index} has no classical register, so a Sampler would return nothing "
                "for it. Add measurements, as with measure_all()."
            )
        self.given, self.index, self.context = circuit.copy(), index, context
        # Its idle qubits need no room, and its barriers must not reach into another circuit.
        self.circuit, self.kept = compact(with_true_names(circuit))
        # This summary is far quicker to compare than the circuits themselves.
        self._outline = [
            (s.name, s.label, s.is_standard_gate() and s.params) for s in self.circuit.data
        ]
        shape = CircuitShape.of(circuit_to_dag(self.circuit, copy_operations=False))
        self._shape = shape and digest(shape)
        self.most_lost = math.inf if max_loss == 1 else -math.log1p(-max_loss)
        self.least_log_score = -math.inf

    def __call__(self, blocked: list[int]) -> list[tuple[frozenset[int], float, Candidate]]:
        return [
            (frozenset(candidate._scored.placement.tolist()), -candidate.log_score, candidate)
            for candidate in (self._beside(blocked) if blocked else self._alone())
            if candidate.log_score >= self.least_log_score
        ]

    def is_twin_of(self, other: _GoodLayouts) -> bool:
        return self._outline == other._outline and self.circuit == other.circuit

    def has_shape_of(self, other: _GoodLayouts) -> bool:
        return self._shape == other._shape if self._shape else self.is_twin_of(other)

    def in_place_of(self, other: Candidate) -> Part | None:
        """This circuit on the qubits of another's layout, if it is good enough there."""
        alone, place = self._alone(1)[0], other._scored.placement
        elsewhere = np.setdiff1d(np.flatnonzero(self.context.chip.open_qubits), place)
        for own in self._beside(elsewhere.tolist(), 1):
            if own.log_score >= self.least_log_score and {*own._scored.placement} <= {*place}:
                return self.part(own, max(alone, own, key=lambda each: each.log_score))
        return None

    def part(self, candidate: Candidate, alone: Candidate) -> Part:
        layout: list[int | None] = [None] * self.given.num_qubits
        for qubit, physical in zip(self.kept.tolist(), candidate.layout, strict=True):
            layout[qubit] = physical if physical in candidate._scored.placement else None
        return Part(self.given, candidate.circuit, layout, candidate.score, alone.score)

    def _alone(self, count: int = _LAYOUTS_ALONE) -> list[Candidate]:
        try:
            candidates, dead = ranked(self.circuit, self.context, count)
        except TranspilerError as error:
            raise TranspilerError(f"Circuit {self.index}: {error.message}") from None
        warn_of_dead(dead)
        self.least_log_score = candidates[0].log_score - self.most_lost
        return candidates

    def _beside(self, blocked: list[int], count: int = _LAYOUTS_BESIDE) -> list[Candidate]:
        chip = self.context.chip
        free = chip.only(np.setdiff1d(np.flatnonzero(chip.open_qubits), blocked))
        try:
            context = replace(self.context, chip=free)
            candidates, dead = ranked(self.circuit, context, count)
        except TranspilerError:
            return []
        return [] if dead else candidates
