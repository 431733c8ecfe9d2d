"""A five-qubit line whose faults are planted, and whose calibration reports none of them."""

from functools import cache
from math import pi

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import CXGate, RZGate, SXGate
from qiskit.transpiler import InstructionProperties, Target

from benchmarks.common.datasets import simulated_dataset
from qiskit_learned_layout.predictors import fit_predictor

MODELS = ("qfid", "capability", "error_rates", "residual")
CX_ERRORS = (0.03, 0.012, 0.004, 0.02)
READOUT_ERROR = 0.01
PLACEMENTS = [(q, q + 1) for q in range(4)]


def line(width=5):
    target = Target(num_qubits=width)
    qubits = [(q,) for q in range(width)]
    arcs = [arc for q in range(width - 1) for arc in ((q, q + 1), (q + 1, q))]
    for gate, error, sites in (
        (RZGate(Parameter("angle")), 0.0, qubits),
        (SXGate(), 1e-4, qubits),
        (CXGate(), 0.01, arcs),
        (Measure(), READOUT_ERROR, qubits),
    ):
        target.add_instruction(gate, {site: InstructionProperties(1e-7, error) for site in sites})
    return target


def pair_circuit(cnots, turns=0):
    """A circuit with one right answer, that feels errors on both its qubits."""
    circuit = QuantumCircuit(2, 2, name=f"pair_{cnots}_{turns}")
    circuit.sx([0, 1])
    for _ in range(cnots):
        circuit.cx(0, 1)
        circuit.barrier()
    for _ in range(turns + 1):
        circuit.rz(2 * pi, [0, 1])
    circuit.sx([0, 1])
    circuit.measure([0, 1], [0, 1])
    return circuit


def placed(translated, placement, width=5):
    return QuantumCircuit(width, translated.num_clbits).compose(translated, placement)


def success(cnots, placement, errors=CX_ERRORS):
    """Each CNOT depolarises the pair; Equations 54 and 55 of Proctor et al."""
    polarisation = (1 - 16 / 15 * errors[placement[0]]) ** cnots
    return 1 / 4 + ((1 - READOUT_ERROR) ** 2 - 1 / 4) * polarisation


def dataset(lengths=(0, 2, 4, 8, 12, 16, 20, 24), errors=CX_ERRORS, placements=PLACEMENTS):
    views = [pair_circuit(cnots, index % 3) for index, cnots in enumerate(lengths)]
    fidelities = [[success(cnots, p, errors) for p in placements] for cnots in lengths]
    return simulated_dataset(views, [placements] * len(views), fidelities, line())


def held_out(errors=CX_ERRORS):
    """Circuits of lengths that `dataset` lacks, and their true success rates."""
    cases = [(cnots, placement) for cnots in (6, 18) for placement in PLACEMENTS]
    circuits = [placed(pair_circuit(cnots), placement) for cnots, placement in cases]
    return circuits, np.array([success(*case, errors) for case in cases])


@cache
def trained(model):
    return fit_predictor(dataset(), model, seed=0)
