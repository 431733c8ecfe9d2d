"""A proposer that offers one fixed circuit."""

import numpy as np
from qiskit.converters import circuit_to_dag

from qiskit_learned_layout.search.proposal import Proposal


def proposing(circuit):
    """A proposer that offers this circuit, which must equal the input and fit qubits 0, 1 and 2."""

    def propose(problem, rivals):
        wires = np.arange(3)
        return [Proposal.of(circuit_to_dag(circuit), start=wires, end=wires, sites=wires)]

    return propose
