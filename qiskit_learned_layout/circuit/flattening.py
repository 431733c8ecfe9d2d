"""Walking through the definitions of a circuit's gates and the blocks of its control flow."""

from collections.abc import Callable, Iterator, Sequence

from qiskit import QuantumCircuit
from qiskit.circuit import Barrier, CircuitInstruction, ControlFlowOp, Delay, Gate, Operation

Bodies = Sequence[QuantumCircuit]
Located = tuple[CircuitInstruction, list[int], list[int]]


def blocks_of(instruction: CircuitInstruction, depth: int = 0) -> Bodies:
    """The blocks of control flow. Qiskit 2.3 counts a break as control flow, but it has none."""
    return getattr(instruction.operation, "blocks", ()) if instruction.is_control_flow() else ()


def composite_body(instruction: CircuitInstruction, depth: int = 0) -> Bodies:
    """The definition of an instruction that is not a gate, and so could hide a measurement."""
    operation = instruction.operation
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
    circuit: QuantumCircuit, bodies: Callable[[CircuitInstruction, int], Bodies] = composite_body
) -> Iterator[Located]:
    """Each instruction but barriers and delays, with the indices of its qubits and classical bits.

    ``bodies`` gets an instruction and how deeply it is nested, and returns the circuits to walk
    through in its place. An instruction for which it returns none is yielded as it is.
    """

    def inside(body: QuantumCircuit, indices: Sequence[int], depth: int) -> Iterator[Located]:
        index = dict(zip([*body.qubits, *body.clbits], indices, strict=True))
        for item in body.data:
            qubits, clbits = [index[q] for q in item.qubits], [index[c] for c in item.clbits]
            if inner := bodies(item, depth):
                for each in inner:
                    yield from inside(each, qubits + clbits, depth + 1)
            elif item.is_standard_gate() or not isinstance(item.operation, Barrier | Delay):
                yield item, qubits, clbits

    return inside(circuit, [*range(circuit.num_qubits), *range(circuit.num_clbits)], 0)
