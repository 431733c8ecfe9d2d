"""The rounds of the search: many restarts, then more work on the best of them.

To *refine* is to anneal the skeleton of two-qubit gates, with any rotation allowed between them.
To *finish* is to spell those rotations in native gates.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle, islice

import numpy as np

from .alphabet import Alphabet
from .annealing import Annealer, Scored
from .compilation import Compiler
from .skeleton import FreeLayouts, SkeletonMoves, relaxed
from .spelling import Speller
from .structure import Structure
from .tasks import Task

# The share of the budget that each round gets. _SHORTENING is a share of the last round's.
_RESTARTING, _REFINING, _RELOCATING, _FINISHING = 0.35, 0.22, 0.03, 0.4
_SHORTENING = 0.65
_RANDOM_GATES_PER_QUBIT = 3
_TEMPERATURE = 0.05

Work = Callable[[Structure, Annealer], Scored]


@dataclass(frozen=True)
class CircuitSearch:
    """One search, for the goal's ``task`` or a cheaper estimate of it.

    Each piece of work has its own random generator, so an executor does not change the result.
    """

    compiler: Compiler
    task: Task
    free: FreeLayouts
    budget: int
    executor: Executor | None
    report: Callable[[float], object]
    rng: np.random.Generator

    def run(self, compilations: Sequence[Structure], restarts: int) -> list[Structure]:
        """Native circuits, learned from Qiskit's ``compilations`` and from scratch beside them."""
        half, refine = (restarts + 1) // 2, partial(_refine, self.free)
        starts = list(islice(cycle(compilations), half))
        starts += [self._random(like) for like in starts[: restarts - half]]
        leaders = _best(self._round(refine, starts, _RESTARTING), (half + 1) // 2)
        found = self._round(refine, (leaders * 2)[:half], _REFINING)
        moved = _best(found, 1)
        if self.free.start:
            moved = self.compiler.relocated(moved[0]) or moved
        found += self._round(refine, moved, _RELOCATING)
        return _best(self._round(_finish, _best(found, half), _FINISHING), half)

    def _random(self, like: Structure) -> Structure:
        """A start of random gates on the same qubits, independent of Qiskit's compilation."""
        width, alphabet = len(like.qubits), Alphabet(self.compiler.device.on(like.qubits))
        most = np.clip(len(like.steps), width, _RANDOM_GATES_PER_QUBIT * width)
        count = int(self.rng.integers(most // 2, most + 1))
        return SkeletonMoves(alphabet, self.free, self.rng).random(like, count)

    def _round(self, work: Work, starts: Sequence[Structure], share: float) -> list[Scored]:
        budget, report = share * self.budget / len(starts), None if self.executor else self.report
        annealers = [
            Annealer(self.compiler.device.on(start.qubits), self.task, budget, rng, report)
            for start, rng in zip(starts, self.rng.spawn(len(starts)), strict=True)
        ]
        if self.executor is None:
            return list(map(work, starts, annealers))
        futures = [
            self.executor.submit(work, *each) for each in zip(starts, annealers, strict=True)
        ]
        results: list[Scored] = []
        try:
            for future in futures:
                results.append(future.result())
                self.report(budget)
        finally:
            for future in futures[len(results) :]:
                future.cancel()
        return results


def _refine(free: FreeLayouts, structure: Structure, annealer: Annealer) -> Scored:
    alphabet = Alphabet(annealer.model)
    annealer = replace(annealer, model=alphabet.relaxed)
    moves, start = SkeletonMoves(alphabet, free, annealer.rng), relaxed(structure)
    return annealer.anneal(annealer.descend(start), moves.propose, annealer.descend, _TEMPERATURE)


def _finish(skeleton: Structure, annealer: Annealer) -> Scored:
    alphabet, share = Alphabet(annealer.model), _SHORTENING * annealer.remaining
    speller, rest = Speller(alphabet, annealer.rng), annealer.remaining - share
    short = speller.shorten(skeleton, replace(annealer, model=alphabet.filled, remaining=share))
    return speller.polish(short.structure, replace(annealer, model=alphabet.noise, remaining=rest))


def _best(found: list[Scored], count: int) -> list[Structure]:
    return [each.structure for each in sorted(found, key=lambda each: each.cost)[:count]]
