"""The shared weights of each model of the score."""

import math
from typing import NamedTuple

from .rates import COUPLER_CAUSES, QUBIT_CAUSES

CAUSES = QUBIT_CAUSES + COUPLER_CAUSES
COHERENT_CAUSES = ("detuning", "crosstalk")
# Each of these has a second weight, for what is left of it under dynamical decoupling.
ECHOED_CAUSES = ("dephasing", *COHERENT_CAUSES)
DECOUPLED = "_decoupled"


class Parameter(NamedTuple):
    """A shared weight: its value before training, and its range."""

    initial: float
    low: float
    high: float


def _weight(initial: float) -> Parameter:
    return Parameter(initial, 1e-4, 100.0)


_REPORTED_CAUSES = [cause for cause in CAUSES if cause != "detuning"]
_QUARTER_TURN = Parameter(math.pi / 4, 0.0, math.pi / 2)

PARAMETERS: dict[str, dict[str, Parameter]] = {
    "paper": {
        "a": Parameter(1 / 3, 0.0, 0.5),
        "b": Parameter(1 / 6, 0.0, 0.5),
        "c": Parameter(2 / 3, 0.0, 0.999),
        "xi1": _QUARTER_TURN,
        "xi2": _QUARTER_TURN,
        "eta": _QUARTER_TURN,
    },
    "learned": {
        # A gate's reported infidelity is d / (d + 1) of its chance of a Pauli error.
        "one_qubit": _weight(1.5),
        "two_qubit": _weight(1.25),
        "readout": _weight(1.0),
        "relaxation": _weight(1.0),
        "dephasing": _weight(1.0),
        "dephasing_decoupled": _weight(0.5),
        "detuning": _weight(1.0),
        "detuning_decoupled": _weight(1.0),
        "crosstalk": _weight(1.0),
        "crosstalk_decoupled": _weight(1.0),
        **{f"trust_{cause}": Parameter(1.0, 0.2, 1.5) for cause in _REPORTED_CAUSES},
        # The share of an error that counts even where the circuit seems insensitive to it.
        **{f"floor_{cause}": Parameter(0.05, 0.005, 1.0) for cause in CAUSES},
        # Changes no ranking. It makes the score an estimate of the fidelity.
        "scale": Parameter(1.0, 1e-3, 1e3),
    },
}

LOCAL_CAUSES = {
    "paper": ("one_qubit", "two_qubit", "readout", "relaxation", "crosstalk"),
    "learned": CAUSES,
}
