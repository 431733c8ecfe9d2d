"""Circuits of one experiment that share a template, and so get the same swaps."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from qiskit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManager, TransformationPass

from ..circuit.templates import Template, on_bits
from ..device.backend import Backend
from ..device.reading import target_of
from ..passes.apply import ApplyOption
from ..passes.preset import after_init, preset_for
from ..passes.ranker import LayoutRanker
from ..passes.wide_gates import unrolled
from ..placement.effort import EFFORTS
from ..placement.joint import Member
from ..placement.options import Option
from ..placement.shortlisting import Shortlister
from ..routing.operations import coupled_pairs
from ..routing.routing import Routing
from ..routing.writing import routed_dag
from ..score.objective import Objective

_LISTED = 32  # options among which to look for other routings

Item = TypeVar("Item")


def spread(items: Sequence[Item], count: int) -> list[Item]:
    """Up to so many, evenly from the first to the last."""
    return [items[round(at)] for at in np.linspace(0, len(items) - 1, min(count, len(items)))]


class Search(NamedTuple):
    """The settings that all the families of an experiment share."""

    backend: Backend
    objective: Objective
    level: int
    choosing: dict[str, Any]


class Family:
    """A template that is ready for the layout search, judged by all its members' observables."""

    def __init__(
        self,
        template: Template,
        circuits: Sequence[QuantumCircuit],
        observables: Sequence[Any],
        search: Search,
    ) -> None:
        self._template, self._circuits, self._backend = template, circuits, search.backend
        self._observables, self._search = observables, search
        self.width, self.weight = template.circuit.num_qubits, len(template.members)
        own = [observables[index] for index in template.members]
        objective = search.objective
        if all(terms is not None for terms in own):  # A member with none may be read anywhere.
            checked = Objective.of(objective.calibration, objective.weights, observables=own)
            objective = replace(objective, observables=checked.observables)
        self.ranker = LayoutRanker(
            objective, target_of(self._backend), search.level, **search.choosing
        )
        dag, self._properties = after_init(
            template.circuit, self._backend, self.ranker.search.settings
        )
        self._dag = unrolled(dag, self.ranker.target)
        self._terms = self.ranker.observables(dag, self._properties)
        self._source = self.ranker.search.source(self._dag, self._terms)
        self.effort = EFFORTS[search.level].times(self.ranker.search.settings.effort)
        self.pairs = [tuple(sorted(pair)) for pair in coupled_pairs(self._dag, range(self.width))]

    def best(self, count: int = 1) -> list[Option]:
        """The best option of each of up to so many routings."""
        found = self.ranker.choose(
            self._dag, self._properties, 1 if count == 1 else _LISTED
        ).options
        firsts: dict[int, Option] = {}
        for option in found:
            firsts.setdefault(id(option.routing), option)
        return list(firsts.values())[:count]

    def routed(self, layout: list[int]) -> Option:
        """Without swaps if the layout allows it; dead couplers outside the light cone do."""
        ranker, source, own = self.ranker, self._source, np.array(layout[: self.width])
        if ranker.chip.holds(source.edges, start := own[source.kept >= 0], source.edges):
            routing = replace(self._swap_free or source.as_written(start), home=start)
            option = ranker.search.at_home(routing, self._dag, self._terms)
            if option is not None and not ranker.dead_in(option):
                return option
        return ranker.from_layout(self._dag, self._properties, own)

    @cached_property
    def _swap_free(self) -> Routing | None:
        """The gates in their best order."""
        return next(self.ranker.search.candidates(self._source).swap_free(self.ranker.chip), None)

    def judges(self, option: Option, count: int) -> list[Member]:
        """Some members on that option. A blank would hide which errors reach their results."""
        ranker, template = self.ranker, self._template
        if self.weight == 1:
            return [Member(option, ranker.objective, 1)]
        routed = dag_to_circuit(routed_dag(option.routing, self._dag))
        lister = Shortlister(
            ranker.objective, ranker.chip, ranker.target, self.effort, self._terms, 1, False
        )
        turns, judges = spread(range(self.weight), count), []
        for turn in turns:
            filled = template.filled(routed, turn)
            translated = ranker.search.translator.anywhere(circuit_to_dag(filled, False))
            profile = lister.profile(option.routing, translated)
            own = replace(option, translated=translated, profile=profile)
            judges.append(Member(own, ranker.objective, self.weight / len(turns)))
        return judges

    def transpiled(self, option: Option, layout: list[int]) -> Iterator[tuple[int, QuantumCircuit]]:
        """Each member's index, and its circuit on that option."""
        template, search = self._template, self.ranker.search
        if template.has_blank_angles and not option.routing.swaps:
            # There are no swaps to share, and rotations can be joined only at known angles.
            for index in template.members:
                alone = Template([index], self._circuits[index])
                family = Family(alone, self._circuits, self._observables, self._search)
                yield from family.transpiled(family.routed(layout), layout)
            return
        manager = preset_for(self._backend, search.settings)
        for turn, index in enumerate(template.members):
            member = self._circuits[index]
            apply = ApplyOption(option, search, layout[: self.width])
            manager.layout = PassManager([apply, _FillBlanks(template, turn, member)])
            # The TranspileLayout must refer to the member's own qubits.
            placed = manager.run(
                on_bits(template.circuit, member, template.circuit), output_name=member.name
            )
            placed.metadata = dict(member.metadata)
            yield index, placed


class _FillBlanks(TransformationPass):
    def __init__(self, template: Template, turn: int, member: QuantumCircuit) -> None:
        super().__init__()
        self._template, self._turn, self._member = template, turn, member

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        filled = self._template.filled(dag_to_circuit(dag, copy_operations=False), self._turn)
        return circuit_to_dag(on_bits(filled, filled, self._member), False)
