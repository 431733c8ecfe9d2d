"""Simulated annealing over layouts: Algorithm 1 of Peters et al."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Literal, TypeVar

import numpy as np

from .._support.annealing import anneal
from .._support.arguments import check_choice, check_whole

State = TypeVar("State", bound=Hashable)

# Steps in a row that find nothing new to measure before the walk counts as frozen.
PATIENCE = 500


@dataclass(frozen=True)
class Annealing:
    """Settings of the annealer of Peters et al., for ``probe_layouts(annealing=...)``.

    Attributes:
        cooling: "exponential" for T₀ αⁱ at step i, or "logarithmic" for T₀ / (1 + ln(1 + i)).
        temperature: T₀, in units of the echo.
        decay: α, for exponential cooling.
        neighbourhood: "fitted" moves one routed circuit over the coupling map, by at most
            ``reach`` qubits a step. "routed" changes the initial layout and routes anew (the
            paper's Algorithm 2). "auto" is "fitted" if the circuit needs no swaps.
        reach: The paper's k.
        start: "random", as in the paper, or "score" for the layout with the best score.
        readout_correction: Whether to take readout errors out of the echo, as the paper does.
            Leave them in if your own results will not be corrected.
    """

    cooling: Literal["exponential", "logarithmic"] = "exponential"
    temperature: float = 0.07
    decay: float = 0.988
    neighbourhood: Literal["auto", "fitted", "routed"] = "auto"
    reach: int = 2
    start: Literal["random", "score"] = "random"
    readout_correction: bool = True

    def __post_init__(self) -> None:
        check_choice("cooling", self.cooling, ("exponential", "logarithmic"))
        check_choice("neighbourhood", self.neighbourhood, ("auto", "fitted", "routed"))
        check_choice("start", self.start, ("random", "score"))
        check_whole("reach", self.reach)
        if not 0 < self.temperature < math.inf:
            raise ValueError(f"The temperature is {self.temperature}. Give a positive number.")
        if not 0 < self.decay <= 1:
            raise ValueError(f"The decay is {self.decay}. Give a number above 0 and up to 1.")
        object.__setattr__(self, "reach", int(self.reach))  # the run log takes no NumPy number

    def temperature_at(self, step: int) -> float:
        """The temperature after ``step`` steps."""
        if self.cooling == "exponential":
            return self.temperature * self.decay**step
        return self.temperature / (1 + math.log1p(step))


def echoes_along_a_walk(
    start: State,
    neighbour: Callable[[State], State | None],
    measure: Callable[[State], float],
    budget: int,
    settings: Annealing,
    rng: np.random.Generator,
) -> dict[State, float]:
    """Walk from ``start`` toward a higher echo, measuring no layout twice.

    Args:
        start: The first layout.
        neighbour: Draws a layout near the given one, or None if the draw is of no use.
        measure: The echo of a layout; called at most ``budget`` times.
        budget: How many layouts may be measured. A frozen walk stops short of it.
        settings: The cooling schedule.
        rng: Decides on steps to a worse layout.

    Returns:
        The echo of each layout measured, in the order of measurement.
    """
    echoes = {start: measure(start)}
    step = stalled = 0

    def temperature(_: float) -> float | None:
        nonlocal stalled
        stalled += 1
        goes_on = len(echoes) < budget and stalled <= PATIENCE
        return settings.temperature_at(step) if goes_on else None

    def judge(layout: State, _: float) -> tuple[float, State]:
        nonlocal step, stalled
        step += 1
        if layout not in echoes:
            echoes[layout], stalled = measure(layout), 0
        return -echoes[layout], layout

    anneal((-echoes[start], start), neighbour, judge, temperature, rng)
    return echoes
