"""Which starts and styles a frame is tried with, within a bound on the work.

No one style suits all circuits. So several are tried with a narrow beam, the best is varied at
random, and what is best then gets the rest of the work as a wide beam.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...device.calibration import Ints
from .rotations import PauliStretch
from .router import FrameRouter, FrameRouting, FrameStyle, Region
from .stretches import Interlude

# Tuned by `python -m benchmarks.routing.frame --tuning`. beam.hpp says what each entry is.
_NAMES = ("horizon", "lookahead", "front", "power", "anchor", "anchor_power", "waiting")
_FOR_A_TREE = [(35, 0.21, 2.7, 0.75, 0.017, 1, 0.017), (29, 0.33, 2.6, 0.55, 0.014, 0.9, 0.019)]
_STYLES = [
    (14, 0.43, 3.6, 0.65, 0.1, 0.9, 0.03),
    (17, 0.46, 0.7, 0.55, 0.012, 0.8, 0.02),
    (13, 0.95, 2.0, 0.9, 0.09, 0.95, 0.05),
]
WIDEST_WITH_CYCLES = 22  # qubits; a wider region is searched far sooner as a tree
_NARROW_BEAM, _WIDEST_BEAM = 2, 64
_VARIATION = 0.3  # of the logarithm of each entry of a style
_MOST_TRIES = 40
# A narrow beam may cost this many times what the best so far does, and still be worth widening.
_PROMISING = 1.15
_TRIES_BEFORE_GIVING_UP = 2
# Work is counted in looks at a row or a site. A search may always do so much, and so much more for
# each two-qubit gate of the input. A first try may take more, in proportion to the rotations.
_WORK, _WORK_PER_GATE, _MOST_WORK = 8e6, 1e4, 6e7
_WORK_PER_ROTATION_AND_SITE = 2e4


class Start(NamedTuple):
    """A region, and the physical qubit on which each wire starts."""

    region: Region
    layout: Ints


class _Try(NamedTuple):
    routing: FrameRouting
    start: Start
    style: FrameStyle
    work: int


def best_routings(
    stretches: Sequence[PauliStretch | Interlude],
    starts: Iterator[Start],
    rival_cost: float,
    gates: int,
    effort: float,
    random: np.random.Generator,
) -> list[FrameRouting]:
    """The best routing, or none if a frame does not come near ``rival_cost``."""
    router, tries = FrameRouter(stretches), list[_Try]()
    budget = effort * min(_WORK + _WORK_PER_GATE * gates, _MOST_WORK)

    def attempt(start: Start, style: FrameStyle, width: int = _NARROW_BEAM) -> None:
        limit = _PROMISING * min([rival_cost, *(each.routing.cost for each in tries)])
        most_work = (
            width * _WORK_PER_ROTATION_AND_SITE * router.rotations * len(start.region.qubits)
        )
        before, window = router.work, min(round(4 * style["horizon"]) + 8, 400)
        bounds = {"width": width, "window": window, "most_work": int(most_work)}
        if routing := router.route(*start, style | bounds, limit):
            tries.append(_Try(routing, start, style, router.work - before))
            tries.sort(key=lambda each: each.routing.cost)

    def has_work_left() -> bool:
        return router.work < budget / 2

    known, styles = list[Start](), list[FrameStyle]()
    for start in starts:
        known.append(start)
        is_wide = len(start.region.qubits) > WIDEST_WITH_CYCLES
        styles = [dict(zip(_NAMES, v, strict=True)) for v in _FOR_A_TREE * is_wide + _STYLES]
        attempt(start, styles[0])
        if not (has_work_left() and (tries or len(known) < _TRIES_BEFORE_GIVING_UP)):
            break
    for style in styles[1:]:
        if has_work_left():
            attempt(tries[0].start if tries else known[0], style)
    if not tries:
        return []
    for _ in range(round(_MOST_TRIES * effort**0.5 * min(1, router.rotations / 20))):
        if not has_work_left():
            break
        style = {name: v * random.lognormal(0, _VARIATION) for name, v in tries[0].style.items()}
        start = tries[0].start if random.random() < 0.6 else known[random.integers(len(known))]
        attempt(start, _within_bounds(style))
    for best in tries[:2]:
        affordable = _NARROW_BEAM * (budget - router.work) / max(best.work, 1)
        if (width := int(min(affordable, _WIDEST_BEAM * effort**0.5, 4096))) > _NARROW_BEAM:
            attempt(best.start, best.style, width)
    return [tries[0].routing]


def _within_bounds(style: FrameStyle) -> FrameStyle:
    limits = {"horizon": (2, 300), "power": (0.3, 1.5), "anchor_power": (0.3, 1.8)}
    return {name: float(np.clip(v, *limits.get(name, (0, 10)))) for name, v in style.items()}
