"""Circuits of one experiment that share a template, and so get the same swaps."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from qiskit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManager, TransformationPass

from ..circuit.templates import Template, on_bits
from ..passes.apply import ApplyChoice
from ..routing.swaps.operations import coupled_pairs
from ..score.objective import as_terms
from ..search.context import SearchContext
from ..search.joint import Member
from ..search.results import ScoredLayout
from ..search.select import problem_of, select, starting_from
from ..search.shortlisting import profile_of

_LISTED = 32  # layouts among which to look for other routings

Item = TypeVar("Item")


def spread(items: Sequence[Item], count: int) -> list[Item]:
    """Up to so many, evenly from the first to the last."""
    return [items[round(at)] for at in np.linspace(0, len(items) - 1, min(count, len(items)))]


class Family:
    """A template that is ready for the layout search, with all its members' observables."""

    def __init__(
        self,
        template: Template,
        circuits: Sequence[QuantumCircuit],
        observables: Sequence[Any],
        context: SearchContext,
    ) -> None:
        self._template, self._circuits = template, circuits
        self._observables, self._shared_context = observables, context
        self.width, self.size = template.circuit.num_qubits, len(template.members)
        own = [observables[index] for index in template.members]
        if all(terms is not None for terms in own):  # A member with none may be read anywhere.
            objective = replace(context.objective, observables=as_terms(own))
            context = replace(context, objective=objective)
        is_bound = not any(circuits[index].num_parameters for index in template.members)
        self.context = context = replace(context, binds_first=is_bound)
        self._problem = problem_of(context, *context.after_init(template.circuit))
        pairs = coupled_pairs(self._problem.circuit.dag, range(self.width))
        self.pairs = [tuple(sorted(pair)) for pair in pairs]

    def best(self, count: int = 1) -> list[ScoredLayout]:
        """The best layout of each of up to so many proposals."""
        firsts: dict[object, ScoredLayout] = {}
        for scored in select(replace(self._problem, count=1 if count == 1 else _LISTED)):
            firsts.setdefault(scored.proposal, scored)
        return list(firsts.values())[:count]

    def starting_from(self, layout: list[int]) -> ScoredLayout:
        return starting_from(self._problem, layout[: self.width])

    def samples(self, scored: ScoredLayout, count: int) -> list[Member]:
        """Some members on that layout. The template would hide which errors reach their results."""
        if self.size == 1:
            return [Member(scored, self.context.objective, 1)]
        routed = dag_to_circuit(scored.proposal.circuit)
        turns, members = spread(range(self.size), count), []
        for turn in turns:
            filled = circuit_to_dag(self._template.filled(routed, turn), False)
            translated = self.context.translator.anywhere(filled)
            profile = profile_of(self._problem, scored.proposal, translated)
            own = replace(scored, translated=translated, profile=profile)
            members.append(Member(own, self.context.objective, self.size / len(turns)))
        return members

    def transpiled(
        self, scored: ScoredLayout, layout: list[int]
    ) -> Iterator[tuple[int, QuantumCircuit]]:
        """Each member's index, and its circuit on that layout."""
        template = self._template
        if template.has_varying_angles and not (
            scored.proposal.is_routed or self.context.binds_first
        ):
            # There are no swaps to share, and placeholders hide which unbound angles are equal.
            for index in template.members:
                alone = Template([index], self._circuits[index])
                family = Family(alone, self._circuits, self._observables, self._shared_context)
                yield from family.transpiled(family.starting_from(layout), layout)
            return
        manager = self.context.preset()
        for turn, index in enumerate(template.members):
            member = self._circuits[index]
            apply = ApplyChoice(scored, self.context, layout[: self.width])
            manager.layout = PassManager([apply, _FillTemplate(template, turn, member)])
            # The TranspileLayout must refer to the member's own qubits.
            placed = manager.run(
                on_bits(template.circuit, member, template.circuit), output_name=member.name
            )
            placed.metadata = dict(member.metadata)
            yield index, placed


class _FillTemplate(TransformationPass):
    def __init__(self, template: Template, turn: int, member: QuantumCircuit) -> None:
        super().__init__()
        self._template, self._turn, self._member = template, turn, member

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        filled = self._template.filled(dag_to_circuit(dag, copy_operations=False), self._turn)
        return circuit_to_dag(on_bits(filled, filled, self._member), False)
