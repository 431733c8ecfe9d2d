"""Whether measurements hold enough signal to tell layouts apart."""

import math
from collections.abc import Sequence

import numpy as np

from ..groups import Group

# A circuit whose median layout keeps less than this share of the way from guessing to perfection
# has been lost to noise.
LEAST_SIGNAL = 0.05


def noise_report(groups: Sequence[Group]) -> str | None:
    """A sentence if most circuits are mostly noise, as far as their counts show."""
    lost = [_is_guessing(group) for group in groups]
    blurred = [_is_shot_noise(group) for group in groups]
    if 2 * np.sum(np.logical_or(lost, blurred)) <= len(groups):
        return None
    if sum(lost) >= sum(blurred):
        return (
            f"The data is mostly noise: {sum(lost)} of {len(groups)} circuits came out at about "
            "the level of random guessing. Measure shallower circuits."
        )
    return (
        f"The data is mostly noise: for {sum(blurred)} of {len(groups)} circuits the layouts "
        "differ by little more than shot noise. Take more shots, or measure deeper circuits."
    )


def _is_guessing(group: Group) -> bool:
    ideal = group.runs[0].ideal
    if not ideal:
        return False
    # The Hellinger fidelity of uniformly random bits.
    guessing = math.ldexp(sum(map(math.sqrt, ideal.values())) ** 2, -len(next(iter(ideal))))
    return bool(np.median(group.fidelities) - guessing < LEAST_SIGNAL * (1 - guessing))


def _is_shot_noise(group: Group) -> bool:
    """Whether shot noise explains over half of the variance between layouts."""
    shots = group.runs[0].shots
    if shots is None:
        return False
    level = float(np.clip(group.fidelities.mean(), 0, 1))
    return bool(group.fidelities.var(ddof=1) < 2 * level * (1 - level) / shots)
