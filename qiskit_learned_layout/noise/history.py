"""Pooling today's calibration with past ones.

Most of a day's change in a figure is gone the next day, so a mean over weeks foretells the next
calibration better than the latest does. ``python -m benchmarks.noise_estimate`` measures it.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from numbers import Integral
from typing import TypeAlias

import numpy as np

from .._support.files import PathLike
from .._support.times import parse_time
from ..device.backend import Backend
from ..device.calibration import Calibration
from ..device.figures import COUPLER_CAUSES, Floats, on_couplers
from ..device.files import load_series
from ..device.record import DeviceRecord
from .revision import leading_figures, revised

History: TypeAlias = int | PathLike | Backend | Iterable[PathLike | Backend]

# A reading's share in the mean is a sum of exponentials: (size when new, decay time in days).
MEMORY = ((2.0, 1.0), (1.0, 10.0))
MAX_DAYS = 60
_ENOUGH_FOR_A_LEVEL = 16


def past_calibrations(backend: Backend, history: History) -> list[Calibration]:
    """What a ``history=`` argument stands for."""
    if isinstance(history, Integral) and not isinstance(history, bool):
        return _fetched(backend, int(history))
    single = isinstance(history, str | bytes | Backend) or not isinstance(history, Iterable)
    past = []
    for source in [history] if single else history:  # type: ignore[union-attr]
        if isinstance(source, str | os.PathLike):
            past += [Calibration.of(target) for target in load_series(source)]
        elif isinstance(source, Backend):
            past.append(Calibration.of(source))
        else:
            raise TypeError(
                "history takes calibration files, Targets, or a whole number of days, not "
                f"{type(source).__name__}."
            )
    return past


def _fetched(backend: Backend, days: int) -> list[Calibration]:
    if not 0 <= days <= MAX_DAYS:
        raise ValueError(f"history takes 0 to {MAX_DAYS} days, not {days}. Two weeks are enough.")
    if days and not hasattr(backend, "target_history"):
        raise ValueError(
            f"history={days} needs a backend that keeps its past, as those of an IBM account do. "
            "For a snapshot or a Target, give calibration files or Targets."
        )
    now = datetime.now(timezone.utc)
    return [
        replace(Calibration.of(backend.target_history(moment)), date=moment.isoformat())
        for moment in (now - timedelta(days=day) for day in range(days, 0, -1))
    ]


def pooled(today: Calibration, past: Sequence[Calibration]) -> Calibration:
    """Today's calibration, with each working element's figures averaged (in log) over its past.

    Calibrations after today's are left out, so that a past day can be replayed from a series.
    """
    for calibration in past:
        if difference := DeviceRecord.of(calibration).difference(today):
            raise ValueError(f"The past calibrations are of another device: {difference}.")
    ages = _ages(today, past)
    kept = [index for index in np.argsort(ages, kind="stable") if 0 <= ages[index] <= MAX_DAYS]
    sheets = [(past[index].edges, leading_figures(past[index])) for index in kept]
    figures, doubt = {}, {}
    for cause, latest in leading_figures(today).items():
        series = [
            on_couplers(sheet[cause], edges, today.edges, np.nan)
            if cause in COUPLER_CAUSES
            else sheet[cause]
            for edges, sheet in sheets
        ]
        # A device without a limit to its lifetimes reports infinite ones, and a dead error is 1.
        limit = np.inf if cause in ("relaxation", "dephasing") else 1.0
        figures[cause], doubt[cause] = pooled_series(
            np.array([latest, *series]), np.append(0.0, ages[kept]), limit
        )
    if past and all((left == 1).all() for left in doubt.values()):
        warnings.warn(
            f"history holds no other calibration of the {MAX_DAYS} days before this one "
            f"({today.date or 'undated'}), so it changes nothing.",
            stacklevel=3,
        )
    return revised(today, figures, {key: doubt[key] * today.doubt.get(key, 1) for key in doubt})


def pooled_series(series: Floats, ages: Floats, limit: float) -> tuple[Floats, Floats]:
    """Each column's mean, and its variance relative to one reading's. Row 0 is today's."""
    usable = (series > 0) & (series < limit)
    logs = np.log(np.where(usable, series, 1.0))
    # A whole chip can get better or worse at once, so past days are shifted to today's level.
    for row, both in zip(logs[1:], usable[1:] & usable[0], strict=True):
        if both.sum() >= _ENOUGH_FOR_A_LEVEL:
            row += np.median((logs[0] - row)[both])
    usable[1:] &= series[1:] != series[:-1]  # a repeated figure was not measured again
    by_age = sum(size * np.exp(-ages / days) for size, days in MEMORY)
    shares = usable * np.reshape(by_age, (-1, 1))
    pools = usable[0] & usable[1:].any(axis=0)
    shares /= np.where(pools, shares.sum(axis=0), 1.0)
    mean = np.exp((shares * logs).sum(axis=0))
    return np.where(pools, mean, series[0]), np.where(pools, (shares**2).sum(axis=0), 1.0)


def _ages(today: Calibration, past: Sequence[Calibration]) -> Floats:
    """Days before today's calibration. Undated ones count as daily, the oldest first."""
    days = np.array([day_of(calibration.date) for calibration in past])
    now = day_of(today.date)
    if np.isnan(now) and not np.isnan(days).all():
        now = np.nanmax(days) + 1
    return np.where(np.isnan(days), np.arange(len(past), 0, -1), now - days)


def day_of(date: str | None) -> float:
    """An ISO date as days since 1970, taken as UTC if it names no zone; NaN if it is none."""
    try:
        return parse_time(str(date)).timestamp() / 86400
    except ValueError:
        return np.nan
