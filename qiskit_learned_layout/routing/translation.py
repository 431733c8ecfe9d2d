"""What a routed circuit will look like once it is translated and optimised."""

from __future__ import annotations

from contextlib import suppress
from functools import cache, cached_property, lru_cache
from threading import get_ident

from qiskit import QuantumCircuit
from qiskit.circuit import CONTROL_FLOW_OP_NAMES, Instruction, get_control_flow_name_mapping
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.exceptions import QiskitError
from qiskit.transpiler import PassManager, PassManagerConfig, Target
from qiskit.transpiler.passes import Optimize1qGatesDecomposition

from ..circuit.placing import along_couplers, mixes_one_way_gates, narrowed, widened
from ..device.calibration import Ints
from ..device.figures import ENTANGLERS
from .settling import settled, with_safe_blocks
from .stages import default_stages, run_stage

VERY_LONG = 100_000  # operations
_USUAL_BASIS = ("cx", "rz", "sx", "x")
_LATER_STAGES = ("translation", "optimization")
_CONTROL_FLOW = get_control_flow_name_mapping()
_standard_gates = lru_cache(get_standard_gate_name_mapping)


class Translator:
    """Runs Qiskit's default translation and optimisation ahead of time."""

    def __init__(self, target: Target, level: int, compiles_finalists: bool = False) -> None:
        self.target, self.level, self.compiles_finalists = target, level, compiles_finalists
        names = {name for name in target.operation_names if name in _standard_gates()}
        # Where couplers differ in their entangling gate, one stands for all.
        sizes = {name: len(target[name]) for name in names & {*ENTANGLERS}}
        partial = {name for name, size in sizes.items() if size < max(sizes.values())}
        self.basis = tuple(sorted(names - partial)) or _USUAL_BASIS
        # Control flow and the device's own instructions stay as they are.
        self.kept = {*target.operation_names, *CONTROL_FLOW_OP_NAMES} - _standard_gates().keys()

    def translated(self, dag: DAGCircuit, sites: Ints, is_rewritten: bool) -> QuantumCircuit:
        """A forecast of the circuit on those qubits. ``is_rewritten`` is since the init stage."""
        if self.compiles_finalists:
            return self.as_compiled(dag, sites)
        # Optimising takes most of the time and memory. In a plain circuit the init stage has left
        # it no two-qubit gate to save, and a very long one has no score left to refine.
        counts = dag.count_ops()
        is_plain = not is_rewritten and counts.keys() <= _plain_operations()
        if self.level < 2 or not (is_plain or sum(counts.values()) > VERY_LONG):
            return self.anywhere(dag)
        dag = Optimize1qGatesDecomposition(self.basis).run(self._in_basis(dag, self.basis, 0))
        return dag_to_circuit(dag, copy_operations=False)

    def anywhere(self, dag: DAGCircuit) -> QuantumCircuit:
        """The circuit in the target's gates, as if every qubit and coupler had them all."""
        # Level 3 repeats level 2's passes, at twice the time and seldom to any effect.
        dag = self._in_basis(dag, self.basis, min(self.level, 2))
        return dag_to_circuit(dag, copy_operations=False)

    def as_compiled(self, dag: DAGCircuit, placement: Ints) -> QuantumCircuit:
        """The circuit as it will be on those qubits, but still on its own wires."""
        compiled = _through(self._stages, self.on_device(dag, placement, self.target.num_qubits))
        return dag_to_circuit(narrowed(compiled, placement), copy_operations=False)

    def on_device(self, dag: DAGCircuit, placement: Ints, width: int) -> DAGCircuit:
        """The circuit on those qubits, in a form that Qiskit's later stages can take."""
        if not mixes_one_way_gates(self.target):
            return widened(dag, placement, width)
        plain = self._in_basis(dag, ("cx", "u"), 0)
        turned = along_couplers(widened(plain, placement, width), self.target)
        return with_safe_blocks(turned, self.target)

    def settled(self, dag: DAGCircuit) -> DAGCircuit:
        """A circuit on the device, in a form that the later stages will not spoil."""
        if self.level < 2:
            return dag
        return settled(dag, self.target, lambda trial: _through(self._stages, trial))

    def _in_basis(self, dag: DAGCircuit, basis: tuple[str, ...], level: int) -> DAGCircuit:
        others = tuple(sorted(self.kept & dag.count_ops().keys()))
        return _through(_stages_anywhere(basis, others, level, get_ident()), dag)

    @cached_property
    def _stages(self) -> PassManager:
        return _later_stages(self.target, self.level)


@cache
def _plain_operations() -> set[str]:
    """Those whose translation Qiskit's optimisation changes only by merging one-qubit gates."""
    narrow = {name for name, operation in _standard_gates().items() if operation.num_qubits < 2}
    return {*narrow, "barrier", "cx", "cz", "ecr"}


def translate_anywhere(dag: DAGCircuit, target: Target, level: int) -> QuantumCircuit:
    return Translator(target, level).anywhere(dag)


def _through(stages: PassManager, dag: DAGCircuit) -> DAGCircuit:
    # The user's own translation may know gates that ours does not. If not, it will say so.
    with suppress(QiskitError):
        dag, _ = run_stage(stages, dag)
    return dag


@lru_cache(maxsize=32)
def _stages_anywhere(
    basis: tuple[str, ...], others: tuple[str, ...], level: int, thread: int
) -> PassManager:
    """One for each ``thread``, since a pass keeps its state on itself while it runs."""
    target = Target(num_qubits=None)
    for name in sorted({*basis, "measure", "reset", "delay"}):
        target.add_instruction(_standard_gates()[name])
    for name in others:
        target.add_instruction(_CONTROL_FLOW.get(name, Instruction), name=name)
    return _later_stages(target, level)


def _later_stages(target: Target, level: int) -> PassManager:
    config = PassManagerConfig(
        target=target,
        coupling_map=target.build_coupling_map() if target.num_qubits else None,
        basis_gates=list(target.operation_names),
        approximation_degree=1.0,
        layout_method="default",  # naming one keeps level 3 from moving the circuit
    )
    return default_stages(_LATER_STAGES, config, level)
