"""The circuits, each also in a Clifford version that can be simulated at full width."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import rustworkx as rx
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford
from qiskit.transpiler import PassManager


class Style(NamedTuple):
    clifford: bool = False
    barriers: bool = False  # between Trotter steps, so that no method can join their gates


def ising(width, bonds, steps, style):
    """Trotter steps of a transverse-field Ising model, with its bonds in the fewest layers."""
    graph = rx.PyGraph()
    graph.add_nodes_from(range(width))
    graph.add_edges_from_no_data([tuple(bond) for bond in bonds])
    layers = rx.graph_bipartite_edge_color(graph)
    circuit = QuantumCircuit(width)
    # The field comes first and last, since a bond's gate there would change no outcome.
    for step in range(steps + 1):
        circuit.sx(range(width)) if style.clifford else circuit.rx(0.7, range(width))
        for index in sorted(layers, key=lambda index: (layers[index], index)) * (step < steps):
            circuit.cz(*bonds[index]) if style.clifford else circuit.rzz(0.4, *bonds[index])
        if style.barriers and step < steps - 1:
            circuit.barrier()
    return circuit


def ghz_states(count, width):
    circuit = QuantumCircuit(count * width)
    for first in range(0, count * width, width):
        circuit.h(first)
        for pair in pairwise(range(first, first + width)):
            circuit.cx(*pair)
    return circuit


def lucj_pairs(orbitals):
    """The interactions within a spin's chain, and those between the two chains."""
    return list(pairwise(range(orbitals))), [(p, p) for p in range(0, orbitals, 4)]


def lucj(orbitals, clifford):
    """One repetition of ffsim's LUCJ ansatz with random angles, in Givens and phase gates."""
    import ffsim

    operator = ffsim.random.random_ucj_op_spin_balanced(
        orbitals, interaction_pairs=lucj_pairs(orbitals), with_final_orbital_rotation=True, seed=0
    )
    ansatz, electrons = QuantumCircuit(2 * orbitals), (orbitals // 4, orbitals // 4)
    ansatz.append(ffsim.qiskit.PrepareHartreeFockJW(orbitals, electrons), ansatz.qubits)
    ansatz.append(ffsim.qiskit.UCJOpSpinBalancedJW(operator), ansatz.qubits)
    circuit = (
        PassManager(ffsim.qiskit.PRE_INIT.to_flow_controller())
        .run(ansatz)
        .decompose(["slater_jw", "orb_rot_jw", "diag_coulomb_jw"])
    )
    if not clifford:
        return circuit
    twin = QuantumCircuit(2 * orbitals)
    twin.h(range(0, 2 * orbitals, 4))
    for item in circuit.data:
        if len(item.qubits) == 2:
            qubits = [circuit.find_bit(qubit).index for qubit in item.qubits]
            twin.cz(*qubits) if item.name == "cp" else twin.iswap(*qubits)
    return twin


def with_stabilisers(circuit, starts):
    """The measured Clifford circuit, and sets of bits whose parity is fixed without noise.

    Each is what becomes of Z on one of the qubits ``starts``, as far as one basis can read them.
    """
    tableau, basis, stabilisers = Clifford(circuit), np.zeros(circuit.num_qubits, dtype=int), []
    for pauli in (tableau.stab_x + 2 * tableau.stab_z)[list(starts)]:  # 1, 2, 3 are X, Z, Y
        support = np.flatnonzero(pauli)
        if ((basis == 0) | (basis == pauli))[support].all():
            basis[support] = pauli[support]
            stabilisers.append(support.tolist())
    measured = circuit.copy()
    for qubit in np.flatnonzero(basis % 2).tolist():
        measured.h(qubit) if basis[qubit] == 1 else measured.sx(qubit)
    measured.measure_all()
    return measured, stabilisers
