"""Adding measurements to a circuit, whether it is transpiled or not."""

from collections.abc import Collection

from qiskit import QuantumCircuit
from qiskit.circuit import ClassicalRegister
from qiskit.transpiler.passes import Optimize1qGatesDecomposition


def measures(circuit: QuantumCircuit) -> bool:
    """Whether the circuit measures anything."""
    return any(name.startswith("measure") for name in circuit.count_ops())


def with_measurements(
    circuit: QuantumCircuit, axes: dict[int, str], native: Collection[str] = ()
) -> QuantumCircuit:
    """The circuit with a bit for each qubit of ``axes``, read along its axis; as it is for none."""
    if not axes:
        return circuit
    turns = QuantumCircuit(circuit.num_qubits)
    for qubit, axis in axes.items():
        if axis == "Y":
            turns.sdg(qubit)
        if axis != "Z":
            turns.h(qubit)
    measured = QuantumCircuit(circuit.qubits, *circuit.qregs, ClassicalRegister(len(axes), "meas"))
    for instruction in circuit.data:
        measured.append(instruction, copy=False)
    if turns.data:
        measured.compose(Optimize1qGatesDecomposition(basis=list(native))(turns), inplace=True)
    measured.measure(list(axes), range(len(axes)))
    return measured
