"""What a native circuit does under a noise model."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import PTM, DensityMatrix

from .channels import paulis
from .goal_circuits import check_width
from .noise_model import NoiseModel
from .simulator import Simulation
from .structure import Structure
from .tasks import Task


def noisy_process(circuit: QuantumCircuit, model: NoiseModel) -> PTM:
    """The process of a native circuit on the model's first qubits, with its idles.

    Preparation and measurement are no part of it, and barriers are ignored.
    """
    check_width(circuit.num_qubits, "The circuit")
    return PTM(_outputs(circuit, model, np.eye(4**circuit.num_qubits)))


def noisy_state(circuit: QuantumCircuit, model: NoiseModel) -> DensityMatrix:
    """The state that a native circuit leaves, before measurement, after noisy preparation."""
    check_width(circuit.num_qubits, "The circuit")
    vector = _outputs(circuit, model, np.ones((1, 1)))[:, 0]
    dimension = 2**circuit.num_qubits
    return DensityMatrix(np.tensordot(vector, paulis(dimension), 1) / dimension)


def _outputs(circuit: QuantumCircuit, model: NoiseModel, inputs: np.ndarray) -> np.ndarray:
    qubits = range(circuit.num_qubits)
    if len(qubits) > model.num_qubits:
        raise ValueError(f"The circuit has {len(qubits)} qubits, the model {model.num_qubits}.")
    noise = model.on(qubits)
    if circuit.num_parameters:
        raise ValueError("The circuit has unbound parameters. Assign them first.")
    measured: set[int] = set()
    for instruction in circuit.data:
        acted = tuple(circuit.find_bit(qubit).index for qubit in instruction.qubits)
        if instruction.name == "measure":
            measured.update(acted)
        elif instruction.name == "barrier":
            continue
        elif measured.intersection(acted):
            raise ValueError("The circuit has a gate after a measurement. Measure only at the end.")
        elif (instruction.name, acted) not in noise.gates:
            raise ValueError(
                f"The model has no {instruction.name} on the qubits {list(acted)}. Transpile the "
                "circuit with target=model.target."
            )
    task = Task(len(qubits), inputs, wanted=np.zeros((4 ** len(qubits), 1)))
    return Simulation(Structure.of(circuit, qubits, qubits), noise, task).outputs()
