"""Small made-up devices, and checks of a transpiled circuit against its input."""

from functools import cache

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import (
    BreakLoopOp,
    ContinueLoopOp,
    Delay,
    Measure,
    Parameter,
    Reset,
    get_control_flow_name_mapping,
)
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.providers import QubitProperties
from qiskit.quantum_info import Statevector, random_unitary
from qiskit.transpiler import CouplingMap, InstructionProperties, Target
from qiskit.transpiler.passes import ContractIdleWiresInControlFlow

from qiskit_learned_layout.execution import snapshots

DT = 1e-9
GATES = get_standard_gate_name_mapping()
snapshot = cache(snapshots.snapshot)


@cache
def qiskit_takes_jumps():
    """Whether Qiskit's own passes get through a break inside a branch. Those of 2.3 do not."""
    circuit = QuantumCircuit(1, 1)
    with circuit.for_loop(range(2)), circuit.if_test((0, 1)):
        circuit.break_loop()
    try:
        ContractIdleWiresInControlFlow()(circuit)
    except AttributeError:
        return False
    return True


def line(size):
    return [(q, q + 1) for q in range(size - 1)]


def ring(size):
    return [*line(size), (size - 1, 0)]


def grid(rows, columns):
    return list(CouplingMap.from_grid(rows, columns, bidirectional=False).get_edges())


def make_target(edges, seed=0, *, gate="cz", one_way=False, size=None, control_flow=False):
    """A Target with random figures. ``gate`` is a name, or a list with one for each edge."""
    rng = np.random.default_rng(seed)
    size = size or 1 + max(max(edge) for edge in edges)
    lifetimes = [QubitProperties(*np.sort(rng.uniform(4e-5, 2e-4, 2))[::-1]) for _ in range(size)]
    target = Target(num_qubits=size, dt=DT, qubit_properties=lifetimes)

    def figures(low, high, samples):
        return InstructionProperties(int(rng.integers(*samples)) * DT, rng.uniform(low, high))

    qubits = [(qubit,) for qubit in range(size)]
    target.add_instruction(GATES["rz"], {q: InstructionProperties(0.0, 0.0) for q in qubits})
    for name in ("sx", "x"):
        target.add_instruction(GATES[name], {q: figures(1e-4, 1e-3, (30, 40)) for q in qubits})
    for operation in (Measure(), Reset()):
        target.add_instruction(operation, {q: figures(5e-3, 5e-2, (700, 900)) for q in qubits})
    target.add_instruction(Delay(Parameter("t")), dict.fromkeys(qubits))
    names = [gate] * len(edges) if isinstance(gate, str) else gate
    for name in sorted(set(names)):
        entries = {}
        for (a, b), its_name in zip(edges, names, strict=True):
            if its_name == name:
                entries[a, b] = figures(3e-3, 3e-2, (200, 500))
                if not one_way:
                    entries[b, a] = entries[a, b]
        target.add_instruction(GATES[name], entries)
    jumps = {"break_loop": BreakLoopOp, "continue_loop": ContinueLoopOp}
    for name, kind in (get_control_flow_name_mapping() | jumps).items() if control_flow else ():
        target.add_instruction(kind, name=name)
    return target


def set_error(target, name, qubits, error):
    """Change one error, in both directions of a coupler."""
    for place in {qubits, qubits[::-1]} & target[name].keys():
        figures = InstructionProperties(target[name][place].duration, error)
        target.update_instruction_properties(name, place, figures)


def ghz(size, measure=True):
    circuit = QuantumCircuit(size)
    circuit.h(0)
    for a, b in line(size):
        circuit.cx(a, b)
    if measure:
        circuit.measure_all()
    return circuit


def entangled(size, edges, seed=0, measure=True):
    """A random state on each qubit, and a gate on each edge that no pass can remove."""
    rng = np.random.default_rng(seed)
    circuit = QuantumCircuit(size)
    for a, b in edges:
        for qubit in (a, b):
            circuit.u(*rng.uniform(0.3, 2.8, 3), qubit)
        circuit.cx(a, b)
    if measure:
        circuit.measure_all()
    return circuit


def all_pairs(size, measure=True):
    return entangled(size, [(a, b) for a in range(size) for b in range(a)], measure=measure)


def uses(circuit, wires=None):
    """Each operation's name and physical qubits, inside control flow too."""
    number = dict(zip(circuit.qubits, wires or range(circuit.num_qubits), strict=True))
    for item in circuit.data:
        qubits = tuple(number[qubit] for qubit in item.qubits)
        if item.is_control_flow() and hasattr(item.operation, "blocks"):
            for block in item.operation.blocks:
                yield from uses(block, qubits)
        elif item.name not in ("barrier", "break_loop", "continue_loop") and qubits:
            yield item.name, qubits


def used_qubits(circuit):
    return {qubit for name, qubits in uses(circuit) if name != "delay" for qubit in qubits}


def used_couplers(circuit):
    return {tuple(sorted(qubits)) for _, qubits in uses(circuit) if len(qubits) == 2}


def assert_native(placed, target):
    assert placed.num_qubits == target.num_qubits
    for name, qubits in uses(placed):
        assert target.instruction_supported(name, qubits), (name, qubits)


def assert_equivalent(placed, circuit):
    """From a random input on the initial layout, the same state arrives on the final layout."""
    start = placed.layout.initial_index_layout(filter_ancillas=True)
    actual, expected = QuantumCircuit(placed.num_qubits), QuantumCircuit(placed.num_qubits)
    end = placed.layout.final_index_layout()
    for index in range(circuit.num_qubits):
        turn = random_unitary(2, seed=index)
        actual.append(turn, [start[index]])
        expected.append(turn, [end[index]])
    actual.compose(placed, inplace=True)
    expected.compose(circuit, end, inplace=True)
    assert np.isclose(Statevector(actual).inner(Statevector(expected)), 1, atol=1e-5)
