"""A Target that carries to the layout stage what a bare one lacks."""

from __future__ import annotations

import copy
from dataclasses import replace
from typing import Any

import numpy as np
from qiskit.transpiler import InstructionProperties, QubitProperties, Target

from .._support.files import PathLike
from ..device.backend import Backend
from ..device.calibration import Calibration
from ..device.reading import target_of
from ..device.supplement import Supplement, supplement_of
from .history import History, past_calibrations, pooled
from .weights import Weights, as_weights

_CARRIED = ("name", "supplement", "learned_weights")


class LearnedTarget(Target):
    """A Target with its device's name, a supplement and perhaps weights, which copies keep."""

    name: str | None
    supplement: Supplement
    learned_weights: Weights | None

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {key: getattr(self, key, None) for key in _CARRIED}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        for key in _CARRIED:
            setattr(self, key, state.get(key))


def learned_target(
    backend: Backend, *, weights: Weights | PathLike | None = None, history: History | None = None
) -> Target:
    """A copy of the backend's Target for ``transpile(target=..., layout_method="learned")``.

    ``transpile`` hands a layout method nothing but a Target. This one also carries unequal readout
    errors, ZZ rates, IBM's best chains and the weights. It serves wherever a backend does.

    Args:
        backend: A backend or a Target, which is left as it is.
        weights: A ``Weights`` or the path of one. Giving them here also says that
            a bare Target is the chip on which they were fitted.
        history: Past calibrations to pool with today's: files, Targets (the oldest first, if they
            have no dates), or a number of days to fetch from a backend of an IBM account. The
            Target then holds the pooled errors, T1 and T2, for Qiskit's own passes too.

    Raises:
        ValueError: If the weights or the past calibrations are of another device.
    """
    target = carrying(backend, weights)
    if history is not None:
        revise(target, pooled(Calibration.of(target), past_calibrations(backend, history)))
    return target


def carrying(backend: Backend, weights: Weights | PathLike | None = None) -> LearnedTarget:
    """A copy of the backend's Target that reads as the backend does."""
    source, calibration = target_of(backend), Calibration.of(backend)
    target = LearnedTarget()
    target.__setstate__(copy.deepcopy(Target.__getstate__(source)))
    target.name = calibration.name
    target.supplement = supplement_of(backend, calibration.num_qubits, calibration.edges)
    target.learned_weights = getattr(backend, "learned_weights", None)
    if hasattr(backend, "simulated_backend"):  # A simulated survey's Target stays on its chip.
        target.simulated_backend = backend.simulated_backend
    if weights is not None:
        target.learned_weights = as_weights(weights)
        target.learned_weights.local_arrays(calibration)
        if (device := target.learned_weights.device) and not target.name:
            target.name = device.name  # The caller has said that this bare Target is that chip.
    return target


def revise(target: LearnedTarget, new: Calibration) -> None:
    """Write into the Target the figures in which ``new`` differs from it."""
    old = Calibration.of(target)
    arcs = [arc for a, b in old.edges.tolist() for arc in ((a, b), (b, a))]
    qubits = [(qubit,) for qubit in range(old.num_qubits)]
    for places, before, after in (
        (qubits, old.qubit_operations, new.qubit_operations),
        (arcs, old.coupler_operations, new.coupler_operations),
    ):
        for name in before.keys() & after.keys():
            entries, errors = target[name], after[name].error
            for index in np.flatnonzero(errors != before[name].error):
                if (place := places[index]) in entries:
                    duration = getattr(entries[place], "duration", None)
                    revision = InstructionProperties(duration, float(errors[index]))
                    target.update_instruction_properties(name, place, revision)
    if target.qubit_properties:
        properties = list(target.qubit_properties)
        for qubit in np.flatnonzero((new.t1 != old.t1) | (new.t2 != old.t2)):
            t1, t2 = (t if t < np.inf else None for t in (new.t1[qubit], new.t2[qubit]))
            frequency = getattr(properties[qubit], "frequency", None)
            properties[qubit] = QubitProperties(t1=t1, t2=t2, frequency=frequency)
        target.qubit_properties = properties
    target.supplement = replace(
        target.supplement,
        share_from_1=new.p0_given_1 / (new.p0_given_1 + new.p1_given_0),
        zz=new.zz,
        rzz=target.supplement.rzz if new.rzz is None else new.rzz,
        date=new.date,
        chains=new.chains,
        lag=new.lag,
        doubt=new.doubt,
    )
