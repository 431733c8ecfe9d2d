"""Running Qiskit's own stages on the side."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PassManagerState, PropertySet, WorkflowStatus
from qiskit.transpiler import (
    PassManager,
    PassManagerConfig,
    StagedPassManager,
    Target,
    generate_preset_pass_manager,
)
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager

from ..circuit.placing import compact
from ..device.backend import Backend
from ..device.calibration import Ints
from ..device.reading import target_of

stage_plugins = lru_cache(PassManagerStagePluginManager)


def default_stages(names: Iterable[str], config: PassManagerConfig, level: int) -> PassManager:
    """Qiskit's default form of those stages, one after the other."""
    stages = (stage_plugins().get_passmanager_stage(n, "default", config, level) for n in names)
    return PassManager([stage.to_flow_controller() for stage in stages if stage is not None])


def preset_without_layout(backend: Backend, level: int, **options: Any) -> StagedPassManager:
    """A preset whose later stages leave a layout alone, which naming any method brings about."""
    target = target_of(backend)
    device = {"target": target} if backend is target else {"backend": backend}
    return generate_preset_pass_manager(level, layout_method="default", **device, **options)


def run_stage(stage: PassManager, dag: DAGCircuit) -> tuple[DAGCircuit, PropertySet]:
    """Run passes on a copy of ``dag``, apart from the transpilation that is under way."""
    state = PassManagerState(WorkflowStatus(), PropertySet())
    state.property_set["original_qubit_indices"] = {q: i for i, q in enumerate(dag.qubits)}
    state.property_set["num_input_qubits"] = dag.num_qubits()
    # A deep copy fails on an angle such as 0 * t.
    dag, state = stage.to_flow_controller().execute(copy.copy(dag), state)
    return dag, state.property_set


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
