"""From the counts of echo circuits to an echo with its standard error."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..execution.log.labels import as_bits, inverse_confusion

ALL_QUBITS = "all qubits"
PER_QUBIT = "per qubit"

# Above this the correction amplifies noise too much (Peters et al., Appendix B).
MAX_READOUT_ERROR = 0.15
# With fewer shots than this on the ideal outcome, shot noise is over a fifth of the echo.
MIN_RETURNS = 25


class Sample(NamedTuple):
    """The counts of one echo circuit on one layout, and its outcome without noise."""

    counts: Mapping[str, int]
    outcome: str


class Echo(NamedTuple):
    """A measured echo and its standard error from shot noise."""

    value: float
    error: float


def estimate_echo(
    samples: Sequence[Sample],
    readout: NDArray[np.float64],
    kind: str = ALL_QUBITS,
    calibration_shots: NDArray[np.float64] | float = math.inf,
) -> Echo:
    """The echo of one layout, corrected for independent readout errors.

    Args:
        samples: Every run of the layout.
        readout: For each bit, P(read 1 | 0) and P(read 0 | 1).
        kind: ALL_QUBITS for the chance that every qubit returns, or PER_QUBIT for the mean
            chance that one does.
        calibration_shots: For each bit, the shots behind each of its two readout errors.

    Returns:
        The unbiased estimate, which noise can carry a little outside [0, 1].
    """
    bits, inverses = np.arange(len(readout)), inverse_confusion(readout)
    worths, repeats, expecting = [], [], np.zeros_like(readout)
    for counts, outcome in samples:
        expected = as_bits([outcome])[0]
        # One row of each inverse confusion matrix says how much a shot counts, at any width.
        worth = inverses[bits, expected, as_bits(list(counts))]
        worths.append(worth.prod(axis=1) if kind == ALL_QUBITS else worth.mean(axis=1))
        repeats.append(np.fromiter(counts.values(), float))
        expecting[bits, expected] += repeats[-1].sum()
    worth, repeat = np.concatenate(worths), np.concatenate(repeats)
    shots = repeat.sum()
    mean = worth @ repeat / shots
    # Shots that all agree do not prove that the next one would.
    variance = max((worth - mean) ** 2 @ repeat / shots, 1 / (shots + 2))
    # To first order the echo is off by the error in each expected bit's chance of being misread.
    gain = inverses[:, 0, :1] - inverses[:, 0, 1:]
    slopes = mean * expecting / shots * gain / (1 if kind == ALL_QUBITS else len(bits))
    from_readout = ((slopes**2 * readout * (1 - readout)).sum(axis=1) / calibration_shots).sum()
    return Echo(float(mean), math.sqrt(variance / shots + from_readout))


def choose_kind(samples: Sequence[Sample]) -> str:
    """ALL_QUBITS, unless even the better layouts return too seldom to be told apart."""
    returns = [counts.get(outcome, 0) for counts, outcome in samples]
    return ALL_QUBITS if np.quantile(returns, 0.75) >= MIN_RETURNS else PER_QUBIT


def echo_cost(echo: Echo, width: int, kind: str = ALL_QUBITS) -> tuple[float, float]:
    """The echo on a scale on which errors add up, and its variance there."""
    # A scrambled register still returns by chance.
    chance, factor = (0.5**width, 1) if kind == ALL_QUBITS else (0.5, width)
    error = echo.error / (1 - chance)
    signal = max((echo.value - chance) / (1 - chance), error)
    return -factor * math.log(signal), (factor * error / signal) ** 2


def fidelity_from_echo(echo: float, gate_product: float) -> float:
    """Equation A32 of Peters et al., kept within [0, 1]."""
    if gate_product <= 0:
        return 0.0
    return min(max((echo / gate_product + gate_product) / 2, 0.0), 1.0)
