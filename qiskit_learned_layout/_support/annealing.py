"""Simulated annealing, for probing's layouts and for synthesis's circuits."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

State = TypeVar("State")
Move = TypeVar("Move")


def anneal(
    start: tuple[float, State],
    propose: Callable[[State], Move | None],
    judge: Callable[[Move, float], tuple[float, State]],
    temperature: Callable[[float], float | None],
    rng: np.random.Generator,
) -> tuple[float, State]:
    """The lowest cost met on a Metropolis walk, and its state.

    Args:
        start: The first cost and state.
        propose: Draws a move from a state, or None if the draw is of no use.
        judge: The cost and the state that a move leads to. It is told the highest cost that will
            be accepted, so that it can abandon a hopeless move.
        temperature: For the present cost, the temperature of the next step; None ends the walk.
        rng: Decides on steps uphill.
    """
    best = cost, state = start
    while (heat := temperature(cost)) is not None:
        if (move := propose(state)) is not None:
            limit = cost + heat * rng.exponential()
            if (reached := judge(move, limit))[0] <= limit:
                cost, state = reached
                best = reached if cost < best[0] else best
    return best
