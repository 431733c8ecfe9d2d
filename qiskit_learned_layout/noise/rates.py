"""A calibration's figures in the units of the formula."""

from __future__ import annotations

from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..device.calibration import Calibration
from ..device.figures import COUPLER_CAUSES as COUPLER_CAUSES
from ..device.figures import Floats

QUBIT_CAUSES = ("one_qubit", "readout", "relaxation", "dephasing", "detuning")

# Keeps the cost of a dead element finite.
_WORST_ERROR = 1 - 1e-6
# No device reports how far a qubit has drifted from its drive. A few kilohertz is usual.
_DETUNING = 5e3


class Rate(NamedTuple):
    """A figure for each qubit, arc or coupler, and its median over those that work."""

    reported: Floats
    typical: float


def error_rate(error: Floats) -> Floats:
    """-ln(fidelity)."""
    return -np.log1p(-np.minimum(error, _WORST_ERROR))


def believed_rate(xp: Any, reported: Any, typical: Any, trust: Any, local: Any) -> Any:
    """A reported figure, drawn toward the device's median and corrected for its element.

    ``xp`` is ``numpy`` or ``torch``.
    """
    return typical * xp.exp(trust * xp.log(reported / typical + 1e-12) + local)


_known: WeakKeyDictionary[Calibration, dict[tuple[str, str], Rate]] = WeakKeyDictionary()


def rate_of(calibration: Calibration, cause: str, operation: str = "") -> Rate:
    """The rate of a cause; for gates and readout, that of one operation."""
    rates = _known.setdefault(calibration, {})
    if (cause, operation) not in rates:
        rates[cause, operation] = _rate(calibration, cause, operation)
    return rates[cause, operation]


def _rate(calibration: Calibration, cause: str, operation: str) -> Rate:
    if cause == "relaxation":
        reported = 1 / calibration.t1
    elif cause == "dephasing":
        # As the difference of two noisy figures it can come out as zero, which no qubit has.
        reported = np.maximum(1 / calibration.t2 - 0.5 / calibration.t1, 0.1 / calibration.t2)
    elif cause == "detuning":
        reported = np.full(calibration.num_qubits, 2 * np.pi * _DETUNING)
    elif cause == "crosstalk":
        reported = 2 * np.pi * calibration.zz
    else:
        figures = calibration.on_arcs if cause == "two_qubit" else calibration.on_qubits
        error = figures(operation).error
        return Rate(error_rate(error), _median(error_rate(error[error < 1])))
    return Rate(reported, _median(reported))


def _median(values: Floats) -> float:
    positive = np.sort(values[values > 0])
    return float(positive[len(positive) // 2]) if len(positive) else 1.0
