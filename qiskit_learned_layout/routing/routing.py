"""Ways to route a circuit, each cut loose from the qubits that it was routed on."""

from __future__ import annotations

import copy
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Qubit
from qiskit.circuit.library import CXGate
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PropertySet
from qiskit.transpiler import PassManager, Target
from qiskit.transpiler.passes import BarrierBeforeFinalMeasurements, SabreLayout, SabreSwap

from ..circuit.placing import compact, widened
from ..device.calibration import Ints, sorted_edges
from ..device.chip import component_sizes
from .regions import Region
from .stages import run_stage

_BARRIER = "keeps measurements last"
_SWAP = 1 << 20  # a mark, since swaps do not add up as other gates do
_ENTANGLING_GATES = {"cx": 1, "cy": 1, "cz": 1, "ch": 1, "ecr": 1, "swap": _SWAP}
_WAIT = 0.1  # what a qubit's wait for one gate costs, in gates


@dataclass(frozen=True, eq=False)
class Routing:
    """A routed circuit on compact qubits, called wires.

    Attributes:
        dag: The circuit, with its swaps.
        start: The wire on which each qubit of the input starts; -1 for one that needs none.
        end: The wire on which the state of each wire ends.
        home: The physical qubits that the wires were routed on.
        swaps: How many the routing added.
    """

    dag: DAGCircuit
    start: Ints
    end: Ints
    home: Ints
    swaps: int = 0

    @cached_property
    def edges(self) -> Ints:
        """The pairs of wires that must be coupled."""
        return interactions(self.dag)

    @cached_property
    def estimated_2q_cost(self) -> float:
        """Roughly the entangling gates left after optimisation, and the waiting that they cause."""
        clock = dict.fromkeys(self.dag.qubits, 0)
        latest: dict[Qubit, list[int]] = {}  # each wire's last block: its sum, and its start
        total = 0
        for node in self.dag.two_qubit_ops():
            a, b = node.qargs
            block = latest.get(a)
            if block is None or block is not latest.get(b):
                block = latest[a] = latest[b] = [0, max(clock[a], clock[b])]
            total -= _merged(block[0])
            block[0] += _ENTANGLING_GATES.get(node.name, 2)
            total += _merged(block[0])
            clock[a] = clock[b] = block[1] + _merged(block[0])
        return total + _WAIT * len(clock) * max(clock.values(), default=0)

    @property
    def final_wires(self) -> Ints:
        """The wire on which each qubit of the input ends; -1 for one that needs none."""
        return np.append(self.end, -1)[self.start]


def _merged(gates: int) -> int:
    """What a block of gates on one pair comes to. A swap and one cx make two."""
    return 2 if gates == _SWAP + 1 else min(gates, 3)


def interactions(dag: DAGCircuit, wires: Sequence[int] | None = None) -> Ints:
    """The pairs of qubits on which some gate acts, inside control flow too."""
    number = dict(zip(dag.qubits, wires or range(dag.num_qubits()), strict=True))
    pairs = {node.qargs for node in dag.two_qubit_ops() if not node.is_control_flow()}
    edges = [[number[qubit] for qubit in pair] for pair in pairs]
    for node in dag.control_flow_op_nodes():
        outer = [number[qubit] for qubit in node.qargs]
        for block in node.op.blocks:
            edges += interactions(circuit_to_dag(block, False), outer).tolist()
    return sorted_edges(edges)


