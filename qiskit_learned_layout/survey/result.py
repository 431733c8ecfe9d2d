"""A finished survey, and how it joins the noise estimate."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import NamedTuple

import numpy as np
from qiskit.exceptions import QiskitError
from qiskit.transpiler import Target

from .._support.files import PathLike
from .._support.formats import reporting_damage
from .._support.terminal import printable
from ..device.backend import Backend
from ..device.calibration import Calibration
from ..device.figures import on_couplers
from ..device.record import DeviceRecord
from ..execution.log.records import now
from ..execution.log.run_log import RunLog, read_run_log
from ..noise.history import History, day_of
from ..noise.revision import leading_figures, revised
from ..noise.target import learned_target, revise
from ..noise.weights import Weights
from .circuits import KIND
from .reading import Findings, findings_of
from .stored_target import target_from

# How a difference from the reported figures fades, as exponentials: (share, decay time in days).
# ``python -m benchmarks.noise_estimate`` compares it with a week of ibm_fez.
MEMORY = ((0.5, 0.1), (0.5, 30.0))
_DAYS_THAT_A_REVIVAL_LASTS = 7
_TITLES = {"readout": "readout of qubit", "two_qubit": "coupler", "one_qubit": "sx of qubit"}
_LISTED_PER_CAUSE = 4
_LEAST_FACTOR_LISTED = 1.3


class Change(NamedTuple):
    """An error as reported and as surveyed; 1 means dead. ``element`` is ``(q,)`` or ``(a, b)``."""

    cause: str
    element: tuple[int, ...]
    reported: float
    surveyed: float

    @property
    def factor(self) -> float:
        """The greater error over the smaller."""
        return max(self.surveyed / self.reported, self.reported / self.surveyed)


@dataclass(frozen=True, eq=False)
class Survey:
    """What one job found out about a chip. ``print`` lists what changed most.

    Attributes:
        time: When it was measured, in ISO 8601.
        hardware: Whether the counts come from hardware, and not from a simulation.
    """

    time: str
    hardware: bool
    calibration: Calibration = field(repr=False)
    _findings: Findings = field(repr=False)
    _backend: Backend = field(repr=False)

    @cached_property
    def target(self) -> Target:
        """A learned Target with the surveyed errors, faded by their age when it is first read."""
        return self.applied_to(self._backend)

    @property
    def age(self) -> float:
        """Days since it was measured. A simulated device does not age by the clock."""
        return round(max(day_of(now()) - day_of(self.time), 0.0), 2) if self.hardware else 0.0

    def applied_to(
        self,
        backend: Backend,
        *,
        weights: Weights | PathLike | None = None,
        history: History | None = None,
        age: float | None = None,
    ) -> Target:
        """``learned_target(backend, ...)`` with the survey, as far as it holds after ``age`` days.

        Raises:
            ValueError: If the backend is another device.
        """
        age = self.age if age is None else age
        if not isinstance(age, Real) or isinstance(age, bool) or not age >= 0:
            raise ValueError(f"age must be a number of days, 0 or more, not {age!r:.40}.")
        target = learned_target(backend, weights=weights, history=history)
        today = Calibration.of(target)
        if difference := DeviceRecord.of(self.calibration).difference(today):
            raise ValueError(f"The survey's counts are of another device: {difference}.")
        revise(target, self._joined(today, age))
        if not self.hardware:
            target.simulated_backend = getattr(backend, "simulated_backend", backend)
        return target

    def _joined(self, today: Calibration, age: float) -> Calibration:
        """Each figure as a geometric mean of the survey's and today's, by the survey's age."""
        sheet, then = leading_figures(today), leading_figures(self.calibration)
        figures, doubt, shares = {}, {}, {}
        for cause, found in self._findings.errors.items():
            was_dead = then[cause]
            if cause == "two_qubit":
                edges = self.calibration.edges, today.edges
                found, was_dead = (on_couplers(x, *edges, np.nan) for x in (found, was_dead))
            # An element reported dead stays so, unless a recent survey found it working anyway.
            revived = (was_dead >= 1) & (age < _DAYS_THAT_A_REVIVAL_LASTS)
            share = np.where(sheet[cause] < 1, lasting(age), revived) * (found < 1)
            figures[cause] = np.nan_to_num(found, nan=1.0) ** share * sheet[cause] ** (1 - share)
            doubt[cause], shares[cause] = (1 - share) * today.doubt.get(cause, 1), share
        joined = revised(today, figures, doubt)
        both = joined.p0_given_1 + joined.p1_given_0
        from_1 = joined.p0_given_1
        from_1 = from_1 + shares["readout"] * (both * self._findings.share_from_1 - from_1)
        return replace(joined, p0_given_1=from_1, p1_given_0=both - from_1)

    @cached_property
    def changes(self) -> list[Change]:
        """Each measured error beside the reported one, the greatest change first."""
        reported, edges = leading_figures(self.calibration), self.calibration.edges.tolist()
        changes = [
            Change(
                cause,
                tuple(edges[index]) if cause == "two_qubit" else (index,),
                float(reported[cause][index]),
                error,
            )
            for cause, errors in self._findings.errors.items()
            for index, error in enumerate(errors.tolist())
            if not math.isnan(error)
        ]
        return sorted(changes, key=lambda change: -change.factor)

    def __str__(self) -> str:
        source = f"hardware, {self.age:g} days old" if self.hardware else "simulation"
        lines = [f"Survey of {printable(self.calibration.name or 'a Target')} ({source})"]
        for cause, title in _TITLES.items():
            changes = [c for c in self.changes if c.cause == cause][:_LISTED_PER_CAUSE]
            lines += [
                f"  {title} {':'.join(map(str, change.element))}: "
                f"{_shown(change.reported)} -> {_shown(change.surveyed)}"
                for change in changes
                if change.factor >= _LEAST_FACTOR_LISTED
            ]
        if len(lines) == 1:
            lines.append("  No error is far from the reported one.")
        if level := self._findings.levels.get("two_qubit"):
            lines.append(
                f"In parallel layers, a typical coupler has {level:.2f} of its reported error."
            )
        return "\n".join(lines)


def lasting(days: float) -> float:
    """The share of a difference from the reported figures that is left after some days."""
    return sum(share * math.exp(-days / memory) for share, memory in MEMORY)


def _shown(error: float) -> str:
    return "dead" if error >= 1 else f"{100 * error:.2g}%"


def load_survey(path: PathLike) -> Survey:
    """The latest finished survey of a run log. It needs no device, and sends nothing.

    Raises:
        OSError: If the file cannot be read.
        ValueError: If it is damaged or holds no finished survey.
    """
    log = read_run_log(path)
    names = [name for name in log.rounds if name.startswith(KIND) and log.is_complete(name)]
    if not names:
        raise ValueError(
            f"{path} holds no finished survey. Call survey_device with it, which also fetches a "
            "job that was sent, or record the result of its plan."
        )
    return survey_in(log, names[-1], path)


def survey_in(log: RunLog, name: str, path: PathLike, backend: Backend | None = None) -> Survey:
    """The survey of one finished round, on the backend or else on the Target that it logged."""
    remedy = "Restore the file, or survey again"
    with reporting_damage(f"The survey in {path} cannot be read", remedy, QiskitError):
        measurements = log.measurements(name, [KIND])
        if not measurements:
            raise ValueError("none of its circuits was run")
        first = measurements[0]
        if backend is None:
            backend = target_from(log.rounds[name].info["target"], first.calibration)
        findings = findings_of(measurements, first.calibration)
    return Survey(first.time, first.hardware, first.calibration, findings, backend)
