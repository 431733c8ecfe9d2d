"""Circuits as plain JSON: a table of distinct steps, and the order in which they come.

Unlike QPY the form does not depend on Qiskit's version, and unlike OpenQASM it keeps delays and
exact angles. Reading it only looks up names among Qiskit's standard gates.
"""

import math
from typing import Any

from qiskit.circuit import Barrier, CircuitInstruction, Delay, QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping

MAX_BITS = 10_000
_STANDARD = get_standard_gate_name_mapping()
_TIME_UNITS = ("dt", "s", "ms", "us", "ns", "ps")

StoredCircuit = dict[str, Any]


def encode_circuit(circuit: QuantumCircuit) -> StoredCircuit:
    """The stored form of a bound circuit of standard gates. Registers and phase are dropped."""
    if circuit.num_parameters:
        names = ", ".join(parameter.name for parameter in circuit.parameters[:5])
        raise ValueError(
            f"The circuit has unbound parameters ({names}). Bind them with assign_parameters."
        )
    qubits = {qubit: index for index, qubit in enumerate(circuit.qubits)}
    clbits = {clbit: index for index, clbit in enumerate(circuit.clbits)}
    steps: dict[tuple[Any, ...], int] = {}
    order = []
    for instruction in circuit.data:
        name = instruction.name
        values: list[Any]
        if name == "measure":
            values = [clbits[instruction.clbits[0]]]
        elif name == "delay" and instruction.operation.unit in _TIME_UNITS:
            values = [float(instruction.params[0]), instruction.operation.unit]
        elif name == "barrier" or (name in _STANDARD and name != "delay"):
            values = [float(value) for value in instruction.params]
        else:
            raise ValueError(
                f"A run log cannot hold the instruction '{name}'. Use circuits of Qiskit's "
                "standard gates, measurements, resets and delays, without control flow."
            )
        step = (name, tuple(qubits[qubit] for qubit in instruction.qubits), *values)
        order.append(steps.setdefault(step, len(steps)))
    return {
        "qubits": circuit.num_qubits,
        "clbits": circuit.num_clbits,
        "steps": [[name, list(where), *values] for name, where, *values in steps],
        "order": order,
    }


def decode_circuit(stored: StoredCircuit) -> QuantumCircuit:
    """The circuit that a checked stored form describes."""
    circuit = QuantumCircuit(stored["qubits"], stored["clbits"])
    qubits, clbits = circuit.qubits, circuit.clbits
    steps = []
    for name, where, *values in stored["steps"]:
        operation, written = _STANDARD.get(name), []
        if name == "measure":
            written = [clbits[values[0]]]
        elif name == "barrier":
            operation = Barrier(len(where))
        elif name == "delay":
            duration, unit = values
            operation = Delay(int(duration) if unit == "dt" else duration, unit)
        elif values:
            operation = _STANDARD[name].base_class(*values)
        steps.append(CircuitInstruction(operation, [qubits[index] for index in where], written))
    for index in stored["order"]:
        circuit._append(steps[index])  # documented as public
    return circuit


def check_stored_circuit(stored: StoredCircuit) -> None:
    """Raise ``ValueError`` unless ``decode_circuit`` can build ``stored``."""
    for bits, least in (("qubits", 1), ("clbits", 0)):
        if type(stored[bits]) is not int or not least <= stored[bits] <= MAX_BITS:
            raise ValueError(f"a circuit must have {least} to {MAX_BITS:,} {bits}")
    for step in stored["steps"]:
        if not _is_step(step, stored["qubits"], stored["clbits"]):
            raise ValueError(f"{step!s:.80} is not a standard instruction on the circuit's bits")
    if not are_indices(stored["order"], len(stored["steps"])):
        raise ValueError("the circuit's order names a step that it does not have")


def are_indices(values: Any, size: float) -> bool:
    """Whether ``values`` is a list of whole numbers from 0 up to, but not including, ``size``."""
    if not isinstance(values, list | tuple):
        return False
    return not values or (
        set(map(type, values)) == {int} and 0 <= min(values) <= max(values) < size
    )


def _is_step(step: Any, num_qubits: int, num_clbits: int) -> bool:
    name, where, *values = step
    if not are_indices(where, num_qubits) or len(set(where)) != len(where):
        return False
    if name == "barrier":
        return not values
    if name not in _STANDARD or len(where) != _STANDARD[name].num_qubits:
        return False
    if name == "measure":
        return len(values) == 1 and are_indices(values, num_clbits)
    if name == "delay":
        return len(values) == 2 and 0 <= values[0] < math.inf and values[1] in _TIME_UNITS
    return len(values) == len(_STANDARD[name].params) and all(map(math.isfinite, values))
