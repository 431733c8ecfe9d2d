"""Random circuits on random damaged devices, each checked against its input.

`python -m tests.random_cases dynamic 20000` tries more than the tests do; so do `commuting`
and `unitary`.
"""

import sys
import traceback
import warnings
from collections import Counter
from itertools import product

import numpy as np
import rustworkx as rx
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Clifford, Operator, SparsePauliOp, random_unitary
from qiskit.transpiler import Target, TranspilerError

from qiskit_learned_layout import learned_pass_manager
from tests.devices import (
    GATES,
    assert_equivalent,
    assert_native,
    make_target,
    set_error,
    used_couplers,
    used_qubits,
    uses,
)
from tests.outcomes import distance, outcomes

ANGLES = [np.pi / 4, np.pi / 2, np.pi, -np.pi / 2, 0.3, -0.3, 1.1, 2.5, 7.0]
KEEPING_Z = ["rz", "p", "t", "s", "x", "y", "z"]
TURNING_Z = ["h", "rx", "ry", "sx"]
ENTANGLING = [
    "cx",
    "cz",
    "rzz",
    "cp",
    "swap",
    "cx",
    "rzz",
    "crz",
    "rxx",
    "ryy",
    "rzx",
    "ecr",
    "cry",
]
RARE = ["iswap", "ch", "xx_plus_yy", "dcx", "cu", "ccx", "cswap"]
CLIFFORD = ["h", "s", "sdg", "sx", "x", "y", "z", "cx", "cx", "cz", "cy", "ecr", "swap", "iswap"]
BORROWED_NAMES = [
    *("unitary", "delay", "barrier", "measure", "measurement_basis", "reset"),
    *("break_loop", "cx", "cz", "ecr", "rz", "rzz", "sx", "swap"),
]


def pick(rng, items):
    return items[rng.integers(len(items))]


def add_gate(circuit, rng, qubits, unbound=None):
    """One gate, or a rotation that is spelled out. New unbound angles go into ``unbound``."""

    def angle():
        if unbound is None or rng.random() < 0.5:
            return pick(rng, ANGLES)
        unbound[parameter := Parameter(f"t{len(unbound)}")] = rng.uniform(-4, 4)
        return pick(rng, [parameter, 2 * parameter, -parameter])

    kind, on = rng.random(), rng.permutation(qubits).tolist()
    if len(on) > 1 and kind < 0.12:
        outer = pick(rng, ["cx", "cz", "ecr"])
        getattr(circuit, outer)(*on[:2])
        getattr(circuit, pick(rng, ["rz", "rx", "p"]))(angle(), pick(rng, on[:2]))
        getattr(circuit, outer)(*on[:2])
    elif len(on) > 1 and kind < 0.16:
        circuit.unitary(random_unitary(4, seed=rng), on[:2])
    else:
        names = RARE if kind < 0.21 else ENTANGLING if kind < 0.65 else KEEPING_Z
        gate = GATES[pick(rng, TURNING_Z if kind > 0.88 else names)]
        gate = gate if gate.num_qubits <= len(on) else GATES["ry"]
        circuit.append(gate.base_class(*(angle() for _ in gate.params)), on[: gate.num_qubits])


