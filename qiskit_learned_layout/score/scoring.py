"""Scoring one circuit on many placements."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..circuit.profile import Profile
from ..device.calibration import Calibration, Floats, Ints
from ..noise.rates import rate_of
from ..noise.weights import Weights
from .formula import Term, cause_of, costs
from .terms import shaped_terms

# Placements are scored in batches of about this many segments, which keeps arrays in the cache.
_BATCH = 1 << 16
_MIN_BATCH = 4


def log_scores(
    profile: Profile,
    calibration: Calibration,
    placements: Ints,
    weights: Weights,
    *,
    decoupled: bool = False,
) -> Floats:
    """The log score of each row of ``placements``."""
    size = max(_MIN_BATCH, _BATCH // (len(profile.timeline.wire) + 1))
    scores = np.zeros(len(placements))
    for start in range(0, len(placements), size):
        batch, total = placements[start : start + size], scores[start : start + size]
        for _, term, cost in priced_terms(profile, calibration, batch, weights, decoupled):
            total -= cost.sum(axis=0) if cost.ndim == 2 else np.bincount(term.row, cost, len(batch))
    return scores


def priced_terms(
    profile: Profile, calibration: Calibration, placements: Ints, weights: Weights, decoupled: bool
) -> Iterator[tuple[str, Term, Floats]]:
    """Each term with its cause and its costs."""
    for kind, term in shaped_terms(
        profile, calibration, placements, weights.model, decoupled=decoupled
    ):
        yield cause_of(kind), term, price(kind, term, calibration, weights)


def price(kind: str, term: Term, calibration: Calibration, weights: Weights) -> Floats:
    """The cost of each entry of a term under some weights."""
    factors = weights.local_arrays(calibration).get(cause_of(kind))
    local = 0.0 if factors is None else factors[term.element]
    return costs(np, weights.model, kind, term, weights.shared, local)


def log_calibration_product(profile: Profile, calibration: Calibration, placements: Ints) -> Floats:
    """The log of the product of the reported fidelities of all gates and measurements."""
    physical = np.asarray(placements, dtype=np.intp).T
    total = np.zeros(len(placements))
    for cause, usages in (("one_qubit", profile.one_qubit), ("readout", profile.readout)):
        for name, usage in usages.items():
            total -= usage.count @ rate_of(calibration, cause, name).reported[physical[usage.where]]
    for name, usage in profile.two_qubit.items():
        arcs = calibration.arc_index[physical[usage.where[:, 0]], physical[usage.where[:, 1]]]
        total -= usage.count @ rate_of(calibration, "two_qubit", name).reported[arcs]
    return total
