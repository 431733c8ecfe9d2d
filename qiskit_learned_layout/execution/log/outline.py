"""Recognising a circuit again in another process, so that its run is resumed and not repeated."""

from typing import Any

from qiskit import QuantumCircuit

from ...circuit.flattening import blocks_of


def outline(circuit: QuantumCircuit) -> list[Any]:
    """What a circuit does as JSON data, without the names that Qiskit makes up anew each time."""
    steps: list[Any] = [circuit.num_qubits, circuit.num_clbits]
    for instruction in circuit.data:
        bits = [circuit.find_bit(bit).index for bit in (*instruction.qubits, *instruction.clbits)]
        operation = instruction.operation
        if instruction.is_control_flow():
            what = [instruction.name, *map(outline, blocks_of(instruction))]
        elif instruction.is_standard_gate() or getattr(operation, "definition", None) is None:
            what = [instruction.name, *map(_value, instruction.params)]
        else:
            what = outline(operation.definition)
        steps.append([what, bits])
    return steps


def _value(parameter: Any) -> float | str:
    try:
        return round(float(parameter), 10)
    except (TypeError, ValueError):
        return str(parameter)