def add_dynamic(circuit, rng, qubits, count, depth=0, in_loop=False):
    """Gates, measurements and nested control flow, which keep to two clbits."""
    for _ in range(count):
        kind, qubit, clbit = rng.random(), pick(rng, qubits), int(rng.integers(2))
        size = rng.integers(2, 7)
        some = rng.permutation(qubits)[: rng.integers(1, len(qubits) + 3)].tolist()
        if kind < 0.6 or (depth == 2 and kind > 0.75):
            add_gate(circuit, rng, qubits)
        elif kind < 0.64:
            circuit.barrier(some) if rng.random() < 0.5 else circuit.reset(qubit)
        elif kind < 0.68 or (kind < 0.75 and not in_loop):
            circuit.measure(qubit, clbit)
        elif kind < 0.75:
            circuit.measure(qubit, clbit)
            with circuit.if_test((clbit, int(rng.integers(2)))):
                add_gate(circuit, rng, some)
                circuit.break_loop() if rng.random() < 0.6 else circuit.continue_loop()
        elif kind < 0.82:
            with circuit.if_test((clbit, int(rng.integers(2)))) as otherwise:
                add_dynamic(circuit, rng, some, size, depth + 1, in_loop)
            if rng.random() < 0.4:
                with otherwise:
                    add_dynamic(circuit, rng, some, 2, depth + 1, in_loop)
        elif kind < 0.87:
            with circuit.box():
                add_dynamic(circuit, rng, some, size, depth + 1)
        elif kind < 0.89:
            with circuit.switch(circuit.clbits[clbit]) as case:
                for value in (False, case.DEFAULT):
                    with case(value):
                        add_dynamic(circuit, rng, some, 2, depth + 1, in_loop)
        elif kind < 0.92 and not depth:
            with circuit.while_loop((clbit, 0)):
                add_dynamic(circuit, rng, some, size, 2)
                circuit.reset(qubit)
                circuit.x(qubit)
                circuit.measure(qubit, clbit)
        elif not depth:
            with circuit.for_loop(range(2)) as turn:
                circuit.rx(turn, qubit)
                add_dynamic(circuit, rng, some, size + 3, depth + 1, True)


def random_device(rng, size, damaged):
    """A Target, its edges, and the qubits that lack a reset."""
    edges = {(int(rng.integers(max(0, q - 3), q)), q) for q in range(1, size)}
    edges |= {tuple(sorted(rng.choice(size, 2, False).tolist())) for _ in range(rng.integers(3))}
    edges = [edge for edge in sorted(edges) if not damaged or rng.random() > 0.12] or [(0, 1)]
    gate, one_way = pick(rng, ["cz", "cz", "cx", "ecr"]), rng.random() < 0.3
    target = make_target(
        edges, rng.integers(99), gate=gate, one_way=one_way, size=size, control_flow=True
    )
    if gate == "cz" and not one_way and rng.random() < 0.3:
        target.add_instruction(GATES[pick(rng, ["rzz", "iswap"])], dict(target["cz"]))
    for _ in range(rng.integers(4) if damaged else 0):
        name = pick(rng, ["sx", "measure", gate])
        set_error(target, name, pick(rng, sorted(target[name])), pick(rng, [1.0, 1.0, 0.4]))
    lacking = {int(rng.integers(size))} if damaged and rng.random() < 0.2 else set()
    return _without(target, "reset", lacking), edges, lacking


def _without(target, missing, qubits):
    copy = Target(
        num_qubits=target.num_qubits, dt=target.dt, qubit_properties=target.qubit_properties
    )
    for name in target.operation_names:
        operation = target.operation_from_name(name)
        if isinstance(operation, type):
            copy.add_instruction(operation, name=name)
        else:
            places = target[name].items()
            copy.add_instruction(
                operation, {q: p for q, p in places if name != missing or q[0] not in qubits}
            )
    return copy


def fits(circuit, qubits, edges):
    """By brute force: whether each connected part of the circuit has room on some island."""

    def sizes(nodes, links):
        graph = rx.PyGraph()
        index = {node: graph.add_node(node) for node in nodes}
        graph.add_edges_from_no_data([(index[a], index[b]) for a, b in links if {a, b} <= {*nodes}])
        return [len(part) for part in rx.connected_components(graph)]

    used = [on for _, on in uses(circuit)]
    parts = sizes({q for on in used for q in on}, [(on[0], q) for on in used for q in on[1:]])
    islands = sizes(qubits, edges)
    return any(
        all(
            sum(p for p, at in zip(parts, choice, strict=True) if at == i) <= room
            for i, room in enumerate(islands)
        )
        for choice in product(range(len(islands)), repeat=len(parts))
    )


