"""One circuit that is to be laid out, with all that a proposer may know."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PropertySet
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import TranspilerError

from ..circuit.wide_gates import unrolled
from ..device.calibration import Ints
from ..device.chip import Chip
from ..routing.frame.rotations import count_rotations
from ..routing.frame.stretches import Stretch, stretches
from ..routing.input_circuit import InputCircuit
from ..routing.swaps.commutation import Freedom
from ..score.objective import observed_qubits, on_other_qubits
from .context import SearchContext, check_width
from .memory import Found, digest
from .rough_costs import RoughCosts

if TYPE_CHECKING:
    from .proposal import Proposal
    from .results import Shortlist

# Gates that make any one-qubit gate exactly. Without them, as with Clifford+T, none is rewritten.
_ANY_ANGLE = frozenset({"u", "u3", "u1", "r", "rx", "ry", "rz", "p"})


@dataclass(frozen=True, eq=False)
class LayoutProblem:
    """A circuit on a device. Use ``dataclasses.replace`` to ask something else of the same one.

    Attributes:
        context: The device and the user's settings.
        circuit: The circuit, after Qiskit's init stage.
        properties: What that stage has recorded.
        observables: What will be estimated, on the qubits of ``circuit``.
        uses_core: Whether our compiled routers run, and so whether gates may be reordered.
        chip: Where proposals must fit. It has dead elements only if nothing fits without them.
        layout: The physical qubit on which each wire must start, or None to choose them.
        count: How many layouts the caller wants.
        diverse: Whether those should share few qubits.
        swaps_last: Whether a routing is wanted only if the circuit fits nowhere without one.
        takes_stand_ins: Whether the caller can do without the circuit's own translation.
        shortlists: The proposals that have been scored so far.
    """

    context: SearchContext
    circuit: InputCircuit
    properties: PropertySet
    observables: SparsePauliOp | None
    uses_core: bool
    chip: Chip
    layout: Ints | None = None
    count: int = 1
    diverse: bool = False
    swaps_last: bool = False
    takes_stand_ins: bool = False
    shortlists: dict[Proposal, Shortlist] = field(default_factory=dict, init=False)

    @classmethod
    def of(
        cls, context: SearchContext, dag: DAGCircuit, properties: PropertySet, *, uses_core: bool
    ) -> LayoutProblem:
        """The problem of a circuit that has been through the init stage."""
        check_width(dag.num_qubits(), context.objective.calibration.num_qubits)
        is_dynamic = any(node.name != "box" for node in dag.control_flow_op_nodes())
        if is_dynamic and context.objective.decoupling is True:
            raise ValueError(
                "The circuit has control flow, and IBM's Sampler refuses to decouple such a "
                "circuit. Switch dynamical_decoupling off."
            )
        observables = _after_elided_swaps(context.objective.observables, dag, properties)
        native = frozenset(context.target.operation_names)
        merges = context.settings.optimization_level >= 2
        reorders = merges and uses_core and bool(native & _ANY_ANGLE)
        freedom = Freedom(native, merges, reorders, context.binds_first)
        observed = () if observables is None else {*observed_qubits(observables)}
        circuit = InputCircuit(unrolled(dag, context.target), freedom, observed)
        return cls(context, circuit, properties, observables, uses_core, context.chip.alive())

    @cached_property
    def costs(self) -> RoughCosts:
        return RoughCosts(self.context.objective.noise, self.circuit)

    @cached_property
    def rotations(self) -> int:
        """About how many of the circuit's gates are no Cliffords."""
        return count_rotations(self.circuit.dag)

    @cached_property
    def stretches(self) -> list[Stretch]:
        """The circuit as a frame takes it."""
        return stretches(self.circuit)

    def recall(self, inputs: Any, search: Callable[[], Found], size: int = 0) -> Found:
        """The memory's ``recall``, for a search that may also read the chip, layout and pairs."""
        if self.circuit.dag.control_flow_op_nodes():  # No shape says what the control flow is.
            return search()
        return self.context.memory.recall((self._outline, inputs), search, size)

    @cached_property
    def _outline(self) -> bytes:
        circuit, chips = self.circuit, (self.chip, self.context.chip)
        wires = circuit.wires, np.array(circuit.resting), circuit.edges, circuit.gate_counts
        parts = [(chip.open_qubits, chip.open_edges) for chip in chips]
        return digest((wires, parts, self.layout, self.uses_core))

    def random(self) -> np.random.Generator:
        """A generator for one proposer, whose results then depend on no other's draws."""
        return np.random.default_rng(self.context.settings.seed)


def _after_elided_swaps(
    observables: SparsePauliOp | None, dag: DAGCircuit, properties: PropertySet
) -> SparsePauliOp | None:
    """The observables on the qubits where the init stage has left their states."""
    if observables is not None and observables.num_qubits != dag.num_qubits():
        raise TranspilerError(
            f"The observables are on {observables.num_qubits} qubits and the circuit has "
            f"{dag.num_qubits()}. Give them on the circuit's qubits, before apply_layout."
        )
    elided = properties["virtual_permutation_layout"]
    if observables is None or elided is None:
        return observables
    return on_other_qubits(observables, [elided[qubit] for qubit in dag.qubits], dag.num_qubits())
