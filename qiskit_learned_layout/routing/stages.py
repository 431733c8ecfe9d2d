"""Running Qiskit's own stages on the side."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from functools import lru_cache

from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PassManagerState, PropertySet, WorkflowStatus
from qiskit.transpiler import PassManager, PassManagerConfig, Target
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager

stage_plugins = lru_cache(PassManagerStagePluginManager)


def default_stages(names: Iterable[str], config: PassManagerConfig, level: int) -> PassManager:
    """Qiskit's default form of those stages, one after the other."""
    stages = (stage_plugins().get_passmanager_stage(n, "default", config, level) for n in names)
    return PassManager([stage.to_flow_controller() for stage in stages if stage is not None])


def qiskit_stage(target: Target, level: int, seed: int | None) -> PassManager | None:
    """Layout and routing as Qiskit does them when no method is named, if the device needs any."""
    coupling_map = target.build_coupling_map()
    if not coupling_map:
        return None
    config = PassManagerConfig(target=target, coupling_map=coupling_map, seed_transpiler=seed)
    return default_stages(("layout", "routing"), config, level)


def run_stage(stage: PassManager, dag: DAGCircuit) -> tuple[DAGCircuit, PropertySet]:
    """Run passes on a copy of ``dag``, apart from the transpilation that is under way."""
    state = PassManagerState(WorkflowStatus(), PropertySet())
    state.property_set["original_qubit_indices"] = {q: i for i, q in enumerate(dag.qubits)}
    state.property_set["num_input_qubits"] = dag.num_qubits()
    dag, state = stage.to_flow_controller().execute(copy.deepcopy(dag), state)
    return dag, state.property_set
