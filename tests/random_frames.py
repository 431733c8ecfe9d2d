"""Random products of Pauli rotations, each routed by one chosen proposer and checked.

`python -m tests.random_cases small_frame 20000` tries more than the tests do, and so do
`small_fermions`, `small_parities` and `wide_frame`.
"""

from contextlib import contextmanager, nullcontext
from dataclasses import replace
from itertools import combinations
from unittest.mock import patch

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Clifford, Pauli, SparsePauliOp

from qiskit_learned_layout import learned_pass_manager
from qiskit_learned_layout.routing.frame import portfolio, regions
from qiskit_learned_layout.search import select
from qiskit_learned_layout.search.proposers import frame
from tests import random_cases as cases
from tests.devices import grid, make_target, snapshot


@contextmanager
def favouring(name):
    """Makes that proposer win wherever it has a proposal. The list gets whether it did."""
    real, won = select.worth_scoring, []

    def only_its_own(problem, proposals):
        own = [replace(each, size=None) for each in proposals if each.proposer == name]
        won.append(bool(own))
        return real(problem, own or proposals)

    with (
        patch.object(select, "worth_scoring", only_its_own),
        patch.object(portfolio, "_PROMISING", 4.0),
        patch.object(frame, "_NEAR", 4.0),
        patch.object(frame, "_GATES_PER_ROTATION", 0),
    ):
        yield won


def new_angle(rng, values):
    if values is None or rng.random() < 0.3:
        return cases.pick(rng, [*cases.ANGLES, rng.uniform(-4, 4), 1e-3])
    if not values or rng.random() < 0.6:
        values[Parameter(f"t{len(values)}")] = rng.uniform(-4, 4)
    return cases.pick(rng, [1, -1, 0.5]) * cases.pick(rng, [*values])


def add_rotation(circuit, rng, qubits, angle):
    term = "".join(rng.choice([*"XYZZ"], len(qubits))), qubits, 0.5
    operator = SparsePauliOp.from_sparse_list([term], circuit.num_qubits)
    circuit.append(PauliEvolutionGate(operator, angle), circuit.qubits)


def add_fermion_term(circuit, rng, modes, angle):
    """A rotation about two or four Majorana operators on those modes."""
    product = Pauli("I" * circuit.num_qubits)
    for mode in rng.choice(modes, cases.pick(rng, [2, 4])):
        majorana = cases.pick(rng, [*"XY"]) + "Z" * mode
        product = product.dot(Pauli(majorana), qargs=[*range(mode + 1)])
    product.phase = 0
    circuit.append(PauliEvolutionGate(SparsePauliOp(product, 0.5), angle), circuit.qubits)


def fermions_only():
    return patch.object(regions, "connecting", lambda *_: None)


def check_small(circuit, values, rng, seed, name, on_a_line=False):
    """The stage's output is its input as an operator, with its phase and its parameters."""
    size = circuit.num_qubits + int(rng.integers(2))
    reach = 2 if name == "frame" and not on_a_line else 1
    edges = {(int(rng.integers(max(0, q - reach), q)), q) for q in range(1, size)}
    edges |= {(0, size - 1)} if rng.random() < 0.4 else set()
    target = make_target(sorted(edges), seed, gate=cases.pick(rng, ["cz", "cx", "ecr"]))
    options = {"seed_transpiler": seed, "effort": 0.1}
    if name == "frame" and rng.random() < 0.2:
        options["initial_layout"] = rng.permutation(size)[: circuit.num_qubits].tolist()
    manager = learned_pass_manager(target, cases.pick(rng, [2, 3]), **options)
    given = (
        manager.init.run(circuit) if rng.random() < 0.7 else circuit.decompose(PauliEvolutionGate)
    )
    given = QuantumCircuit(given.num_qubits).compose(given)
    with favouring(name) as won:
        placed = manager.layout.run(given)
    assert {*placed.parameters} == {*given.parameters}
    start = placed.layout.initial_index_layout()
    assert start[: given.num_qubits] == options.get("initial_layout", start[: given.num_qubits])
    assert {tuple(sorted(on)) for _, on in cases.uses(placed) if len(on) == 2} <= edges
    end = [placed.layout.routing_permutation()[site] for site in start]
    placed, given = (c.assign_parameters(values or {}, strict=False) for c in (placed, given))
    actual = cases.onto(end).T @ cases.operator_of(placed).data @ cases.onto(start)
    assert np.allclose(
        actual, cases.operator_of(QuantumCircuit(size).compose(given)).data, atol=1e-7
    )
    return name if any(won) else "another"


