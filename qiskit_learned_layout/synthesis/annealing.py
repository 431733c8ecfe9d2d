"""Simulated annealing over structures, with gradient descent on the angles inside."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult, minimize

from .._support.annealing import Move, anneal
from .noise_model import NoiseModel
from .simulator import Simulation
from .structure import Structure
from .tasks import Task

# A circuit with more two-qubit gates than this pays more than one step for an evaluation.
GATES_PER_STEP = 16

_MAX_EVALUATIONS = 300
# Descent is judged by its gain over this many iterations,
_WINDOW = 5
# and given up when this many such gains would not bring the proposal to acceptance.
_PATIENCE = 8


class Scored(NamedTuple):
    """A structure and its cost."""

    cost: float
    structure: Structure


@dataclass
class Annealer:
    """Lowers a task's cost under one noise model, until the ``remaining`` budget is spent."""

    model: NoiseModel
    task: Task
    remaining: float
    rng: np.random.Generator
    report: Callable[[float], object] | None

    def descend(
        self, structure: Structure, needed: float = np.inf, tolerance: float = 1e-4
    ) -> Scored:
        """Optimise the angles; stop early once a cost of ``needed`` looks out of reach.

        ``tolerance`` is the share of the cost below which a gain is not worth going on for.
        """
        simulation = Simulation(structure, self.model, self.task)
        price = max(1.0, len(structure.steps) / GATES_PER_STEP)
        if not len(simulation.angles):
            self._spend(price)
            return Scored(simulation.cost(), structure)
        history: list[float] = []

        def watch(intermediate_result: OptimizeResult) -> None:
            cost = intermediate_result.fun
            history.append(cost)
            if len(history) > _WINDOW:
                gain = history[-1 - _WINDOW] - cost
                if gain < tolerance * cost or cost - _PATIENCE * gain > needed:
                    raise StopIteration

        evaluations = int(np.clip(self.remaining / price, 2, _MAX_EVALUATIONS))
        # Exact circuits sit on saddle points, which a nudge leaves.
        nudge = self.rng.normal(0, 0.01, len(simulation.angles))
        result = minimize(
            simulation.cost_and_gradient,
            simulation.angles + nudge,
            jac=True,
            method="L-BFGS-B",
            callback=watch,
            options={"maxfun": evaluations, "ftol": 1e-13, "gtol": 1e-8},
        )
        self._spend(price * result.nfev)
        return Scored(float(result.fun), simulation.structure_at(result.x))

    def attempt(
        self, current: Scored, proposal: Structure, slack: float = 0.0, tolerance: float = 1e-4
    ) -> Scored:
        """The optimised proposal, unless it costs over ``slack`` more than ``current``."""
        if self.remaining <= 0:
            return current
        result = self.descend(proposal, current.cost + slack, tolerance)
        return result if result.cost < current.cost + slack else current

    def anneal(
        self,
        start: Scored,
        propose: Callable[[Structure], Move],
        judge: Callable[[Move, float], Scored],
        heat: float,
        *,
        cooling: bool = True,
    ) -> Scored:
        """The best structure met on a walk that uses up the budget.

        The temperature is the share ``heat`` of the cost, and cools to zero as the budget does.
        """
        budget = self.remaining

        def temperature(cost: float) -> float | None:
            if self.remaining <= 0:
                return None
            return heat * cost * (self.remaining / budget if cooling else 1)

        return Scored(*anneal(start, propose, judge, temperature, self.rng))

    def _spend(self, steps: float) -> None:
        if self.report is not None:
            self.report(min(steps, max(self.remaining, 0)))
        self.remaining -= steps
