"""What `learn_circuit` returns."""

from dataclasses import dataclass, field

from qiskit import QuantumCircuit
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, PassManager, Target, TransformationPass, passes

from .goals import Goal
from .structure import Structure


@dataclass(frozen=True)
class LearnedCircuit:
    """A learned circuit beside Qiskit's. All figures are predictions of the noise model.

    Attributes:
        circuit: Native and ready to run, with its ``TranspileLayout``. Do not transpile it again:
            that would undo pulses that were put there on purpose.
        layout: The physical qubit on which each of the goal's qubits starts.
        final_layout: The physical qubit on which each ends.
        baseline: The best of several compilations at Qiskit's level 3.
        task: "unitary", "state" or "observable".
        cost: The infidelity of ``circuit``; for an observable, its mean squared error.
        cost_before: That of ``baseline``, which is never lower.
        noiseless_cost: That of ``circuit`` on perfect qubits: how far it is from the goal.
    """

    circuit: QuantumCircuit = field(repr=False)
    layout: list[int]
    final_layout: list[int]
    baseline: QuantumCircuit = field(repr=False)
    task: str
    cost: float
    cost_before: float
    noiseless_cost: float

    @property
    def fidelity(self) -> float | None:
        """The predicted fidelity of ``circuit``; None for an observable."""
        return None if self.task == "observable" else 1 - self.cost

    @property
    def fidelity_before(self) -> float | None:
        """The predicted fidelity of ``baseline``; None for an observable."""
        return None if self.task == "observable" else 1 - self.cost_before

    def __str__(self) -> str:
        if self.task == "observable":
            figure = f"mean squared error {self.cost_before:.3g} -> {self.cost:.3g}"
        else:
            figure = f"fidelity {self.fidelity_before:.4f} -> {self.fidelity:.4f}"
        before, after = (c.num_nonlocal_gates() for c in (self.baseline, self.circuit))
        return (
            f"Predicted {figure}, two-qubit gates {before} -> {after}, "
            f"from the qubits {self.layout} to {self.final_layout}"
        )


def native_circuit(structure: Structure, goal: Goal, target: Target) -> QuantumCircuit:
    """The structure as a circuit on the whole device, as if the goal had been transpiled."""
    laying_out = [
        passes.SetLayout(structure.layout),
        passes.FullAncillaAllocation(target),
        passes.EnlargeWithAncilla(),
        passes.ApplyLayout(),
    ]
    return PassManager([*laying_out, _Fill(structure, goal)]).run(goal.template)


class _Fill(TransformationPass):
    """Puts the gates into an empty circuit that is laid out, and says where its qubits end."""

    def __init__(self, structure: Structure, goal: Goal) -> None:
        super().__init__()
        self._structure, self._measurements = structure, goal.measurements

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        start, end = self._structure.layout, self._structure.final_layout
        circuit = QuantumCircuit(dag.qubits, dag.clbits)
        circuit.compose(self._structure.circuit(), self._structure.qubits, inplace=True)
        for qubit, clbit in self._measurements:
            circuit.measure(end[qubit], clbit)
        dag.compose(circuit_to_dag(circuit))
        if start != end:
            moved = dict(zip(start, end, strict=True))
            moved.update(zip(sorted({*end} - {*start}), sorted({*start} - {*end}), strict=True))
            final = {bit: moved.get(index, index) for index, bit in enumerate(dag.qubits)}
            self.property_set["final_layout"] = Layout(final)
        return dag