def dynamic(seed):
    """Loops with breaks, conditions, boxes and idle qubits, on a device with islands and faults."""
    rng = np.random.default_rng([0, seed])
    size = int(rng.integers(3, 8))
    target, edges, lacking = random_device(rng, size, damaged=True)
    width = int(rng.integers(2, size + 1))
    active = rng.permutation(width)[: rng.integers(2, 6)].tolist()
    circuit = QuantumCircuit(width, 2 + len(active))
    for qubit in active:
        circuit.ry(rng.uniform(0.5, 2.5), qubit)
    add_dynamic(circuit, rng, active, rng.integers(1, 9))
    circuit.measure(active, range(2, 2 + len(active)))
    avoid = [pick(rng, [int(rng.integers(size)), pick(rng, edges)])] if rng.random() < 0.4 else []
    options = {"routing_method": "sabre"} if rng.random() < 0.15 else {}
    level = int(rng.integers(4))
    manager = learned_pass_manager(target, level, avoid=avoid, seed_transpiler=seed, **options)
    try:
        placed = manager.run(circuit)
    except TranspilerError as error:
        assert "do not fit" in str(error), error
        lacking = lacking if any(name == "reset" for name, _ in uses(circuit)) else set()
        assert not fits(circuit, {*range(size)} - {*avoid} - lacking, {*edges} - {*avoid})
        return "refused"
    assert_native(placed, target)
    assert {*avoid}.isdisjoint(used_qubits(placed) | used_couplers(placed))
    assert distance(outcomes(placed), outcomes(circuit)) < 1e-4
    return "right"


def commuting(seed):
    """Many commuting gates and swaps; bound or not, measured or not."""
    rng = np.random.default_rng([1, seed])
    size = int(rng.integers(4, 8))
    target, _, _ = random_device(rng, size, damaged=False)
    width, values = int(rng.integers(3, min(size, 6) + 1)), {}
    circuit = QuantumCircuit(width, global_phase=0.3)
    if rng.random() < 0.6:
        circuit.h(range(width))
    unbound, diagonal = values if rng.random() < 0.4 else None, rng.random() < 0.3
    for _ in range(rng.integers(4, 24)):
        if diagonal and rng.random() < 0.8:
            circuit.rzz(pick(rng, [*ANGLES, *values]), *rng.permutation(width)[:2].tolist())
        elif rng.random() < 0.03:
            circuit.barrier(rng.permutation(width)[:2].tolist())
        else:
            add_gate(circuit, rng, range(width), unbound)
    if measured := rng.random() < 0.6:
        for qubit in range(width):
            circuit.ry(rng.uniform(0.5, 2.5), qubit)
        circuit.measure_all()
    options = (
        {"initial_layout": rng.permutation(size)[:width].tolist()} if rng.random() < 0.15 else {}
    )
    level = pick(rng, [1, 2, 2, 3, 3])
    placed = learned_pass_manager(target, level, seed_transpiler=seed, **options).run(circuit)
    assert_native(placed, target)
    start = placed.layout.initial_index_layout(filter_ancillas=True)
    assert start == options.get("initial_layout", start)
    placed, circuit = (c.assign_parameters(values, strict=False) for c in (placed, circuit))
    if measured:
        assert distance(outcomes(placed), outcomes(circuit)) < 1e-4
        read = {
            placed.find_bit(i.clbits[0]).index: placed.find_bit(i.qubits[0]).index
            for i in placed.data
            if i.clbits
        }
        assert [read[qubit] for qubit in range(width)] == placed.layout.final_index_layout()
    else:
        assert_equivalent(placed, circuit)
        if size < 6:
            wide = QuantumCircuit(size).compose(circuit)
            assert np.allclose(Operator.from_circuit(placed).data, Operator(wide).data, atol=1e-4)
    return "right"


def disguised(circuit, rng):
    """The circuit with some gates labelled, and some wrapped under a name that is not theirs."""
    result = circuit.copy_empty_like()
    for index, step in enumerate(circuit.data):
        gate, kind = step.operation, rng.random()
        if kind < 0.15 and gate.name != "barrier":
            gate = gate.to_mutable()
            gate.label = f"label {index}"
        elif kind < 0.3 and gate.name != "barrier":
            body = QuantumCircuit(gate.num_qubits, name=pick(rng, BORROWED_NAMES))
            body.append(gate, body.qubits)
            body.s(0)
            gate = body.to_gate()
        result.append(gate, step.qubits)
    return result


