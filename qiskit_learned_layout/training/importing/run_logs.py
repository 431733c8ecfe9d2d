"""The measurements in run logs."""

import sys
from collections.abc import Iterable

from ...execution.records import Measurement
from ..groups import Group, Run


def groups_of_measurements(measurements: Iterable[Measurement]) -> list[Group]:
    """A group for each circuit of each round, so that drift between rounds is never compared."""
    together: dict[str, list[Measurement]] = {}
    for measurement in measurements:
        together.setdefault(measurement.group, []).append(measurement)
    return [
        Group(
            str(each[0].experiment.info.get("circuit") or each[0].experiment.group),
            tuple(map(_run, each)),
            "hardware" if each[0].hardware else "simulation",
        )
        for each in together.values()
    ]


def _run(measurement: Measurement) -> Run:
    return Run(
        measurement.experiment.translated,
        measurement.placement,
        measurement.calibration,
        measurement.fidelity,
        # A large log repeats a few hundred bit strings millions of times.
        counts={sys.intern(bits): count for bits, count in measurement.counts.items()},
        ideal=measurement.experiment.ideal,
        decoupled=measurement.options["dynamical_decoupling"],
        time=measurement.time,
    )
