"""A user's circuit with its composite instructions and blocks opened."""

from collections.abc import Callable, Iterator, Sequence

from qiskit import QuantumCircuit
from qiskit.circuit import Barrier, CircuitInstruction, ControlFlowOp, Delay, Gate, Operation

Bodies = Sequence[QuantumCircuit]


def blocks_of(instruction: CircuitInstruction) -> Bodies:
    """The bodies of control flow. Qiskit 2.3 counts a break as that, though it has none."""
    return getattr(instruction.operation, "blocks", ()) if instruction.is_control_flow() else ()


def composite_body(operation: Operation, depth: int = 0) -> Bodies:
    """The definition of anything but a gate: it could hide a reset or a measurement."""
    body = None if isinstance(operation, Gate) else getattr(operation, "definition", None)
    return [] if body is None else [body]


def opened(circuit: QuantumCircuit, opens: Callable[[Operation], bool]) -> QuantumCircuit:
    """The circuit with its definition in place of each custom operation for which ``opens`` holds.

    Control flow stays, and the operations in its bodies are opened likewise.
    """
    result = circuit.copy_empty_like()
    for step in circuit.data:
        operation = None if step.is_standard_gate() else step.operation
        if isinstance(operation, ControlFlowOp):
            blocks = [opened(block, opens) for block in operation.blocks]
            result.append(step.replace(operation=operation.replace_blocks(blocks)), copy=False)
        elif operation and opens(operation) and getattr(operation, "definition", None) is not None:
            body = opened(operation.definition, opens)
            result.compose(body, step.qubits, step.clbits, inplace=True, copy=False)
        else:
            result.append(step, copy=False)
    return result


def flattened(
    circuit: QuantumCircuit, bodies: Callable[[Operation, int], Bodies] = composite_body
) -> Iterator[tuple[Operation, list[int], list[int]]]:
    """Each operation with the numbers of its qubits and classical bits, without pauses.

    ``bodies`` gets an operation and how deep it lies, and gives the circuits that replace it.
    """

    def inside(
        body: QuantumCircuit, numbers: Sequence[int], depth: int
    ) -> Iterator[tuple[Operation, list[int], list[int]]]:
        number = dict(zip([*body.qubits, *body.clbits], numbers, strict=True))
        for item in body.data:
            qubits, clbits = [number[q] for q in item.qubits], [number[c] for c in item.clbits]
            opened = bodies(operation := item.operation, depth)
            for inner in opened:
                yield from inside(inner, qubits + clbits, depth + 1)
            if not opened and not isinstance(operation, Barrier | Delay):
                yield operation, qubits, clbits

    return inside(circuit, [*range(circuit.num_qubits), *range(circuit.num_clbits)], 0)
