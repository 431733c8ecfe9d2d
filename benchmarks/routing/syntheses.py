"""The peers that rewrite a product of Pauli rotations before Qiskit routes it."""

from itertools import groupby

import numpy as np
from qiskit import transpile
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler.passes import HLSConfig

from benchmarks.routing.peers import greedy_pauli_simp

WIDEST_FOR_SLOW_PEERS = 12
# With resynth_clifford_method=2, Qiskit 2.6 drops the last Clifford, which changes the unitary.
PLUGINS = {
    "rustiq": [
        {"optimize_count": count, "resynth_clifford_method": method}
        for count in (True, False)
        for method in (0, 1)
    ],
    "mcts": [{}],
}


def by_each_peer(circuit):
    """Each peer's name, and what its settings make of the circuit once its angles are bound."""
    angles = np.random.default_rng(0).uniform(0.2, 0.7, circuit.num_parameters)
    bound = circuit.assign_parameters(angles)
    yield "rustiq", by_plugin("rustiq", bound)
    if circuit.num_qubits <= WIDEST_FOR_SLOW_PEERS:
        yield "mcts", by_plugin("mcts", bound)
        yield "pytket", [greedy_pauli_simp(bound)]


def by_plugin(name, circuit):
    gates = ["cx", "rz", "rx", "ry", "h", "s", "sdg", "sx", "x", "swap"]
    for form in (circuit, in_one_evolution(circuit)):
        for options in PLUGINS[name]:
            config = HLSConfig(PauliEvolution=[(name, options | {"upto_phase": True})])
            yield transpile(form, basis_gates=gates, hls_config=config, optimization_level=0)


def in_one_evolution(circuit):
    """The circuit with each run of rotations as one gate, since a plugin sees a gate at a time."""

    def terms(step):
        if step.name == "rx":
            term = "X", [circuit.find_bit(step.qubits[0]).index], step.params[0] / 2
            return SparsePauliOp.from_sparse_list([term], circuit.num_qubits)
        return step.operation.operator * step.params[0]

    joined = circuit.copy_empty_like()
    for rotates, steps in groupby(circuit.data, lambda step: step.name in ("rx", "PauliEvolution")):
        if rotates:
            joined.append(
                PauliEvolutionGate(SparsePauliOp.sum([*map(terms, steps)])), joined.qubits
            )
        else:
            for step in steps:
                joined.append(step)
    return joined
