"""Chemistry, many-body dynamics and higher-order optimisation: products of many Pauli rotations.

Fermions are mapped by Jordan and Wigner, with all spin-up orbitals first. Each circuit is made of
Qiskit's evolution gates, with the terms in the order in which the mapping gives them.
"""

from collections import Counter
from itertools import combinations, product

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp

MOST_TERMS = 640  # A wider problem keeps its largest terms, as one that is to run on hardware must.


def ladder(width, modes):
    """A product of ladder operators on those modes. The first half create, and the rest destroy."""
    total = SparsePauliOp("I" * width)
    for place, mode in enumerate(modes):
        sign = -1 if place < len(modes) / 2 else 1
        strings = [
            ("Z" * mode + axis, range(mode + 1), c) for axis, c in [("X", 1), ("Y", sign * 1j)]
        ]
        total = total.dot(SparsePauliOp.from_sparse_list(strings, width) / 2)
    return total


def real_part(operator):
    operator = (operator + operator.adjoint()).simplify()
    return operator[(operator.paulis.x | operator.paulis.z).any(axis=1)]


def evolve(circuit, operator, time):
    circuit.append(PauliEvolutionGate(operator, time), circuit.qubits)


def angles(count, rng, bound):
    return rng.uniform(0.2, 0.7, count) if bound else [Parameter(f"t{i}") for i in range(count)]


