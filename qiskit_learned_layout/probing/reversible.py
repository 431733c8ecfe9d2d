"""Whether a circuit has an echo, checked before anything is sent."""

from collections.abc import Mapping, Sequence
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import ControlFlowOp, Gate, Instruction
from qiskit.circuit.exceptions import CircuitError

from ..circuit.flattening import flattened

ParameterValues = Sequence[float] | Mapping[Any, float]

_MISFITS = (ArithmeticError, CircuitError, KeyError, TypeError, ValueError, RuntimeError)
_RANDOM_ECHO = 'probe random circuits of the same shape with echo="random" (--echo random)'


def check_reversible(circuit: QuantumCircuit) -> None:
    """Raise a ValueError unless ``circuit`` has an inverse, its final measurements aside."""
    if obstacle := obstacle_to_echo(circuit):
        raise ValueError(
            f"The circuit has {obstacle}, so it has no inverse and no echo. "
            f"Instead, {_RANDOM_ECHO}."
        )


def values_by_name(
    circuit: QuantumCircuit, values: ParameterValues | None, or_else: str = f", or {_RANDOM_ECHO}"
) -> dict[str, float]:
    """A number for every parameter of ``circuit``, from what ``assign_parameters`` would take."""
    names = [parameter.name for parameter in circuit.parameters]
    numbers: dict[str, float] = {}
    if values is not None:
        # One gate a parameter lets Qiskit resolve lists, names and vectors in its usual way.
        holder = QuantumCircuit(1)
        for parameter in circuit.parameters:
            holder.rz(parameter, 0)
        try:
            angles = [item.params[0] for item in holder.assign_parameters(values).data]
        except _MISFITS as error:
            raise ValueError(
                f"The parameter values do not fit the circuit ({error}). "
                f"Give one finite real number for each of its {len(names)} parameters."
            ) from None
        numbers = {
            name: float(angle)
            for name, angle in zip(names, angles, strict=True)
            if isinstance(angle, int | float)
        }
    missing = [name for name in names if name not in numbers]
    if missing:
        listed = ", ".join(missing[:5]) + (", ..." if len(missing) > 5 else "")
        raise ValueError(
            f"The circuit has unbound parameters ({listed}). Give each a typical value "
            f"with parameter_values= (--parameter-values){or_else}."
        )
    return numbers


def obstacle_to_echo(circuit: QuantumCircuit) -> str | None:
    """What keeps the circuit from having an inverse, in words, if anything does."""
    measured: set[int] = set()
    for instruction, qubits, _ in flattened(circuit):
        operation = instruction.operation
        if operation.name == "measure":
            measured.update(qubits)
        elif isinstance(operation, ControlFlowOp):
            return f"control flow ({operation.name})"
        elif operation.name == "reset":
            return f"a reset on qubit {qubits[0]}"
        elif isinstance(operation, Instruction) and not isinstance(operation, Gate):
            return f"an instruction that is not a gate ({operation.name})"
        elif measured.intersection(qubits):
            return f"a mid-circuit measurement on qubit {min(measured.intersection(qubits))}"
    return None
