"""What a circuit gives without noise."""

from collections.abc import Mapping

import numpy as np
import rustworkx as rx
import stim
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, ControlFlowOp, Gate, Operation
from qiskit.circuit.library import CXGate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, Statevector

from ..circuit.flattening import Bodies, blocks_of, composite_body, flattened
from ..circuit.names import with_true_names

MAX_STATEVECTOR_QUBITS = 24
MAX_OUTCOMES = 2**20
_ALWAYS_STATEVECTOR = 12
_NEGLIGIBLE = 1e-12

_Gates = list[tuple[Operation, list[int]]]


def ideal_distribution(
    circuit: QuantumCircuit, max_qubits: int = MAX_STATEVECTOR_QUBITS
) -> dict[str, float]:
    """The exact probability of each outcome of a circuit, placed or not.

    Returns:
        Probabilities by bit string: all classical bits, the first on the right, with no spaces.

    Raises:
        ValueError: The circuit has no measurements, unbound parameters or control flow; has over
            2**20 outcomes; or entangles over ``max_qubits`` and is not a Clifford circuit.
    """
    if circuit.num_parameters:
        raise ValueError(f"Circuit {circuit.name!r} has unbound parameters. Assign them first.")
    gates, wire_of_clbit, num_wires = _defer_measurements(circuit)
    if not wire_of_clbit:
        raise ValueError(f"Circuit {circuit.name!r} measures nothing. Add measurements.")
    graph = rx.PyGraph()
    graph.add_nodes_from(range(num_wires))
    graph.add_edges_from_no_data([(on[0], wire) for _, on in gates for wire in on[1:]])
    joint = {0: 1.0}
    for wires in rx.connected_components(graph):
        index = {wire: i for i, wire in enumerate(sorted(wires))}
        measured = {clbit: index[wire] for clbit, wire in wire_of_clbit.items() if wire in wires}
        if not measured:
            continue
        part = QuantumCircuit(len(wires), name=circuit.name)
        for gate, on in gates:
            if on[0] in wires:
                part.append(gate, [index[wire] for wire in on], copy=False)
        outcomes = _outcomes(part, measured, max_qubits)
        _check_outcomes(circuit, len(joint) * len(outcomes))
        joint = {a | b: p * q for a, p in joint.items() for b, q in outcomes.items()}
    return {format(key, f"0{circuit.num_clbits}b"): joint[key] for key in sorted(joint)}


def _defer_measurements(circuit: QuantumCircuit) -> tuple[_Gates, dict[int, int], int]:
    """Gates alone, on more wires: a reset takes a new wire, and an early result is copied out."""
    num_wires = circuit.num_qubits
    wire_of_qubit = list(range(num_wires))
    wire_of_clbit: dict[int, int] = {}
    just_measured: set[int] = set()
    gates: _Gates = []
    for instruction, qubits, clbits in flattened(with_true_names(circuit), _box_or_composite):
        if not qubits:
            continue
        if isinstance(operation := instruction.operation, ControlFlowOp):
            raise ValueError(
                f"Circuit {circuit.name!r} has control flow ({operation.name}), so its ideal "
                "output cannot be worked out. Use a circuit without it."
            )
        wires = [wire_of_qubit[qubit] for qubit in qubits]
        if operation.name.startswith("measure"):
            wire_of_clbit[clbits[0]] = wires[0]
            just_measured.add(wires[0])
        if operation.name.startswith(("reset", "measure_reset")):
            wire_of_qubit[qubits[0]] = num_wires
            num_wires += 1
        elif not operation.name.startswith("measure"):
            for wire in just_measured.intersection(wires):
                gates.append((CXGate(), [wire, num_wires]))
                wire_of_clbit |= {c: num_wires for c, w in wire_of_clbit.items() if w == wire}
                just_measured.remove(wire)
                num_wires += 1
            gates.append((operation, wires))
    return gates, wire_of_clbit, num_wires


def _box_or_composite(instruction: CircuitInstruction, depth: int) -> Bodies:
    if instruction.name == "box":
        return blocks_of(instruction)
    operation = instruction.operation
    # An evolution's own matrix is the exact exponential, but what runs is its Trotter circuit.
    if isinstance(operation, Gate) and not hasattr(operation, "__array__") and operation.definition:
        return [operation.definition]
    return composite_body(instruction)


def _outcomes(part: QuantumCircuit, measured: dict[int, int], max_qubits: int) -> dict[int, float]:
    """Probabilities by the value of the classical bits; ``measured`` maps each to its qubit."""
    if part.num_qubits > _ALWAYS_STATEVECTOR:
        try:
            return _stabilizer_outcomes(part, Clifford(part), measured)
        except QiskitError:
            if part.num_qubits > max_qubits:
                raise ValueError(
                    f"Circuit {part.name!r} entangles {part.num_qubits} qubits, too many to work "
                    f"out its ideal output. Use at most {max_qubits}, or Clifford "
                    "gates only."
                ) from None
    qubits = sorted(set(measured.values()))
    probabilities = Statevector(part).probabilities(qubits)
    possible = np.flatnonzero(probabilities > _NEGLIGIBLE)
    _check_outcomes(part, len(possible))
    keys = sum(
        (possible >> qubits.index(qubit) & 1).astype(object) << clbit
        for clbit, qubit in measured.items()
    )
    return dict(zip(np.asarray(keys).tolist(), probabilities[possible].tolist(), strict=True))


def _stabilizer_outcomes(
    part: QuantumCircuit, clifford: Clifford, measured: dict[int, int]
) -> dict[int, float]:
    """The outcomes of a Clifford circuit, which are all equally likely.

    Stim measures the qubits once, which takes Qiskit seconds for a hundred of them. For each result
    that was random it also gives a Pauli that leads to the other, and those span all outcomes.
    """

    def as_key(bits: Mapping[int, bool] | np.ndarray) -> int:
        return sum(int(bits[qubit]) << clbit for clbit, qubit in measured.items())

    tableau = stim.Tableau.from_numpy(
        x2x=clifford.destab_x,
        x2z=clifford.destab_z,
        z2x=clifford.stab_x,
        z2z=clifford.stab_z,
        x_signs=clifford.destab_phase,
        z_signs=clifford.stab_phase,
    )
    simulator = stim.TableauSimulator()
    simulator.set_inverse_tableau(tableau.inverse())
    results, flips = {}, []
    for qubit in set(measured.values()):
        results[qubit], pauli = simulator.measure_kickback(qubit)
        if pauli is not None:
            flips.append(as_key(pauli.to_numpy()[0]))
    _check_outcomes(part, 2 ** len(flips))
    keys = [as_key(results)]
    for flip in flips:
        keys += [other ^ flip for other in keys]
    return dict.fromkeys(keys, 1 / len(keys))


def _check_outcomes(circuit: QuantumCircuit, count: int) -> None:
    if count > MAX_OUTCOMES:
        raise ValueError(
            f"Circuit {circuit.name!r} has over {MAX_OUTCOMES:,} possible outcomes, too many to "
            "list. Measure fewer qubits."
        )
