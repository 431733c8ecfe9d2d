"""From raw counts to the figure that training learns, with or without readout correction.

Readout errors are taken to be independent between qubits. ``rates`` has one row per classical
bit: the chance of reading 1 for a 0, and of reading 0 for a 1.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

# Up to this width the whole distribution is corrected at once; past it, outcome by outcome.
_DENSE_BITS = 14
# A qubit whose two readout errors sum to nearly 1 tells nothing; inverting it only amplifies noise.
_LEAST_CONTRAST = 0.1


def hellinger_fidelity(
    counts: Mapping[str, int], ideal: Mapping[str, float], rates: np.ndarray | None = None
) -> float:
    """``(Σ √(p q))²`` between the measured and the ideal distribution.

    Qiskit's function differs in the last digits. Stored weights and models recognise their training
    data by a hash of these values, so with it they would take that data for unseen.
    """
    if rates is None:
        overlap = sum(math.sqrt(p * counts.get(outcome, 0)) for outcome, p in ideal.items())
        return min(1.0, overlap**2 / sum(counts.values()))
    measured = corrected_probabilities(counts, list(ideal), rates).clip(min=0)
    overlap = np.sqrt(measured * np.fromiter(ideal.values(), float)).sum()
    return min(1.0, float(overlap**2 / max(1.0, measured.sum())))


def survival(counts: Mapping[str, int], outcome: str, rates: np.ndarray | None = None) -> float:
    """The product over bits of the chance that the bit reads as in ``outcome``."""
    ones = _frequencies(counts) @ as_bits(list(counts))
    if rates is not None:
        ones = np.einsum("bi,ib->b", inverse_confusion(rates)[:, 1], [1 - ones, ones]).clip(0, 1)
    return float(np.where(as_bits([outcome])[0], ones, 1 - ones).clip(0, 1).prod())


def corrected_probabilities(
    counts: Mapping[str, int], outcomes: Sequence[str], rates: np.ndarray
) -> np.ndarray:
    """Unbiased estimates of the chance of ``outcomes`` before readout. They may leave [0, 1]."""
    inverses = inverse_confusion(rates)
    frequencies = _frequencies(counts)
    if len(inverses) <= _DENSE_BITS:
        dense = np.zeros(2 ** len(inverses))
        dense[[int(outcome, 2) for outcome in counts]] = frequencies
        for bit, inverse in enumerate(inverses):
            dense = (inverse @ dense.reshape(-1, 2, 2**bit)).ravel()
        return dense[[int(outcome, 2) for outcome in outcomes]]
    seen = as_bits(list(counts))
    bits = np.arange(len(inverses))
    return np.array(
        [frequencies @ inverses[bits, wanted, seen].prod(axis=1) for wanted in as_bits(outcomes)]
    )


def inverse_confusion(rates: np.ndarray) -> np.ndarray:
    """Each bit's inverse confusion matrix, indexed by bit, true value and value read."""
    rates = np.asarray(rates, float)
    up, down = np.where(rates.sum(axis=1) > 1 - _LEAST_CONTRAST, 0.0, rates.T)
    return (np.array([[1 - down, -down], [-up, 1 - up]]) / (1 - up - down)).transpose(2, 0, 1)


def _frequencies(counts: Mapping[str, int]) -> np.ndarray:
    shots = np.fromiter(counts.values(), float)
    return shots / shots.sum()


def as_bits(outcomes: Sequence[str]) -> np.ndarray:
    """One row per outcome, with classical bit 0 in column 0."""
    characters = np.frombuffer("".join(outcomes).encode(), np.uint8)
    return (characters.reshape(len(outcomes), -1) - ord("0"))[:, ::-1]
