"""A small call of each kind that spends hardware time."""

from qiskit_learned_layout import compare_on_device, probe_layouts, survey_device
from qiskit_learned_layout.training import collect
from tests.devices import ghz
from tests.execution.provider import THREE_JOBS


def collecting(backend, log, **options):
    return collect(backend, log, **THREE_JOBS | options)


def comparing(backend, log, **options):
    return compare_on_device(ghz(2), backend, log, **{"seconds": 3, "seed": 1} | options)


def probing(backend, log, **options):
    return probe_layouts(ghz(2), backend, log=log, budget=4, seed=1, **{"shots": 64} | options)


def surveying(backend, log, **options):
    return survey_device(backend, log, **{"seconds": 3, "seed": 1, "progress": False} | options)
