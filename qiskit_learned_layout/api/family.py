"""Circuits of one experiment that share a template, and so get the same swaps."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from qiskit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManager, TransformationPass

from ..circuit.templates import Template
from ..device.backend import Backend
from ..device.reading import target_of
from ..passes.apply import ApplyOption
from ..passes.preset import after_init, preset_for
from ..passes.ranker import LayoutRanker
from ..placement.options import Option
from ..routing.operations import coupled_pairs
from ..score.objective import Objective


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
        self.width, self.weight = template.circuit.num_qubits, len(template.members)
        own = [observables[index] for index in template.members]
        objective = search.objective
        if all(terms is not None for terms in own):  # A member with none may be read anywhere.
            checked = Objective.of(objective.calibration, objective.weights, observables=own)
            objective = replace(objective, observables=checked.observables)
        self.ranker = LayoutRanker(
            objective, target_of(self._backend), search.level, **search.choosing
        )
        self._dag, self._properties = after_init(
            template.circuit, self._backend, self.ranker.search.settings
        )
        self.pairs = [tuple(sorted(pair)) for pair in coupled_pairs(self._dag, range(self.width))]

    def best(self) -> Option:
        return self.ranker.choose(self._dag, self._properties, 1).options[0]

    def routed(self, layout: list[int]) -> Option:
        return self.ranker.from_layout(self._dag, self._properties, layout[: self.width])

    def transpiled(self, option: Option, layout: list[int]) -> Iterator[tuple[int, QuantumCircuit]]:
        """Each member's index, and its circuit on that option."""
        template, search = self._template, self.ranker.search
        manager = preset_for(self._backend, search.settings)
        for turn, index in enumerate(template.members):
            member = self._circuits[index]
            apply = ApplyOption(option, search, layout[: self.width])
            manager.layout = PassManager([apply, _FillBlanks(template, turn, member)])
            placed = manager.run(template.on_qubits_of(member), output_name=member.name)
            placed.metadata = dict(member.metadata)
            yield index, placed


class _FillBlanks(TransformationPass):
    def __init__(self, template: Template, turn: int, member: QuantumCircuit) -> None:
        super().__init__()
        self._template, self._turn, self._member = template, turn, member

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        routed = dag_to_circuit(dag, copy_operations=False)
        return circuit_to_dag(self._template.filled(routed, self._turn, self._member), False)
