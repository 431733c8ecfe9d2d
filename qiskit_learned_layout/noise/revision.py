"""Replacing a calibration's figures with better ones, from its past or from a survey."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..device.calibration import Calibration
from ..device.figures import Figures, Floats, is_readout


def leading_figures(calibration: Calibration) -> dict[str, Floats]:
    """By cause, one figure for each qubit or coupler: an error (1 if dead), or else T1 or T2."""
    gates = [f.error for name, f in calibration.qubit_operations.items() if not is_readout(name)]
    return {
        "one_qubit": np.max(gates or [calibration.on_qubits("sx").error], axis=0),
        "two_qubit": calibration.on_arcs("").error.reshape(-1, 2).max(axis=1),
        "readout": calibration.on_qubits("measure").error,
        "relaxation": calibration.t1,
        "dephasing": calibration.t2,
    }


def revised(
    calibration: Calibration, figures: Mapping[str, Floats], doubt: Mapping[str, Floats]
) -> Calibration:
    """The calibration with these leading figures, and the doubt that is left in them.

    The gates of one qubit or coupler are tuned together, so all of them change by one factor.
    """
    old = leading_figures(calibration)
    new = {**old, **figures}

    def scaled(operation: Figures, cause: str, repeats: int = 1) -> Figures:
        before, after = (np.repeat(leading[cause], repeats) for leading in (old, new))
        dead = operation.error >= 1
        factor = np.divide(
            after, before, out=np.ones(len(before)), where=(before > 0) & (before < 1)
        )
        error = np.where(dead, np.where(before >= 1, after, 1.0), operation.error * factor)
        return operation._replace(error=np.minimum(error, 1.0))

    on_qubits = dict(calibration.qubit_operations)
    for name, operation in on_qubits.items():
        if name == "measure" or not is_readout(name):
            on_qubits[name] = scaled(operation, "readout" if name == "measure" else "one_qubit")
    readout = new["readout"] / old["readout"]
    return replace(
        calibration,
        qubit_operations=on_qubits,
        coupler_operations={
            name: scaled(operation, "two_qubit", 2)
            for name, operation in calibration.coupler_operations.items()
        },
        t1=new["relaxation"],
        t2=np.minimum(new["dephasing"], 2 * new["relaxation"]),
        p0_given_1=calibration.p0_given_1 * readout,
        p1_given_0=calibration.p1_given_0 * readout,
        doubt={**calibration.doubt, **doubt},
    )
