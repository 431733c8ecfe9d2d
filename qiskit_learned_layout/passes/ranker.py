"""From a circuit under transpilation to its ranked options."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PropertySet
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import Target, TranspilerError

from .._support.arguments import TRANSPILER_SEED_BITS, check_flags, checked_seed
from ..circuit.placing import place, widened
from ..device.chip import Chip
from ..placement.diversity import varied
from ..placement.effort import EFFORTS
from ..placement.options import Option, SearchResult
from ..routing.effort import checked_effort
from ..routing.writing import routed_dag
from ..score.objective import Objective, moved
from .search.layout_search import LayoutSearch, Settings
from .wide_gates import check_fixed_gates, has_fixed_gate, unrolled

RESCORED = 32


class LayoutRanker:
    """Ranks the options of circuits on one device, under one user's settings."""

    def __init__(
        self,
        objective: Objective,
        target: Target,
        level: int,
        *,
        seed: int | None = None,
        scorer: Any = None,
        avoid: Iterable[Any] | None = None,
        within: Iterable[int] | None = None,
        effort: float | None = None,
        **routing: bool,
    ) -> None:
        check_flags(**routing)
        seed = checked_seed(seed, TRANSPILER_SEED_BITS)
        if level not in EFFORTS:
            raise ValueError(f"optimization_level must be 0, 1, 2 or 3, not {level!r}.")
        if scorer is not None and not callable(getattr(scorer, "predict", None)):
            raise TypeError(
                f"scorer must have a predict(circuits) method, as the result of fit_predictor "
                f"has; a {type(scorer).__name__} has none."
            )
        if hasattr(scorer, "check_device"):
            scorer.check_device(objective.calibration)
        self.objective, self.target, self.seed, self.scorer = objective, target, seed, scorer
        self.chip = Chip.of(objective.calibration, avoid, within)
        settings = Settings(level, seed, checked_effort(effort), **routing)
        self.search = LayoutSearch(objective, self.chip, target, settings)

    def choose(
        self,
        dag: DAGCircuit,
        properties: PropertySet,
        count: int,
        *,
        diverse: bool = False,
        swap_free_first: bool = False,
    ) -> SearchResult:
        """The best ``count`` options for a circuit that has been through the init stage."""
        check_width(dag.num_qubits(), self.objective.calibration.num_qubits)
        observables = self.observables(dag, properties)
        dag = unrolled(dag, self.target)
        if has_fixed_gate(dag, self.target):
            return self._as_numbered(dag, properties)
        wanted = count if self.scorer is None else max(count, RESCORED)
        options, reason = self.search.run(
            dag, observables, wanted, spread=diverse, swap_free_first=swap_free_first
        )
        if diverse:
            options = varied(options, wanted)
        if self.scorer is not None:
            options = self._rescored(options)
        return SearchResult(options[:count], reason)

    def from_layout(
        self, dag: DAGCircuit, properties: PropertySet, initial_layout: Iterable[int]
    ) -> Option:
        """The option that starts with each qubit of the circuit where ``initial_layout`` says."""
        dag, observables = unrolled(dag, self.target), self.observables(dag, properties)
        layout = np.fromiter(initial_layout, dtype=np.intp)
        routing = self.search.routing_from(self.search.source(dag, observables), layout)
        if (option := self.search.at_home(routing, dag, observables)) is None:
            raise TranspilerError(
                "The layout has qubits that are ruled out, or that lack an instruction of the "
                "circuit. Choose another."
            )
        return option

    def _as_numbered(self, dag: DAGCircuit, properties: PropertySet) -> SearchResult:
        option = self.from_layout(dag, properties, range(dag.num_qubits()))
        routed = widened(routed_dag(option.routing, dag), option.placement, self.target.num_qubits)
        check_fixed_gates(routed, self.target)
        return SearchResult([option], "a gate on three or more qubits fixes the layout")

    def dead_elements(self, edges: np.ndarray, qubits: Iterable[int]) -> str:
        """The dead ones among some physical couplers and qubits, in words; empty if none."""
        calibration = self.objective.calibration
        dead = calibration.dead_edges[calibration.edge_index[edges[:, 0], edges[:, 1]]]
        names = [f"qubit {qubit}" for qubit in qubits if calibration.dead_qubits[qubit]]
        names += [f"coupler {pair}" for pair in sorted(map(tuple, np.sort(edges[dead]).tolist()))]
        return ", ".join(names)

    def dead_in(self, option: Option) -> str:
        """The dead elements that the option uses, but for any outside the light cone."""
        profile, placement = option.profile, option.placement
        wires, edges = (
            profile.light_cone
            if profile.for_observables
            else (profile.active, option.routing.edges)
        )
        return self.dead_elements(placement[edges], sorted(placement[wires].tolist()))

    def observables(self, dag: DAGCircuit, properties: PropertySet) -> SparsePauliOp | None:
        """The observables on the qubits where the init stage has left their states."""
        observables = self.objective.observables
        if observables is None:
            return None
        if observables.num_qubits != dag.num_qubits():
            raise TranspilerError(
                f"The observables are on {observables.num_qubits} qubits and the circuit has "
                f"{dag.num_qubits()}. Give them on the circuit's qubits, before apply_layout."
            )
        elided = properties["virtual_permutation_layout"]
        if elided is None:
            return observables
        return moved(observables, [elided[qubit] for qubit in dag.qubits], dag.num_qubits())

    def _rescored(self, options: list[Option]) -> list[Option]:
        circuits = [place(option.translated, option.placement, self.target) for option in options]
        predicted = np.asarray(self.scorer.predict(circuits), dtype=float)
        if predicted.shape != (len(options),) or np.isnan(predicted).any():
            raise ValueError(
                f"scorer.predict must give one number for each of the {len(options)} circuits, "
                f"none of them NaN; it gave an array of shape {predicted.shape}."
            )
        logs = np.log(np.maximum(predicted, np.finfo(float).tiny)).tolist()
        order = np.argsort(-predicted, kind="stable")
        return [replace(options[index], log_score=logs[index]) for index in order]


def check_width(needed: int, offered: int) -> None:
    if needed > offered:
        raise TranspilerError(
            f"The circuit has {needed} qubits and the device has only {offered}. "
            "Take a larger device or a narrower circuit."
        )
