"""What a user may ask to be learned, checked and turned into a task."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Instruction
from qiskit.circuit.library import StatePreparation
from qiskit.quantum_info import Operator, Statevector

from .._support.arguments import check_choice
from .goal_circuits import Measurements, check_width, split
from .tasks import Task, observable_task, state_task, unitary_task

TASKS = ("unitary", "state", "observable")
MAX_PAIRS = 2_000

# Lets in amplitudes that were typed to three decimals.
_TOLERANCE = 5e-3


@dataclass(frozen=True, eq=False)
class Goal:
    """A task, with a circuit for Qiskit to compile.

    Attributes:
        task: The cost to lower.
        gates: A circuit without measurements that does the task when there is no noise.
        measurements: The qubit and the classical bit of each final measurement.
        template: An empty circuit with the bits, the name and the metadata of the result.
    """

    task: Task
    gates: QuantumCircuit
    measurements: Measurements
    template: QuantumCircuit

    def circuit(self) -> QuantumCircuit:
        """The gates and the measurements, for a transpiler."""
        circuit = self.gates.copy()
        if self.measurements:
            circuit.add_bits(self.template.clbits)
            # Without the barrier, Qiskit drops the gates that measurements would not show.
            circuit.barrier()
            circuit.measure(*zip(*self.measurements, strict=True))
        return circuit


def read_goal(goal: Any, kind: str, start: QuantumCircuit | None) -> Goal:
    """The arguments ``goal``, ``task`` and ``start`` of `learn_circuit`."""
    check_choice("task", kind, TASKS)
    if not isinstance(start, QuantumCircuit | None):
        raise TypeError(f"start must be a QuantumCircuit, not {type(start).__name__}.")
    if kind == "observable":
        return _observable_goal(goal, start)
    if isinstance(goal, Instruction):
        goal = _circuit_of(goal)
    if isinstance(goal, QuantumCircuit):
        gates, measurements = split(goal, from_zero=kind == "state")
        unitary = Operator(gates).data
        task = state_task(unitary.T[:1]) if kind == "state" else unitary_task(unitary)
        found = _goal(task, gates, measurements, goal)
    else:
        task, gates = _from_states(goal) if kind == "state" else _from_matrix(goal)
        found = _goal(task, gates, (), gates)
    if start is None:
        return found
    gates, measurements = split(start, from_zero=not task.num_inputs)
    if gates.num_qubits != task.width:
        raise ValueError(f"start has {gates.num_qubits} qubits. Give it the goal's {task.width}.")
    if measurements and not found.measurements:
        return _goal(task, gates, measurements, start)
    return replace(found, gates=gates)


def _goal(task: Task, gates: QuantumCircuit, measurements: Measurements, like: Any) -> Goal:
    measured = tuple(sorted({qubit for qubit, _ in measurements}))
    template = like.copy_empty_like()
    template.global_phase = 0
    return Goal(replace(task, measured=measured), gates, measurements, template)


def _from_matrix(goal: Any) -> tuple[Task, QuantumCircuit]:
    matrix = _array(goal, "The goal")
    if matrix.ndim == 1:
        raise ValueError('The goal is a state vector, not a unitary. Pass task="state".')
    if np.abs(matrix @ matrix.conj().T - np.eye(len(matrix))).max() > _TOLERANCE:
        raise ValueError('The goal is not unitary. If it is a state, pass task="state".')
    unitary = _nearest_unitary(matrix)
    return unitary_task(unitary), _circuit_of(Operator(unitary).to_instruction())


def _from_states(goal: Any) -> tuple[Task, QuantumCircuit]:
    if not _is_pairs(goal):
        state = _pure_state(goal, "The goal")
        return state_task(state[None]), _circuit_of(StatePreparation(state))
    states = [_pure_state(state, f"A state of pair {i}") for i, p in enumerate(goal) for state in p]
    stacked = _stacked(states)
    inputs, outputs = stacked[0::2], stacked[1::2]
    unitary = Operator(_nearest_unitary(outputs.T @ inputs.conj()))
    return state_task(outputs, inputs), _circuit_of(unitary.to_instruction())


def _observable_goal(goal: Any, start: QuantumCircuit | None) -> Goal:
    if not _is_pairs(goal):
        raise ValueError('For task="observable", give the goal as a list of (state, value) pairs.')
    states = _stacked([_density(s, f"The state of pair {i}") for i, (s, _) in enumerate(goal)])
    for i, (_, value) in enumerate(goal):
        if not (isinstance(value, Real) and abs(float(value)) <= 1 + _TOLERANCE):
            raise ValueError(f"The value of pair {i} is {value!r}. Scale it to between -1 and 1.")
    num_inputs = states.shape[1].bit_length() - 1
    if start is None:
        start = parity_circuit(num_inputs)
    gates, measurements = split(start, from_zero=False)
    if gates.num_qubits < num_inputs or not measurements:
        raise ValueError(
            f"start must have the {num_inputs} qubit(s) of the states, then any ancillas, and "
            "must measure the qubits whose parity is the observable."
        )
    values = np.array([value for _, value in goal], dtype=float)
    return _goal(observable_task(states, values, gates.num_qubits), gates, measurements, start)


def parity_circuit(width: int) -> QuantumCircuit:
    """A chain that gathers the parity of all qubits on the last one, and reads it."""
    circuit = QuantumCircuit(width, 1, name="observable")
    for qubit in range(width - 1):
        circuit.cx(qubit, qubit + 1)
    circuit.measure(width - 1, 0)
    return circuit


def _circuit_of(instruction: Instruction) -> QuantumCircuit:
    circuit = QuantumCircuit(instruction.num_qubits, instruction.num_clbits, name=instruction.name)
    circuit.append(instruction, circuit.qubits, circuit.clbits)
    return circuit


def _is_pairs(goal: Any) -> bool:
    if not (isinstance(goal, list | tuple) and goal):
        return False
    if len(goal) > MAX_PAIRS:
        raise ValueError(f"The goal has {len(goal)} entries. Give {MAX_PAIRS} pairs at most.")
    return all(
        isinstance(pair, list | tuple) and len(pair) == 2 and not np.isscalar(pair[0])
        for pair in goal
    )


def _array(value: Any, what: str) -> np.ndarray:
    """A vector or a square matrix on few enough qubits."""
    if isinstance(width := getattr(value, "num_qubits", None), int):
        check_width(width, what)
    if isinstance(value, QuantumCircuit):
        value = Statevector(split(value, from_zero=True)[0])
    try:
        array = np.asarray(value.to_matrix() if hasattr(value, "to_matrix") else value)
        if array.dtype.kind not in "biufc":
            raise ValueError
    except ValueError:
        raise TypeError(
            f"{what} is a {type(value).__name__}. Give a QuantumCircuit, a Statevector, an "
            "Operator or an array of numbers."
        ) from None
    size = len(array) if array.ndim else 0
    if array.shape not in ((size,), (size, size)) or size.bit_count() != 1:
        raise ValueError(
            f"{what} has the shape {array.shape}. Give a vector or a square matrix whose size is "
            "a power of 2."
        )
    check_width(size.bit_length() - 1, what)
    if not np.isfinite(array).all():
        raise ValueError(f"{what} has entries that are not finite. Check how it was computed.")
    return array.astype(complex)


def _density(value: Any, what: str) -> np.ndarray:
    array = _array(value, what)
    matrix = np.outer(array, array.conj()) if array.ndim == 1 else array
    is_hermitian = np.abs(matrix - matrix.conj().T).max() <= _TOLERANCE
    if not is_hermitian or np.linalg.eigvalsh(matrix)[0] < -_TOLERANCE:
        raise ValueError(f"{what} is not a state. Give a state vector or a density matrix.")
    if abs((total := np.trace(matrix).real) - 1) > _TOLERANCE:
        raise ValueError(f"{what} has a total probability of {total:.4g}. Normalise it.")
    return matrix / total


def _pure_state(value: Any, what: str) -> np.ndarray:
    matrix = _density(value, what)
    if np.vdot(matrix, matrix).real < 1 - _TOLERANCE:
        raise ValueError(f"{what} is a mixed state, which no gates prepare. Give a pure one.")
    column = matrix[:, np.argmax(matrix.diagonal().real)]
    return column / np.linalg.norm(column)


def _stacked(states: list[np.ndarray]) -> np.ndarray:
    if len({len(state) for state in states}) > 1:
        raise ValueError("The states of the goal differ in size. Give them all the same qubits.")
    return np.array(states)


def _nearest_unitary(matrix: np.ndarray) -> np.ndarray:
    if np.allclose(matrix @ matrix.conj().T, np.eye(len(matrix)), rtol=0, atol=1e-12):
        return matrix
    left, _, right = np.linalg.svd(matrix)
    return left @ right
