"""Qiskit's compilations of a goal: the one to beat, and those from which the search starts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, permutations, product

import numpy as np
import rustworkx as rx
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import Target, TranspilerError

from ..api.ranking import rank_layouts
from ..device.chip import graph_of
from .alphabet import Alphabet
from .devices import DeviceModels
from .goals import Goal, parity_circuit
from .structure import Structure

# The best layouts are mostly reorderings of a few sets of qubits.
_RANKED, _REGIONS = 200, 3
_BASELINE_SEEDS = 3
# Qiskit may route through spare qubits, and each makes the simulation four times as large.
_MAX_BASELINE_QUBITS = 7


@dataclass(frozen=True)
class Compiler:
    """Compiles a goal at level 3. With ``keep_order`` its qubits are swapped back at the end."""

    goal: Goal
    device: DeviceModels
    seed: int
    keep_order: bool

    def rivals(self, layout: Sequence[int] | None) -> list[Structure]:
        """What Qiskit makes of the goal by itself, with and without its own approximations."""
        settings = product(range(self.seed, self.seed + _BASELINE_SEEDS), (1.0, None))
        found = (self._compiled(self.device.target, layout, *each) for each in settings)
        return [s for s in dict.fromkeys(found) if s and len(s.qubits) <= _MAX_BASELINE_QUBITS]

    def on_region(self, layout: Sequence[int]) -> Structure | None:
        """The goal on only these qubits, or None if Qiskit cannot fit it there."""
        qubits = tuple(sorted(layout))
        target = Alphabet(self.device.on(qubits)).noise.target
        structure = self._compiled(target, [*map(qubits.index, layout)], self.seed, 1.0)
        return structure._replace(qubits=qubits) if structure else None

    def on_best_regions(self) -> list[Structure]:
        """The goal on each of its best layouts that differ in their qubits."""
        # A chain fits wherever the goal does, should every routing of the goal need a spare qubit.
        for circuit in (self.goal.circuit(), parity_circuit(self.goal.task.width)):
            attempts = map(self.on_region, self._best_layouts(circuit))
            if found := list(islice(filter(None, attempts), _REGIONS)):
                return found
        return []

    def relocated(self, old: Structure) -> list[Structure]:
        """A learned circuit on the layouts that suit it, which need not suit Qiskit's."""
        measurements = tuple((old.end[qubit], clbit) for qubit, clbit in self.goal.measurements)
        learned = replace(self.goal, gates=old.circuit(), measurements=measurements)
        moves = []
        for new in replace(self, goal=learned, keep_order=True).on_best_regions():
            start, end = (tuple(new.start[wire] for wire in at) for at in (old.start, old.end))
            moves.append(new._replace(start=start, end=end))
        return moves

    def _best_layouts(self, circuit: QuantumCircuit) -> Iterator[list[int]]:
        seen, backend, weights = set(), self.device.backend, self.device.weights
        for each in rank_layouts(circuit, backend, top=_RANKED, weights=weights, seed=self.seed):
            qubits = frozenset(each.layout)
            if qubits not in seen and qubits.issuperset(each.qubits):
                seen.add(qubits)
                yield each.layout

    def _compiled(
        self, target: Target, layout: Sequence[int] | None, seed: int, approximation: float | None
    ) -> Structure | None:
        """None where Qiskit fails, as on some layouts of a device with mixed two-qubit gates."""
        level_3 = partial(
            transpile,
            target=target,
            optimization_level=3,
            seed_transpiler=seed,
            approximation_degree=approximation,
        )
        every = list(range(target.num_qubits))
        try:
            native = level_3(
                self.goal.circuit(),
                initial_layout=None if layout is None else list(layout),
                qubits_initially_zero=not self.goal.task.num_inputs,
            )
            start = end = every[: native.num_qubits]
            if native.layout is not None:
                start = native.layout.initial_index_layout(filter_ancillas=True)
                end = native.layout.final_index_layout()
            structure = Structure.of(native, start, end)
            if self.keep_order and start != end:
                circuit = _swapped_back(structure, target, seed)
                native = level_3(circuit, initial_layout=every, routing_method="none")
                return Structure.of(native, start, start)
        except TranspilerError:
            return None
        return structure


def _swapped_back(structure: Structure, target: Target, seed: int) -> QuantumCircuit:
    circuit, qubits, couplers = structure.circuit(), structure.qubits, target.build_coupling_map()
    edges = [
        (a, b)
        for a, b in permutations(range(len(qubits)), 2)
        if couplers is None or couplers.graph.has_edge(qubits[a], qubits[b])
    ]
    graph = graph_of(len(qubits), np.array(edges))
    moves = dict(zip(structure.end, structure.start, strict=True))
    if not all(now == start or rx.has_path(graph, now, start) for now, start in moves.items()):
        raise TranspilerError("The qubits cannot be swapped back along their own couplers.")
    for a, b in rx.graph_token_swapper(graph, moves, seed=seed):
        circuit.swap(a, b)
    return QuantumCircuit(target.num_qubits).compose(circuit, qubits)
