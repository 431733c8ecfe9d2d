"""Taking a user's circuit apart into its gates and its final measurements."""

from itertools import count

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Gate, Measure, Reset

from ..circuit.flattening import Bodies, flattened

MAX_QUBITS = 5
MAX_OPERATIONS = 20_000
MAX_NESTING = 50

Measurements = tuple[tuple[int, int], ...]


def check_width(width: int, what: str) -> None:
    """Refuse what is too wide to simulate many thousand times."""
    if not 1 <= width <= MAX_QUBITS:
        raise ValueError(
            f"{what} has {width} qubits, and circuit learning takes 1 to {MAX_QUBITS}. "
            'Learn a block of it, or transpile it with layout_method="learned".'
        )


def split(circuit: QuantumCircuit, *, from_zero: bool) -> tuple[QuantumCircuit, Measurements]:
    """The circuit's gates, and the qubit and classical bit of each final measurement.

    With ``from_zero`` the qubits start in 0, so resets before their first gate do nothing.
    """
    what = f"The circuit {circuit.name!r}"
    check_width(circuit.num_qubits, what)
    if circuit.num_parameters:
        raise ValueError(f"{what} has unbound parameters. Assign them first.")
    gates = QuantumCircuit(circuit.num_qubits)
    measurements: list[tuple[int, int]] = []
    fresh = set(range(circuit.num_qubits) if from_zero else ())
    measured: set[int] = set()
    operations = count(1)

    def bodies(instruction: CircuitInstruction, depth: int) -> Bodies:
        if next(operations) > MAX_OPERATIONS or depth >= MAX_NESTING:
            raise ValueError(
                f"{what} is over the limits of {MAX_OPERATIONS} operations and {MAX_NESTING} "
                "levels of nested gates. Pass its matrix or its state instead."
            )
        operation = instruction.operation
        body = None if _is_whole(operation) else getattr(operation, "definition", None)
        return [] if body is None else [body]

    for instruction, qubits, clbits in flattened(circuit, bodies):
        name, operation = instruction.name, instruction.operation
        if isinstance(operation, Reset) and fresh.issuperset(qubits):
            continue
        if isinstance(operation, Measure):
            measurements.append((qubits[0], clbits[0]))
            measured.add(qubits[0])
        elif measured.intersection(qubits):
            raise ValueError(f"{what} has {name} after a measurement. Measure only at the end.")
        elif _is_whole(operation):
            gates.append(operation, qubits)
            fresh.difference_update(qubits)
        else:
            remedy = ', or use task="state" if it starts with it' if name == "reset" else ""
            raise ValueError(f"{what} has {name}, which has no unitary. Remove it{remedy}.")
    return gates, tuple(measurements)


def _is_whole(operation: object) -> bool:
    """Whether Qiskit knows the operation's matrix without a definition to look into."""
    if isinstance(operation, Gate):
        return hasattr(operation, "__array__") or type(operation).to_matrix is not Gate.to_matrix
    return hasattr(operation, "to_matrix") or hasattr(operation, "base_op")