class Router:
    """Routes one circuit in several ways.

    Qubits that nothing acts on are left out, unless they are among ``observed``.
    """

    def __init__(self, dag: DAGCircuit, observed: Collection[int] = ()) -> None:
        idle = set(dag.idle_wires())
        self.width = dag.num_qubits()
        self.kept = [i for i, qubit in enumerate(dag.qubits) if qubit not in idle or i in observed]
        self.whole = dag
        self.two_qubit_gates = len(dag.two_qubit_ops())
        self.dag = _without(copy.deepcopy(dag), self.kept)

    def unrouted(self, home: Ints) -> Routing:
        """The circuit as it is, for a placement that needs no swaps."""
        wires = np.arange(len(self.kept))
        return Routing(self.dag, self._starts(wires), wires, home)

    def by_stage(self, stage: PassManager) -> Routing:
        """The routing that a layout and routing stage arrives at on the whole device."""
        routed, properties = run_stage(stage, self.whole)
        return self._cut_loose(routed, properties, np.arange(routed.num_qubits()))

    def by_sabre(self, region: Region, seed: int, trials: int) -> Routing:
        """Sabre's layout and routing on a part of the device."""
        sabre = SabreLayout(
            _target(region), seed=seed, max_iterations=2, layout_trials=trials, swap_trials=trials
        )
        routed = _unguarded(sabre.run(self._guarded))
        return self._cut_loose(routed, sabre.property_set, region.qubits)

    def from_layout(self, region: Region, layout: Ints, seed: int, trials: int) -> Routing:
        """Sabre's routing on a part of the device, from the given physical qubits."""
        start = np.searchsorted(region.qubits, layout).tolist()
        sabre = SabreSwap(_target(region), "decay", seed, trials=trials)
        routed = _unguarded(sabre.run(widened(self._guarded, start, len(region.qubits))))
        sabre.property_set["layout"] = dict(zip(self.dag.qubits, start, strict=True))
        return self._cut_loose(routed, sabre.property_set, region.qubits)

    @cached_property
    def part_sizes(self) -> list[int]:
        """The widths of the parts that routing must keep together."""
        number = {qubit: index for index, qubit in enumerate(self.dag.qubits)}
        links = [
            (number[node.qargs[0]], number[qubit])
            for node in self.dag.op_nodes(include_directives=False)
            for qubit in node.qargs[1:]
        ]
        return component_sizes(len(number), sorted_edges(links))

    @cached_property
    def _guarded(self) -> DAGCircuit:
        return BarrierBeforeFinalMeasurements(_BARRIER).run(copy.deepcopy(self.dag))

    def _cut_loose(self, routed: DAGCircuit, properties: PropertySet, physical: Ints) -> Routing:
        layout, final_layout = properties["layout"], properties["final_layout"]
        starts = [layout[qubit] for qubit in self.dag.qubits]
        idle, qubits = set(routed.idle_wires()), routed.qubits
        used = sorted({*starts, *(i for i, qubit in enumerate(qubits) if qubit not in idle)})
        ends = used if final_layout is None else [final_layout[qubits[i]] for i in used]
        return Routing(
            dag=_without(routed, used),
            start=self._starts(np.searchsorted(used, starts)),
            end=np.searchsorted(used, ends),
            home=physical[used],
            swaps=routed.count_ops().get("swap", 0) - self.dag.count_ops().get("swap", 0),
        )

    def _starts(self, wires: Any) -> Ints:
        start = np.full(self.width, -1, dtype=np.intp)
        start[self.kept] = wires
        return start


def _target(region: Region) -> Target:
    pairs = np.searchsorted(region.qubits, np.concatenate([region.edges, region.edges[:, ::-1]]))
    target = Target(num_qubits=len(region.qubits))
    target.add_instruction(CXGate(), dict.fromkeys(map(tuple, pairs.tolist())))
    return target


def _unguarded(dag: DAGCircuit) -> DAGCircuit:
    for node in dag.named_nodes("barrier"):
        if node.label == _BARRIER:
            dag.remove_op_node(node)
    return dag


def _without(dag: DAGCircuit, kept: list[int]) -> DAGCircuit:
    """``dag`` less its other qubits, which are idle."""
    if len(kept) < dag.num_qubits():
        wanted = set(kept)
        dag.remove_qubits(*(qubit for i, qubit in enumerate(dag.qubits) if i not in wanted))
    return dag


def qiskit_routing(
    circuit: QuantumCircuit, target: Target, *, optimization_level: int = 2, seed: int | None = None
) -> tuple[QuantumCircuit, Ints]:
    """Qiskit's transpilation on compact qubits, and the one that each input qubit starts on."""
    placed = transpile(
        circuit, target=target, optimization_level=optimization_level, seed_transpiler=seed
    )
    layout = list(range(circuit.num_qubits))
    if placed.layout is not None:
        layout = placed.layout.initial_index_layout(filter_ancillas=True)
    translated, placement = compact(placed, keep=layout)
    return translated, np.searchsorted(placement, layout)
