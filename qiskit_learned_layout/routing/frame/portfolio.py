"""Which starts and styles a frame is tried with, within a bound on the work.

No one style suits all circuits. So several are tried with a narrow beam, the best is varied at
random, and then ever fewer of the best get ever wider beams.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from ..._support.threads import on_threads
from ...device.calibration import Ints
from . import styles
from .router import FrameRouter, FrameRouting, FrameStyle, Region
from .stretches import Stretch

_MOST_VARIATIONS, _SHARE_OF_VARIED_LAYOUTS = 40, 0.4
_AT_ONCE = 2  # tries; it is fixed, so that a seed gives one answer on any number of threads
# A narrow beam may cost this many times what the best so far does, and still be worth improving.
_PROMISING = 1.4
_PLAIN_STARTS_BEFORE_GIVING_UP = 2
# Work is counted in looks at a row or a site. A search may always do so much, and so much more for
# each two-qubit gate of the input. A first try may take more, in proportion to the rotations.
_WORK, _WORK_PER_GATE, _MOST_WORK = 6e6, 1.5e4, 1.5e8
_FEWEST_TRIES = 12  # on a wide region, where one try takes all of that
_WORK_PER_ROTATION_AND_SITE = 1.5e3
_STRAYED = 5  # times the work of the best try so far
_SHARE_OF_NARROW_BEAMS = 0.3
# For each heat: the share of the work that is done by its end, its recipes, and its widest beam.
_HEATS = [(0.45, 12, 6), (0.7, 5, 20), (1.0, 2, 64)]


class Start(NamedTuple):
    """A region, and the physical qubit on which each wire starts, which may be the user's."""

    region: Region
    layout: Ints
    is_fixed: bool = False

    @property
    def is_worth_varying(self) -> bool:
        is_free = not (self.is_fixed or self.region.holds_fermions)
        return is_free and len(self.region.qubits) <= styles.WIDEST_ROAMING

    def varied(self, random: np.random.Generator) -> Start:
        """With the wires on two of its sites exchanged."""
        a, b = random.choice(self.region.qubits, 2, replace=False)
        layout = np.select([self.layout == a, self.layout == b], [b, a], self.layout)
        return self._replace(layout=layout)


class _Recipe(NamedTuple):
    """All that decides one try. ``width`` is that of its beam."""

    start: Start
    style: FrameStyle
    width: int = 1


class _Try(NamedTuple):
    recipe: _Recipe
    routing: FrameRouting
    work: int


class Portfolio:
    """The tries at one circuit. ``tries`` has those within ``most_cost``, best first."""

    def __init__(self, stretches: Sequence[Stretch], most_cost: float) -> None:
        self.router, self.most_cost = FrameRouter(stretches), most_cost
        self.tries, self.work = list[_Try](), 0

    def best(
        self, starts: Iterator[Start], gates: int, effort: float, random: np.random.Generator
    ) -> FrameRouting | None:
        """The best routing, or None if the first tries cost too much."""
        first = self._first_tries(starts)
        if not self.tries:
            return None
        wanted = max(_WORK + _WORK_PER_GATE * gates, _FEWEST_TRIES * self.tries[0].work)
        budget = effort * min(wanted, _MOST_WORK)
        variations = round(_MOST_VARIATIONS * effort**0.5 * min(1, self.router.rotations / 20))
        recipes = self._further_recipes(first, starts, variations, random)
        early_work = _SHARE_OF_NARROW_BEAMS * budget
        while self.work < early_work and (some := [*islice(recipes, _AT_ONCE)]):
            self._run(some)
        for share, count, widest in _HEATS:
            self._widen(self.tries[:count], share * budget, min(widest * effort**0.5, 4096))
        return self.tries[0].routing

    def _first_tries(self, starts: Iterator[Start]) -> list[Start]:
        """Tries the first few starts, each plain one with the next style, and returns them."""
        tried, plain = [], 0
        for start in starts:
            tried.append(start)
            self._run([_Recipe(start, styles.of(start.region)[plain])])
            plain += not start.region.holds_fermions
            if plain == _PLAIN_STARTS_BEFORE_GIVING_UP:
                break
        return tried

    def _further_recipes(
        self,
        first: list[Start],
        rest: Iterator[Start],
        variations: int,
        random: np.random.Generator,
    ) -> Iterator[_Recipe]:
        """The best start's other styles, the other starts, and then the best recipe varied."""
        best = self.tries[0].recipe
        yield from (_Recipe(best.start, s) for s in styles.of(best.start.region) if s != best.style)
        plain = [each.recipe for each in self.tries if not each.recipe.start.region.holds_fermions]
        for start in chain(first, rest) if plain else ():
            if not (start is plain[0].start or start.region.holds_fermions):
                yield plain[0]._replace(start=start)
        for _ in range(variations):
            parent = self.tries[min(random.geometric(0.7), len(self.tries)) - 1].recipe
            if parent.start.is_worth_varying and random.random() < _SHARE_OF_VARIED_LAYOUTS:
                yield parent._replace(start=parent.start.varied(random))
            else:
                yield parent._replace(style=styles.varied(parent.style, random))

    def _widen(self, finalists: list[_Try], budget: float, widest: float) -> None:
        """Runs them again with as wide a beam as the budget allows, and keeps the better runs."""
        per_width = sum(each.work / each.recipe.width for each in finalists)
        width = int(min((budget - self.work) / per_width, widest))
        self._run(
            [each.recipe._replace(width=width) for each in finalists if width > each.recipe.width]
        )
        distinct = {(id(t.recipe.start), id(t.recipe.style)): t for t in reversed(self.tries)}
        self.tries = sorted(distinct.values(), key=lambda each: each.routing.cost)

    def _run(self, recipes: list[_Recipe]) -> None:
        limit = min([self.most_cost, *(_PROMISING * each.routing.cost for each in self.tries)])
        # A frame that has strayed is slow as well as poor.
        usual = self.tries[0].work / self.tries[0].recipe.width if self.tries else np.inf

        def routed(recipe: _Recipe) -> tuple[FrameRouting | None, int]:
            size = self.router.rotations * len(recipe.start.region.qubits)
            most_work = recipe.width * min(_WORK_PER_ROTATION_AND_SITE * size, _STRAYED * usual)
            bounds = {"width": recipe.width, "most_work": most_work}
            style = styles.with_window(recipe.style) | bounds
            return self.router.route(recipe.start.region, recipe.start.layout, style, limit)

        for recipe, (routing, work) in zip(recipes, on_threads(routed, recipes), strict=True):
            self.work += work
            if routing is not None:
                self.tries.append(_Try(recipe, routing, work))
        self.tries.sort(key=lambda each: each.routing.cost)
