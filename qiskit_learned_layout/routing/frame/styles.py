"""What a frame's search cares for. ``beam.hpp`` says what each entry of a style is.

The styles are tuned on the circuits of `python -m benchmarks.routing.frame --tuning`.
"""

from __future__ import annotations

import numpy as np

from .router import FrameStyle, Region

# For each entry: by how much its logarithm is varied, and its bounds.
_ENTRIES = {
    "horizon": (0.4, 2, 100),
    "lookahead": (0.25, 0, 10),
    "front": (0.4, 0, 30),
    "gap": (0.2, 0, 3),
    "power": (0.12, 0.3, 1.5),
    "anchor": (0.3, 0, 10),
    "anchor_gap": (0.5, 0, 3),
    "anchor_power": (0.1, 0.3, 1.8),
    "homing": (0.4, 0, 10),
    "nearness": (0.3, 0, 10),
    "urgency": (0.6, 0, 10),
    "waiting": (0.5, 0, 10),
}
# Two keep the modes together, and differ in how far they look.
_FOR_FERMIONS = [
    (50, 0.7, 5.0, 1.0, 0.56, 0.45, 1.3, 0.93, 0.33, 0.9, 0.1, 0.005),
    (28, 0.9, 2.7, 0.8, 0.7, 0.28, 0.8, 1.0, 0.4, 0.8, 0.05, 0.004),
]
# Few terms on many qubits want a frame that stays near a permutation, and so mostly swaps.
_SPARSE = (32, 0.58, 3.9, 0.83, 0.8, 0.32, 0.04, 1.05, 0.15, 1.8, 0.22, 0.003)
_DENSE = (18, 0.58, 4.5, 1.1, 0.67, 0.12, 0.5, 1.05, 0.5, 1.2, 0.055, 0.005)
# On few qubits the frame can never be far from a permutation, so it may roam.
_ROAMING = [
    (14, 0.43, 3.6, 2.0, 0.65, 0.1, 2.0, 0.9, 0.3, 0.7, 0.005, 0.03),
    (19, 0.8, 2.2, 1.3, 0.51, 0.09, 1.1, 1.2, 0.22, 0.7, 0.01, 0.045),
    (17, 0.46, 0.7, 2.0, 0.55, 0.012, 2.0, 0.8, 0.3, 0.7, 0.005, 0.02),
    (13, 0.95, 2.0, 2.0, 0.9, 0.09, 2.0, 0.95, 0.3, 0.7, 0.005, 0.05),
]
WIDEST_ROAMING = 16  # qubits


def of(region: Region) -> list[FrameStyle]:
    """The styles that suit a region, the likeliest first."""
    if region.holds_fermions:
        rows = _FOR_FERMIONS
    elif len(region.qubits) <= WIDEST_ROAMING:
        rows = [*_ROAMING, _DENSE]
    else:
        rows = [_SPARSE, _DENSE, _ROAMING[1]]
    return [dict(zip(_ENTRIES, row, strict=True)) for row in rows]


def varied(style: FrameStyle, random: np.random.Generator) -> FrameStyle:
    return {
        name: float(np.clip(style[name] * random.lognormal(0, spread), low, high))
        for name, (spread, low, high) in _ENTRIES.items()
    }


def with_window(style: FrameStyle) -> FrameStyle:
    """The style with a window that reaches as far as rotations still count."""
    return style | {"window": round(4 * style["horizon"]) + 8}
