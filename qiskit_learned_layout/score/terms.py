"""What a circuit is exposed to on each of many placements, before any weight is applied."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..circuit.profile import Profile, Usage
from ..device.calibration import Calibration, Ints
from ..noise.rates import error_rate, rate_of
from .formula import COHERENT_CAUSES, DECOUPLED, Term
from .waiting import Felt, contacts, crosstalk_term, paper_crosstalk_term, waiting_terms


def terms(
    profile: Profile,
    calibration: Calibration,
    placements: Ints,
    model: str = "learned",
    *,
    decoupled: bool = False,
) -> dict[str, Term]:
    """The terms of each kind, as flat arrays of one length."""
    parts: dict[str, list[list[np.ndarray]]] = {}
    for kind, term in shaped_terms(profile, calibration, placements, model, decoupled=decoupled):
        parts.setdefault(kind, []).append([field.ravel() for field in np.broadcast_arrays(*term)])
    return {
        kind: Term(*map(np.concatenate, zip(*fields, strict=True)))
        for kind, fields in parts.items()
    }


def shaped_terms(
    profile: Profile,
    calibration: Calibration,
    placements: Ints,
    model: str,
    *,
    decoupled: bool = False,
) -> Iterator[tuple[str, Term]]:
    """Terms whose arrays broadcast to (entry, placement), or for crosstalk are flat."""
    placements = np.asarray(placements, dtype=np.intp)
    physical = np.ascontiguousarray(placements.T)
    waits = profile.timeline.waits(calibration, placements)
    felt = Felt.of(profile.sensitivity, waits.segments, waits.turned)
    found = [
        *operation_terms(profile, calibration, physical, model),
        *waiting_terms(calibration, physical, waits, felt, model),
    ]
    if calibration.zz.any() and waits.length.any():
        near = contacts(calibration, placements, waits)
        if model == "paper":
            found.append(("crosstalk", paper_crosstalk_term(calibration, near, waits)[1]))
        else:
            found.append(("crosstalk", crosstalk_term(calibration, near, felt, felt)))
    for cause, term in found:
        yield as_scored(cause, term, profile, model, decoupled)


def as_scored(
    cause: str, term: Term, profile: Profile, model: str, decoupled: bool
) -> tuple[str, Term]:
    """The kind and the term that the formula gets, given how the circuit will be run."""
    if model == "paper":
        return cause, term
    if profile.for_observables:
        # Folded into the amount, so that errors that miss the observables count for nothing.
        share = np.sqrt(term.felt) if cause in COHERENT_CAUSES else term.felt
        term = term._replace(amount=term.amount * share, felt=1.0)
    changed = decoupled and cause in ("dephasing", *COHERENT_CAUSES)
    return cause + DECOUPLED if changed else cause, term


def operation_terms(
    profile: Profile, calibration: Calibration, physical: Ints, model: str
) -> Iterator[tuple[str, Term]]:
    """The terms of gates and readout. ``physical`` has a column per placement."""
    for cause, usages in (("one_qubit", profile.one_qubit), ("readout", profile.readout)):
        for name, usage in usages.items():
            if rate_of(calibration, cause, name).reported.any():
                qubits = physical[usage.where]
                yield cause, qubit_term(calibration, cause, name, usage, qubits, model)
    for name, usage in profile.two_qubit.items():
        arcs = calibration.arc_index[physical[usage.where[:, 0]], physical[usage.where[:, 1]]]
        yield "two_qubit", arc_term(calibration, name, usage, arcs)


def qubit_term(
    calibration: Calibration, cause: str, name: str, usage: Usage, qubits: Ints, model: str
) -> Term:
    """The term of a one-qubit operation, with row i of ``qubits`` for entry i of ``usage``."""
    rate = rate_of(calibration, cause, name)
    reported = rate.reported[qubits]
    if name == "measure" and model != "paper":
        excited = usage.excited[:, None]
        error = excited * calibration.p0_given_1[qubits]
        error += (1 - excited) * calibration.p1_given_0[qubits]
        reported = error_rate(error)
    rows = np.arange(qubits.shape[1])
    return Term(rows, qubits, reported, rate.typical, usage.count[:, None], usage.felt[:, None])


def arc_term(calibration: Calibration, name: str, usage: Usage, arcs: Ints) -> Term:
    """The term of a two-qubit gate, with row i of ``arcs`` for entry i of ``usage``."""
    reported, typical = rate_of(calibration, "two_qubit", name)
    rows = np.arange(arcs.shape[1])
    return Term(rows, arcs >> 1, reported[arcs], typical, usage.count[:, None], usage.felt[:, None])
