"""The measurements in run logs."""

import sys
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache

from ...device.calibration import Calibration
from ...execution.log.records import Experiment, Measurement
from ..groups import Group, Run
from .rows import with_twirled_readout


def groups_of_measurements(measurements: Iterable[Measurement]) -> list[Group]:
    """A group for each circuit of each round, so that drift between rounds is never compared."""
    together: dict[str, list[Measurement]] = {}
    for measurement in measurements:
        together.setdefault(measurement.group, []).append(measurement)
    twirl = cache(with_twirled_readout)  # runs that share a calibration are scored together
    return [
        Group(
            str(each[0].experiment.info.get("circuit") or each[0].experiment.group),
            tuple(_run(measurement, twirl) for measurement in _pooled(each)),
            "hardware" if each[0].hardware else "simulation",
        )
        for each in together.values()
    ]


def _pooled(measurements: list[Measurement]) -> list[Measurement]:
    """A comparison runs each circuit in many short turns, whose counts make one run together."""
    if "entry" not in measurements[0].experiment.info:
        return measurements
    counts: dict[Experiment, Counter[str]] = {}
    for each in measurements:
        counts.setdefault(each.experiment, Counter()).update(each.counts)
    last = {each.experiment: each for each in measurements}
    return [replace(last[key], stored_counts=dict(total)) for key, total in counts.items()]


def _run(measurement: Measurement, twirl: Callable[[Calibration], Calibration]) -> Run:
    calibration, options = measurement.calibration, measurement.options
    return Run(
        measurement.experiment.translated,
        measurement.placement,
        twirl(calibration) if options["measurement_twirling"] else calibration,
        measurement.fidelity,
        # A large log repeats a few hundred bit strings millions of times.
        counts={sys.intern(bits): count for bits, count in measurement.counts.items()},
        ideal=measurement.experiment.ideal,
        decoupled=options["dynamical_decoupling"],
        twirled=options["twirling"],
        time=measurement.time,
        survey=measurement.survey,
    )