def operator_of(circuit):
    """The product of the gates, by their definitions alone."""
    product = Operator(np.exp(1j * circuit.global_phase) * np.eye(2**circuit.num_qubits))
    for step in circuit.data:
        gate, on = step.operation, [circuit.find_bit(qubit).index for qubit in step.qubits]
        if step.is_standard_gate() or isinstance(gate, UnitaryGate):
            product = product.compose(gate.to_matrix(), on)
        elif gate.definition is not None:
            product = product.compose(operator_of(gate.definition), on)
    return product


def unitary(seed):
    """The stage alone keeps the operator with its phase, two-qubit labels, and Clifford gates."""
    rng = np.random.default_rng([2, seed])
    size = int(rng.integers(3, 7))
    edges = {(int(rng.integers(max(0, q - 2), q)), q) for q in range(1, size)}
    gate = pick(rng, ["cz", "cx", "ecr", "rzz", "iswap"])
    target = make_target(sorted(edges), seed, gate=gate, one_way=gate == "ecr")
    width, is_clifford, values = int(rng.integers(3, min(size, 5) + 1)), rng.random() < 0.3, {}
    circuit, unbound = QuantumCircuit(width, global_phase=0.3), rng.random() < 0.25
    for _ in range(rng.integers(3, 20)):
        if is_clifford:
            clifford = GATES[pick(rng, CLIFFORD)]
            circuit.append(clifford, rng.permutation(width)[: clifford.num_qubits].tolist())
        else:
            add_gate(circuit, rng, range(width), values if unbound else None)
    if is_clifford and rng.random() < 0.3:  # One gate alone must show that it is none.
        qubits, is_clifford = int(rng.integers(1, 3)), False
        turn = pick(rng, [UnitaryGate(random_unitary(2**qubits, seed=rng)), GATES["t"]])
        circuit.compose(turn, range(turn.num_qubits), front=rng.random() < 0.5, inplace=True)
    if rng.random() < 0.5:
        circuit = disguised(circuit, rng)
    options, use = {}, pick(rng, ["plain", "measured", "observed"])
    if use == "observed":
        options["observables"] = SparsePauliOp("Z" + "".join(rng.choice([*"IXYZ"], width - 1)))
    elif use == "measured":
        circuit.measure_all()
    if rng.random() < 0.15:
        options["initial_layout"] = rng.permutation(size)[:width].tolist()
    manager = learned_pass_manager(target, int(rng.integers(4)), seed_transpiler=seed, **options)
    placed = manager.layout.run(circuit)
    layout, labels = placed.layout, {step.label for step in circuit.data if len(step.qubits) == 2}
    assert labels - {None} <= {step.label for step in placed.data}
    placed, circuit = (c.assign_parameters(values, strict=False) for c in (placed, circuit))
    start = layout.initial_index_layout()
    end = [layout.routing_permutation()[site] for site in start]
    expected = operator_of(QuantumCircuit(size, circuit.num_clbits).compose(circuit)).data
    actual = onto(end).T @ operator_of(placed).data @ onto(start)
    assert np.allclose(actual, expected, atol=1e-7)
    for step in placed.data:
        if step.clbits:
            assert placed.find_bit(step.qubits[0]).index == end[placed.find_bit(*step.clbits).index]
        elif is_clifford and step.name != "barrier":
            Clifford.from_matrix(Operator(step.operation).data)
    return "right"


def onto(sites):
    """The permutation matrix that takes qubit i to ``sites[i]``."""
    bits = np.arange(2 ** len(sites))[:, None] >> np.arange(len(sites)) & 1
    return np.eye(len(bits))[:, bits @ (1 << np.array(sites))]


def main(kind, count, first=0):
    warnings.simplefilter("ignore")
    from tests import random_frames

    case, tally = globals().get(kind) or getattr(random_frames, kind), Counter()
    for seed in range(int(first), int(first) + int(count)):
        try:
            tally[case(seed)] += 1
        except KeyboardInterrupt:
            raise
        except BaseException as error:  # a Rust panic is no Exception
            tally["FAULT"] += 1
            where = traceback.extract_tb(error.__traceback__)[-1]
            print(f"seed {seed}: {error!r:.200} in {where.name}: {where.line}", flush=True)
    print(dict(tally))
    sys.exit(tally["FAULT"] > 0)


if __name__ == "__main__":
    main(*sys.argv[1:])
