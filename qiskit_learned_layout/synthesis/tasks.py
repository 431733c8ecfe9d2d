"""The three costs of Cincio et al.: of a state (Eq. 15), a unitary (16) and an observable (14)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from qiskit.quantum_info import PTM, Operator

from .channels import pauli_vectors
from .noise_model import NoiseModel

Loss = Callable[[np.ndarray], tuple[float, np.ndarray]]

_MAX_ENTRIES, _MIN_STATES, _MAX_EXAMPLES = 4096, 8, 128
_TRACE = np.array([1.0, 0.0, 0.0, 0.0])


@dataclass(frozen=True, eq=False)
class Task:
    """What a circuit should do, as Pauli vectors with one column for each example.

    Attributes:
        width: The number of qubits.
        inputs: States of the first qubits. The others start as the device prepares them.
        wanted: For a fidelity, what the outputs are multiplied by and summed to give it. For an
            observable, the value for each input.
        measured: The qubits that are read at the end. An observable is their parity, as ±1. A
            fidelity is multiplied by the chance of reading them all rightly.
        is_observable: Whether the cost is a mean squared error and not an infidelity.
        floor: The part of the fidelity that no circuit can lose.
        unitary: The unitary to be compiled, if that is the task.
    """

    width: int
    inputs: np.ndarray
    wanted: np.ndarray
    measured: tuple[int, ...] = ()
    is_observable: bool = False
    floor: float = 0.0
    unitary: np.ndarray | None = None

    @property
    def num_inputs(self) -> int:
        """How many qubits hold an input."""
        return (len(self.inputs).bit_length() - 1) // 2

    def initial(self, noise: NoiseModel, start: Sequence[int]) -> np.ndarray:
        """The inputs on all of the model's qubits."""
        return _embedded(
            self.inputs, start[: self.num_inputs], np.array([q.state for q in noise.qubits])
        )

    def loss(self, noise: NoiseModel, end: Sequence[int]) -> Loss:
        """The function from the model's outputs to the cost and its gradient."""
        factors = np.tile(_TRACE, (noise.num_qubits, 1))
        read = [end[qubit] for qubit in self.measured]
        effects = np.array([qubit.effect for qubit in noise.qubits])[read]
        if self.is_observable:
            factors[read] = 2 * effects - _TRACE
            parity = _embedded(np.ones((1, 1)), (), factors)

            def squared_error(outputs: np.ndarray) -> tuple[float, np.ndarray]:
                errors = parity[:, 0] @ outputs - self.wanted
                return float(errors @ errors), 2 * parity * errors

            return squared_error

        readout = float(np.prod(0.5 + effects[:, 3]))
        gradient = -readout * _embedded(self.wanted, end, factors)
        offset = 1 - readout * self.floor
        return lambda outputs: (offset + float(np.vdot(gradient, outputs)), gradient)

    def sampled(self, rng: np.random.Generator) -> "Task":
        """A cheaper estimate of a large task, for the search; a small one is kept as it is."""
        count = self.inputs.shape[1]
        if self.unitary is not None and self.inputs.size > _MAX_ENTRIES:
            shape = max(_MAX_ENTRIES // count, _MIN_STATES), len(self.unitary)
            states = rng.normal(size=shape) + 1j * rng.normal(size=shape)
            states /= np.linalg.norm(states, axis=1, keepdims=True)
            return replace(state_task(states @ self.unitary.T, states), measured=self.measured)
        if count <= _MAX_EXAMPLES:
            return self
        if self.is_observable:
            # A random projection keeps a sum of squares, on average.
            mix = rng.normal(size=(count, _MAX_EXAMPLES)) / np.sqrt(_MAX_EXAMPLES)
            return replace(self, inputs=self.inputs @ mix, wanted=self.wanted @ mix)
        kept = rng.choice(count, _MAX_EXAMPLES, replace=False)
        wanted = self.wanted[:, kept] * count / _MAX_EXAMPLES
        return replace(self, inputs=self.inputs[:, kept], wanted=wanted)


def state_task(outputs: np.ndarray, inputs: np.ndarray | None = None) -> Task:
    """Prepare the state vector in each row of ``outputs``, from scratch or from ``inputs``."""
    count, dimension = outputs.shape
    initial = np.ones((1, 1)) if inputs is None else pauli_vectors(_projectors(inputs))
    wanted = pauli_vectors(_projectors(outputs)) / (count * dimension)
    return Task(dimension.bit_length() - 1, initial, wanted)


def unitary_task(unitary: np.ndarray) -> Task:
    """Apply ``unitary``, with the best fidelity averaged over all pure inputs."""
    dimension = len(unitary)
    wanted = PTM(Operator(unitary)).data.real / (dimension * (dimension + 1))
    width = dimension.bit_length() - 1
    return Task(width, np.eye(dimension**2), wanted, floor=1 / (dimension + 1), unitary=unitary)


def observable_task(states: np.ndarray, values: np.ndarray, width: int) -> Task:
    """Make the parity of the measured qubits equal each density matrix's value."""
    examples = np.column_stack([pauli_vectors(states).T, values]) / np.sqrt(len(values))
    # The triangular factor has the same squared error as all the examples, in few rows.
    examples = np.linalg.qr(examples).R
    return Task(width, examples[:, :-1].T, examples[:, -1], is_observable=True)


def _projectors(states: np.ndarray) -> np.ndarray:
    return states[:, :, None] * states[:, None, :].conj()


def _embedded(vectors: np.ndarray, positions: Sequence[int], others: np.ndarray) -> np.ndarray:
    """``vectors`` with their qubit i at ``positions[i]``, and ``others[q]`` on each other q."""
    count = len(others)
    rest = [qubit for qubit in range(count) if qubit not in positions]
    product = reduce(np.multiply.outer, [others[q] for q in rest], np.ones(()))
    tensor = np.multiply.outer(product, vectors).reshape((4,) * count + (-1,))
    axis_of = {qubit: axis for axis, qubit in enumerate([*rest, *reversed(positions)])}
    axes = [axis_of[qubit] for qubit in reversed(range(count))]
    return np.ascontiguousarray(tensor.transpose(*axes, count)).reshape(4**count, -1)
