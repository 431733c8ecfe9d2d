"""Process matrices from a device's reported figures."""

from collections.abc import Sequence
from functools import reduce
from itertools import permutations

import numpy as np
from qiskit.transpiler import Target
from scipy.linalg import expm

from ..device.calibration import Calibration, Floats
from ..noise.elements import learned_rate
from ..noise.rates import rate_of
from ..noise.weights import Weights
from . import channels
from .noise import GROUND, Noise, NoisyGate

# The clock cycle of a model made from a device, in seconds.
CYCLE = 1e-9


def device_noise(
    target: Target, calibration: Calibration, qubits: Sequence[int], weights: Weights | None
) -> Noise:
    """The noise of some qubits, which are renumbered from 0.

    A qubit relaxes and dephases all the time, and each gate adds the depolarisation that brings it
    to its reported error. Preparation is perfect, since the readout error includes it.
    """

    def rates(cause: str, operation: str = "") -> Floats:
        if weights is None:
            return rate_of(calibration, cause, operation).reported
        return learned_rate(calibration, weights, cause, operation)

    rows = list(qubits)
    decay, dephasing = CYCLE * rates("relaxation")[rows], CYCLE * rates("dephasing")[rows]
    generators = np.array(list(map(channels.relaxation_generator, decay, dephasing)))
    gates = {}
    for name in filter(channels.is_supported, sorted(target.operation_names)):
        is_pair = channels.standard_gate(name).num_qubits == 2
        errors = -np.expm1(-rates("two_qubit" if is_pair else "one_qubit", name))
        durations = (calibration.on_arcs if is_pair else calibration.on_qubits)(name).duration
        for acted in permutations(range(len(rows)), 1 + is_pair):
            physical = tuple(rows[q] for q in acted)
            if target.instruction_supported(name, physical):
                element = calibration.arc_index[physical] if is_pair else physical[0]
                cycles = float(durations[element] / CYCLE)
                decayed = reduce(np.kron, [expm(cycles * generators[q]) for q in acted[::-1]])
                gates[name, acted] = NoisyGate(_depolarized(decayed, errors[element]), cycles)

    misread = np.array([calibration.p1_given_0[rows], calibration.p0_given_1[rows]])
    mean = -np.expm1(-rates("readout", "measure")[rows])
    from_0, from_1 = np.minimum(misread * mean / misread.mean(axis=0), 1.0)
    effects = np.zeros((len(rows), 4))
    effects[:, 0], effects[:, 3] = (1 - from_0 + from_1) / 2, (1 - from_0 - from_1) / 2
    return Noise(gates, generators, np.tile(GROUND, (len(rows), 1)), effects)


def _depolarized(noise: np.ndarray, error: float) -> np.ndarray:
    """``noise`` with the depolarisation, if any, that brings it to this average infidelity."""
    width = 1 if len(noise) == 4 else 2
    worst = 1 - 2.0**-width
    own = channels.infidelity(noise, np.eye(len(noise)))
    if error <= own or own >= worst:
        return noise
    return channels.depolarizing(min((error - own) / (worst - own), 1.0), width) @ noise