def cluster_ansatz(width, excitations, rng, bound):
    circuit, half = QuantumCircuit(width), width // 2
    circuit.x([spin + orbital for spin in (0, half) for orbital in range(half // 2)])
    for modes, angle in zip(excitations, angles(len(excitations), rng, bound), strict=True):
        evolve(circuit, real_part(1j * ladder(width, modes)), angle)
    return circuit


def uccsd(width, rng, bound=True):
    """Singles and doubles at half filling. Of a wide one, a random choice as ADAPT would leave."""
    half = width // 2
    up = list(product(range(half // 2, half), range(half // 2)))
    down = [(a + half, i + half) for a, i in up]
    pairs = [*combinations(up, 2), *product(up, down), *combinations(down, 2)]
    doubles = [(a, b, i, j) for (a, i), (b, j) in pairs if a < b and i < j]
    every = [*up, *down, *doubles]
    chosen = np.sort(rng.permutation(len(every))[: MOST_TERMS // 8])
    return cluster_ansatz(width, [every[index] for index in chosen], rng, bound)


def pair_cluster(width, rng, bound=True):
    """One layer of generalised singles and paired doubles (Lee et al.), between near orbitals."""
    half = width // 2
    near = [(p, q) for q, p in combinations(range(half), 2) if p - q <= 3]
    excitations = [[(p, q), (p + half, q + half), (p, p + half, q, q + half)] for p, q in near]
    return cluster_ansatz(width, [modes for each in excitations for modes in each], rng, bound)


def trotter_steps(operator, steps, rng, bound):
    circuit, (time,) = QuantumCircuit(operator.num_qubits), angles(1, rng, bound)
    circuit.x(range(0, operator.num_qubits, 2))
    for _ in range(steps):
        evolve(circuit, operator, time)
    return circuit


def largest_terms(operator):
    return operator[np.sort(np.argsort(-np.abs(operator.coeffs), kind="stable")[:MOST_TERMS])]


def molecule(width, rng, bound=True):
    """One Trotter step of H₂, H₄, LiH or H₂O, or of an active space of N₂."""
    import ffsim
    from pyscf import gto

    atoms, basis, frozen = {
        4: ("H 0 0 0; H 0 0 0.74", "sto-3g", 0),
        8: ("H 0 0 0; H 0 0 0.9; H 0 0 1.8; H 0 0 2.7", "sto-3g", 0),
        12: ("Li 0 0 0; H 0 0 1.6", "sto-3g", 0),
        14: ("O 0 0 0; H 0 0.76 0.59; H 0 -0.76 0.59", "sto-3g", 0),
    }.get(width, ("N 0 0 0; N 0 0 1.1", "cc-pvdz" if width <= 52 else "aug-cc-pvdz", 2))
    field = gto.M(atom=atoms, basis=basis, symmetry=True, verbose=0).RHF().run()
    data = ffsim.MolecularData.from_scf(field, range(frozen, frozen + width // 2))
    operator = ffsim.qiskit.jordan_wigner(ffsim.fermion_operator(data.hamiltonian))
    # Rounding breaks ties between equal terms alike on every machine.
    operator = real_part(SparsePauliOp(operator.paulis, operator.coeffs.round(7)) / 2).sort()
    return trotter_steps(largest_terms(operator), 1, rng, bound)


def lattice(sites, diagonals=False):
    columns = max(round(sites**0.5), 1) if sites > 2 else sites
    steps = [1, columns, columns + 1][: 2 + diagonals]
    return [
        (site, site + step)
        for step in dict.fromkeys(steps)
        for site in range(sites - step)
        if step == columns or (site + 1) % columns
    ]


def hubbard(width, rng, bound=True):
    """Two Trotter steps of the Fermi-Hubbard model on a square lattice."""
    half = width // 2
    hops = [-ladder(width, (a + spin, b + spin)) for spin in (0, half) for a, b in lattice(half)]
    pairs = [2 * ladder(width, (site, site + half, site + half, site)) for site in range(half)]
    return trotter_steps(real_part(SparsePauliOp.sum([*hops, *pairs])), 2, rng, bound)


def spinless_fermions(width, rng, bound=True):
    """Hopping and repulsion on a triangular lattice."""
    bonds = lattice(width, diagonals=True)
    terms = [ladder(width, modes) for a, b in bonds for modes in [(a, b), (a, b, b, a)]]
    return trotter_steps(real_part(SparsePauliOp.sum(terms)), 2, rng, bound)


def random_fermions(width, rng, bound=True):
    """Random two-body terms, sorted as a chemistry package would leave them."""
    terms = [rng.normal() * ladder(width, rng.choice(width, 4, False)) for _ in range(3 * width)]
    terms += [rng.normal() * ladder(width, (a, b, b, a)) for a, b in combinations(range(width), 2)]
    return trotter_steps(largest_terms(real_part(SparsePauliOp.sum(terms)).sort()), 1, rng, bound)


def higher_order_qaoa(width, terms, layers, rng, bound):
    cost = SparsePauliOp.from_sparse_list(
        [("Z" * len(on), on, c) for on, c in terms.items()], width
    )
    circuit, values = QuantumCircuit(width), angles(2 * layers, rng, bound)
    circuit.h(range(width))
    for layer in range(layers):
        evolve(circuit, cost, values[2 * layer])
        circuit.rx(values[2 * layer + 1], range(width))
    return circuit


def random_sets(width, size, count, rng):
    return [tuple(sorted(rng.choice(width, size, False).tolist())) for _ in range(count)]


def three_body_qaoa(width, rng, bound=True):
    """Two layers for MAX-3-XORSAT, with three clauses for each variable."""
    terms = {on: rng.choice([-1, 1]) for on in random_sets(width, 3, 3 * width, rng)}
    return higher_order_qaoa(width, terms, 2, rng, bound)


def labs_qaoa(width, rng, bound=True):
    """One layer for low-autocorrelation binary sequences: the shortest lags of a long one."""
    terms = Counter()
    for lag in range(1, width):
        for i, j in combinations(range(width - lag), 2):
            terms[tuple(sorted({i, i + lag} ^ {j, j + lag}))] += 0.2
    nearest = sorted(terms, key=lambda on: on[-1] - on[0])[:MOST_TERMS]
    return higher_order_qaoa(width, {on: terms[on] for on in sorted(nearest)}, 1, rng, bound)


def satisfiability_qaoa(width, rng, bound=True):
    """One layer for MAX-4-SAT, whose clauses have terms of every order up to four."""
    terms = Counter()
    for clause in random_sets(width, 4, 2 * width, rng):
        signs = dict(zip(clause, rng.choice([-1, 1], 4), strict=True))
        for on in (on for size in range(1, 5) for on in combinations(clause, size)):
            terms[on] += 0.3 * np.prod([signs[qubit] for qubit in on])
    return higher_order_qaoa(width, terms, 1, rng, bound)


def banded_qaoa(width, rng, bound=True):
    """One layer with many random terms of three to five qubits, all near one another."""
    band = min(width, 8)
    terms = {
        tuple(first + step for step in near): rng.normal()
        for first in range(width - band + 1)
        for size in (3, 4, 5)
        for near in random_sets(band, size, 6, rng)
    }
    return higher_order_qaoa(width, terms, 1, rng, bound)


def random_excitations(width, rng, bound=True):
    """Double excitations between any orbitals, in no order."""
    excitations = [rng.choice(width, 4, False) for _ in range(min(3 * width, MOST_TERMS // 10))]
    return cluster_ansatz(width, excitations, rng, bound)


def cluster_spins(width, rng, bound=True):
    """Random products of three Paulis on nearby spins."""
    terms = [
        ("".join(rng.choice([*"XYZ"], 3)), [q + step for step in near], rng.normal())
        for q in range(width - 4)
        for near in random_sets(5, 3, 3, rng)
    ]
    return trotter_steps(SparsePauliOp.from_sparse_list(terms, width), 2, rng, bound)
