"""The two noise models of Cincio, Rudinger, Sarovar and Coles.

The figures are theirs: "Machine learning of noise-resilient quantum circuits", PRX Quantum 2,
010324 (2021), Appendices B and C.
"""

from itertools import permutations
from typing import Any

import numpy as np

from .channels import GateKey, depolarizing, pauli_error
from .noise_model import NoiseModel

MAX_IONS = 32

_OURENSE_COUPLERS = [(0, 1), (1, 2), (1, 3), (3, 4)]
_OURENSE_IDLE = [
    [1.0000, 0.0000, 0.0000, 0.0000],
    [0.0042, 0.9943, -0.0064, 0.0178],
    [-0.0033, 0.0120, 0.9962, 0.0186],
    [0.0029, -0.0182, -0.0167, 0.9928],
]
_OURENSE_PULSE = [
    [1.0000, 0.0000, 0.0000, 0.0000],
    [0.0007, 0.9988, -0.0050, -0.0055],
    [-0.0010, -0.0060, 0.0167, -0.9980],
    [-0.0017, 0.0065, 0.9979, 0.0176],
]
# Not quite Hermitian as printed; the model keeps the Hermitian part.
_OURENSE_EFFECT_0 = [[0.9997, -0.0006], [0.0055, 0.0231]]
_OURENSE_STATE = [[0.9903, 0.0], [0.0, 0.0097]]
# In thousandths. As in the paper, the control is the first tensor factor.
# fmt: off
_OURENSE_CNOT = [
    [1000,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0],
    [  12, 973,  16,   5,   5,  -2,  12,  -4,  -2,   3,  -4,   2, -10,   8,  15,  -1],
    [   1,  -9,   4,  -3,  -2,   0, -23,   1,  -6,  -1,  -7,   3,   5, -19, 974,   3],
    [   2,   6,   0,   3,  -5,  -1,   2, -21, -10,   1,   3, -10,  -1,  -7,   4, 983],
    [   2,   1,  12,  -8,  15, 964,  17,   4,   1,  20, -18,   3,  48,  20,  -2,  -4],
    [   2,  -1,   4,   2, 980,   4,  -2,  -9,  18,   1,  -5,  12,  21,  42,   2,   5],
    [  -2,  -3,  41,   2,  -9,   1,   5, -18,  -5,  -2,   3, 977,  14,  -3,   0,  12],
    [  -3,  -6,  -2,  45,  -6,  19,  15,   6,  -2,  22,-968,  -1,  -6,   1,  -8,   5],
    [   1,   7,  -4,   1,   0, -19,  17,  -1,  11, 966,  19,   3,  12,   9,  -2,  -5],
    [   1,   8,   4,  -1, -21,   0,   2, -11, 981,   4,  -1,  -5,  14,   4,   2,  10],
    [  -1,  -5,   7,  -2,   5,   5,  -3,-975, -11,   2,   7, -20,  -3,  -2,   8, -23],
    [  -2, -12,   4,   6,   3, -21, 967,   1,  -5,  17,  16,   7,   3,   4,  21,   4],
    [  -2,  -3,  -1,   1, -21, -35,  -8,  -1, -10,  -6,   1,  -6, 987,   2,   1,   0],
    [  -8,   6,  12,  -1, -43, -20,  -3,   3, -10,  -9,   3,   8,  11, 970,  16,   7],
    [   5, -18, 973,   3,  -4,  -9,   2,   8,   2,   5,  -1, -39,  -4,  -7,   5,  -5],
    [   0,  -7,   5, 982,   5,   2,  -8,   3,   3,  -9,  40,   2,   2,   5,   1,   1],
]
# fmt: on


def ourense_model() -> NoiseModel:
    """IBM's five-qubit Ourense, from gate-set tomography on the hardware by Cincio et al.

    All qubits and couplers share one set of matrices. The couplers are 0-1, 1-2, 1-3 and 3-4,
    with ``cx`` in both directions; ``sx`` and ``cx`` take one clock cycle and ``rz`` is free.
    """
    cnot = np.reshape(_OURENSE_CNOT, (4, 4, 4, 4)).transpose(1, 0, 3, 2).reshape(16, 16) / 1000
    qubits = range(5)
    gates: dict[GateKey, Any] = {("sx", (q,)): _OURENSE_PULSE for q in qubits}
    for a, b in _OURENSE_COUPLERS:
        gates["cx", (a, b)] = gates["cx", (b, a)] = cnot
    return NoiseModel(
        gates,
        idle=dict.fromkeys(qubits, _OURENSE_IDLE),
        preparation=dict.fromkeys(qubits, _OURENSE_STATE),
        measurement=dict.fromkeys(qubits, _OURENSE_EFFECT_0),
    )


def trapped_ion_model(num_qubits: int = 5) -> NoiseModel:
    """The effective trapped-ion model that Cincio et al. adapt from Trout et al.

    The gates are ``rx``, ``ry``, ``rz`` and, between any two ions, ``rxx``, at any angle. Each
    takes one clock cycle.

    Args:
        num_qubits: The number of ions, 32 at most.
    """
    if not 1 <= num_qubits <= MAX_IONS:
        raise ValueError(f"num_qubits is {num_qubits}. Give a number from 1 to {MAX_IONS}.")
    dephasing, pair_dephasing, depolarization, waiting = 1.5e-4, 7.5e-4, 8e-4, 8e-4
    imprecision, pair_imprecision, heating = 1e-4, 1e-3, 1.25e-3

    qubits = range(num_qubits)
    mixing = depolarizing(depolarization)
    gates: dict[GateKey, Any] = {}
    for axis in "XYZ":
        noise = pauli_error("Z", dephasing) @ mixing @ pauli_error(axis, imprecision)
        gates.update({(f"r{axis.lower()}", (q,)): noise for q in qubits})
    each = pauli_error("Z", pair_dephasing) @ mixing
    noise = np.kron(each, each) @ pauli_error("XX", pair_imprecision) @ pauli_error("XX", heating)
    gates.update({("rxx", pair): noise for pair in permutations(qubits, 2)})
    nearly_zero = np.diag([1 - depolarization / 2, depolarization / 2])
    return NoiseModel(
        gates,
        idle=dict.fromkeys(qubits, depolarizing(waiting)),
        preparation=dict.fromkeys(qubits, nearly_zero),
        measurement=dict.fromkeys(qubits, nearly_zero),
    )