def small_frame(seed):
    """Pauli rotations among other gates, barriers and labels."""
    rng = np.random.default_rng([3, seed])
    width, values = int(rng.integers(3, 6)), {} if rng.random() < 0.4 else None
    circuit = QuantumCircuit(width, global_phase=0.3)
    for _ in range(rng.integers(2, 14)):
        kind, qubits = rng.random(), rng.permutation(width).tolist()
        if kind < 0.6:
            add_rotation(circuit, rng, qubits[: rng.integers(1, width + 1)], new_angle(rng, values))
        elif kind < 0.65:
            circuit.barrier(qubits[: rng.integers(1, width + 1)])
        elif kind < 0.68:
            circuit.cz(*qubits[:2], label="noisy")
        elif kind < 0.72:
            circuit.u(*(new_angle(rng, values) for _ in range(3)), qubits[0])
        else:
            cases.add_gate(circuit, rng, range(width), values)
    return check_small(circuit, values, rng, seed, "frame")


def small_fermions(seed):
    """Terms that keep the parity, with barriers between them and a change of basis at the end."""
    rng = np.random.default_rng([6, seed])
    width, values = int(rng.integers(4, 6)), {} if rng.random() < 0.4 else None
    circuit = QuantumCircuit(width, global_phase=0.3)
    circuit.x(rng.choice(width, 2).tolist())
    for _ in range(rng.integers(2, 12)):
        add_fermion_term(circuit, rng, range(width), new_angle(rng, values))
        if rng.random() < 0.1:
            circuit.barrier()
    for _ in range(rng.integers(3)):
        circuit.h(first := int(rng.integers(1, width)))
        circuit.cx(first, 0)
    with fermions_only(), patch.object(frame, "has_fermion_strings", keeps_parity):
        return check_small(circuit, values, rng, seed, "frame", on_a_line=True)


def keeps_parity(letters):
    return not ((letters & 1).sum(axis=1) % 2).any()


def small_parities(seed):
    """Dense layers in the shape of a QAOA or of a QFT, with some pairs missing."""
    rng = np.random.default_rng([4, seed])
    width, values = int(rng.integers(4, 6)), {} if rng.random() < 0.4 else None
    circuit, order = QuantumCircuit(width, global_phase=0.3), rng.permutation(width).tolist()
    circuit.ry(0.4, range(width))
    if rng.random() < 0.3:
        circuit.cx(order[:-1], order[1:])
    for _ in range(rng.integers(1, 4)):
        is_triangle = rng.random() < 0.6
        for a, b in combinations(order, 2):
            if is_triangle and order.index(b) == order.index(a) + 1:
                circuit.u(*rng.choice([np.pi / 2, 0, 0.7, 2.1], 3), a)
                circuit.p(new_angle(rng, values), a)
            if rng.random() < 0.9:
                gate = cases.pick(rng, [circuit.rzz, circuit.cp, circuit.crz])
                gate(new_angle(rng, values), a, b) if rng.random() < 0.9 else circuit.cz(a, b)
        circuit.rx(new_angle(rng, values), range(width))
        order = order[::-1]
        if rng.random() < 0.2:
            circuit.barrier()
    return check_small(circuit, values, rng, seed, "parities")


def wide_frame(seed):
    """The stage on 30 to 150 qubits, checked by Qiskit's tableaux at quarter turns."""
    rng = np.random.default_rng([5, seed])
    width, values = int(rng.choice([30, 45, 64, 65, 100, 150])), {}
    target = snapshot("boston").target if seed % 2 else make_target(grid(13, 12), seed)
    # A line of 150 does not fit on a Heron.
    circuit, has_fermions = QuantumCircuit(width), seed % 3 == 2 and width <= 100
    for first in [*range(0, width - 3, 3), *rng.integers(width - 6, size=width // 2)]:
        near = np.arange(first, min(first + rng.integers(4, 8), width)).tolist()
        values[angle := Parameter(f"t{len(values)}")] = rng.integers(4) * np.pi / 2
        (add_fermion_term if has_fermions else add_rotation)(circuit, rng, near, angle)
        if rng.random() < 0.2:
            (circuit.cz if has_fermions else circuit.cx)(*near[:2])
    manager = learned_pass_manager(target, seed_transpiler=seed, effort=0.1)
    with favouring("frame") as won, fermions_only() if has_fermions else nullcontext():
        placed = (manager.init + manager.layout).run(circuit)
    assert all(on in target["cz"] for _, on in cases.uses(placed) if len(on) == 2)
    start = placed.layout.initial_index_layout()
    end = [placed.layout.routing_permutation()[site] for site in start]
    expected = QuantumCircuit(target.num_qubits).compose(circuit.decompose(PauliEvolutionGate))
    ours, theirs = (Clifford(each.assign_parameters(values)).tableau for each in (placed, expected))
    rows, columns = ([*sites, *np.add(sites, len(sites))] for sites in (start, end))
    assert np.array_equal(ours[rows][:, [*columns, -1]], theirs)
    return "frame" if any(won) else "another"
