"""From the counts of a comparison to a figure for each circuit, with its uncertainty.

The uncertainty comes from leaving out one turn at a time (the jackknife). So it covers the drift
during the job and the random frames of echoes, as well as shot noise.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import t as student

from ..device.figures import Floats
from ..execution.log.records import Measurement
from ..probing.estimates import MIN_RETURNS
from .experiments import parities
from .hellinger import Overlap

OUTPUT, OBSERVABLES, ECHO, QUBIT_ECHO = "output", "observables", "echo", "echo per qubit"
# The figure that is shown is this power of the one that is estimated.
_POWERS = {OUTPUT: 2.0, OBSERVABLES: 1.0, ECHO: 0.5, QUBIT_ECHO: 0.5}
# The correction for finite shots may itself be off by this share.
_DOUBT_OF_CORRECTION = 0.1


class Estimate(NamedTuple):
    """A figure, on the scale on which its errors are about normal."""

    value: float
    left_out: Floats  # the same without each turn
    doubt: float  # an error that the turns cannot show

    @property
    def error(self) -> float:
        """The standard error."""
        return math.sqrt((len(self.left_out) - 1) * self.left_out.var() + self.doubt**2)

    @property
    def margin(self) -> float:
        """Half the width of the 95% interval."""
        return float(student.ppf(0.975, len(self.left_out) - 1) * self.error)

    def lead_over(self, other: "Estimate") -> "Estimate":
        """The difference, taken turn by turn so that a common drift cancels."""
        doubt = max(self.doubt, other.doubt)
        return Estimate(self.value - other.value, self.left_out - other.left_out, doubt)

    def shown(self, method: str) -> tuple[float, float, float]:
        """The figure and the two ends of its interval."""
        figures = self.value + self.margin * np.array([0, -1, 1])
        if method != OBSERVABLES:
            figures = figures.clip(0, 1) ** _POWERS[method]
        value, low, high = figures.tolist()
        return value, low, high


def method_of(runs: Mapping[str, Sequence[Measurement]]) -> str:
    """How the runs of each circuit are judged."""
    experiment = next(iter(runs.values()))[0].experiment
    if experiment.kind != "echo":
        return OBSERVABLES if experiment.info["terms"] else OUTPUT
    most_returns = max(sum(map(_returns, own)) for own in runs.values())
    is_whole = not experiment.info["observed"] and most_returns >= MIN_RETURNS
    return ECHO if is_whole else QUBIT_ECHO


def estimate(runs: Sequence[Measurement], turns: int, method: str) -> Estimate:
    """The figure of one circuit, from its runs in the order of the job."""
    shots = np.array([run.shots for run in runs], dtype=float)
    one_shot = 1 / shots.sum()  # shots that all agree do not prove that the next one would
    if method == OUTPUT:
        ideal = runs[0].experiment.ideal
        counts = np.array([_listed(run.counts, ideal) for run in runs])
        overlap, total = Overlap(ideal), counts.sum(axis=0)
        value = overlap.corrected(total, shots.sum())
        rests = zip(total - counts, shots.sum() - shots, strict=True)
        doubt = _DOUBT_OF_CORRECTION * abs(value - overlap.plain(total, shots.sum()))
        return Estimate(value, np.array([overlap.corrected(*r) for r in rests]), doubt + one_shot)
    by_turn = (np.array([*map(_SUMS[method], runs)]) / shots).reshape(turns, -1).sum(axis=1)
    if method == OBSERVABLES:
        first_turn = [run.experiment for run in runs[: len(runs) // turns]]
        by_turn /= sum(parities(each.ideal, each.info["terms"]) for each in first_turn)
    return Estimate(float(by_turn.mean()), (by_turn.sum() - by_turn) / (turns - 1), one_shot)


def _listed(counts: Mapping[str, int], ideal: Mapping[str, float]) -> Floats:
    return np.array([counts.get(outcome, 0) for outcome in ideal], dtype=float)


def _signal(run: Measurement) -> float:
    return parities(run.counts, run.experiment.info["terms"])


def _returns(run: Measurement) -> float:
    (outcome,) = run.experiment.ideal
    return run.counts.get(outcome, 0)


def _qubit_returns(run: Measurement) -> float:
    """The shots in which a qubit returns, less those in which it does not, in the mean."""
    (outcome,), info = run.experiment.ideal, run.experiment.info
    bits = info["observed"] or run.experiment.start
    return parities(run.counts, [([b], (-1) ** int(outcome[-1 - b]) / len(bits)) for b in bits])


_SUMS: dict[str, Callable[[Measurement], float]] = {
    OBSERVABLES: _signal,
    ECHO: _returns,
    QUBIT_ECHO: _qubit_returns,
}
