"""Our formula: each error counts as far as the circuit is sensitive to it, and phases add."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..circuit.contacts import Contacts
from ..circuit.profile import Profile, Usage
from ..circuit.sensitivity import Sensitivity
from ..circuit.waits import Waits, echoed
from ..device.figures import Flags, Floats, Ints
from ..noise.estimate import Reading
from ..noise.parameters import COHERENT_CAUSES, DECOUPLED, ECHOED_CAUSES
from ..noise.rates import error_rate, rate_of
from .formula import Formula, Term, cause_of

# Mitigating a readout error e widens an estimate's error bar by 1 / (1 - 2e). Beside the bias of
# 2e that it removes, that counts by the size of the error bar, which we take to be this.
ERROR_BAR = 0.05
_LEAST_CONTRAST = 0.0025  # keeps the cost of a readout that tells nothing finite


class WaitSensitivity(NamedTuple):
    """What a qubit is sensitive to during each wait, as (wait, placement) or one column."""

    relaxation: Floats  # the cost of a decay, times the chance of being in 1
    dephasing: Floats  # half the cost of a Z, since a wait t gives one with chance t / 2Tφ
    rotation: Floats  # the cost of a small turn θ about Z, in units of θ² / 4
    excited: Floats

    @classmethod
    def of(cls, sensitivity: Sensitivity, waits: Waits) -> WaitSensitivity:
        def in_basis(flip: int, phase: int, excited: Floats) -> WaitSensitivity:
            excited = np.abs(waits.flipped - excited[waits.segments])[:, None]
            errors = sensitivity.errors[waits.segments].T[:, :, None]
            turn = sensitivity.errors[waits.groups, phase, None] * sensitivity.coherent_gain
            decay = (errors[flip] + errors[1]) / 2 * excited
            return cls(decay, errors[phase] / 2, np.minimum(turn, 1), excited)

        plain = in_basis(0, 2, sensitivity.excited)
        if not waits.turned.any():
            return plain
        exchanged = in_basis(2, 0, sensitivity.excited_turned)
        return cls(*(a + waits.turned * (b - a) for a, b in zip(plain, exchanged, strict=True)))


class LearnedFormula(Formula):
    """A cost is scale × weight × exposure × (sensitivity + floor × (1 − sensitivity))."""

    @staticmethod
    def costs(
        xp: Any, kind: str, exposure: Any, sensitivity: Any, shared: Mapping[str, Any]
    ) -> Any:
        cause = cause_of(kind)
        if cause in COHERENT_CAUSES:
            # A turn by θ costs θ² / 4, until it wraps round.
            exposure = xp.log1p(exposure**2 / 4)
        share = sensitivity + shared[f"floor_{cause}"] * (1 - sensitivity)
        return shared["scale"] * shared[kind] * share * exposure

    def reading(self, cause: str, operation: str) -> Reading:
        return self.noise.reading(cause, operation)

    def rates(self, term: Term) -> Floats:
        rates = self.noise.rate(term.cause, term.operation)[term.index]
        if term.skew is not None:
            doubt = self.reading(term.cause, term.operation).doubt[term.index]
            rates = rates * term.skew ** self.noise.weights.shared[f"trust_{term.cause}"] ** doubt
        return np.asarray(rates)

    def operation_term(
        self, profile: Profile, cause: str, name: str, usage: Usage, index: Ints
    ) -> Term:
        term = super().operation_term(profile, cause, name, usage, index)
        if name == "measure":
            excited = usage.excited[:, None]
            error = excited * self.calibration.p0_given_1[index]
            error += (1 - excited) * self.calibration.p1_given_0[index]
            mean = rate_of(self.calibration, cause, name).reported[index]
            term = term._replace(skew=error_rate(error) / np.maximum(mean, 1e-30))
        if self.mitigated and usage.final.any():
            term = self._mitigated(term, usage.final[:, None])
        return self._as_scored(profile, term)

    def _mitigated(self, term: Term, final: Floats) -> Term:
        """Final measurements are twirled, which evens out their errors, and cost only shots."""
        contrast = 2 * np.exp(-self.noise.rate(term.cause, term.operation)[term.index]) - 1
        share = ERROR_BAR / np.maximum(contrast, _LEAST_CONTRAST)
        skew = None if term.skew is None else final + (1 - final) * term.skew
        return term._replace(amount=term.amount * (1 - final + final * share), skew=skew)

    def waiting_terms(self, profile: Profile, waits: Waits, placements: Ints) -> Iterator[Term]:
        """An entry for each wire; for crosstalk, one for each phase group and neighbour."""
        if self.decoupling:
            waits = echoed(
                waits, self.calibration, placements, staggered=self.decoupling is not True
            )
        during = WaitSensitivity.of(profile.sensitivity, waits)
        firsts = np.flatnonzero(_changes(waits.wires))
        rows, qubits = np.arange(len(placements)), placements.T[waits.wires[firsts]]

        def by_wire(kind: str, sizes: Floats, shares: Floats, starts: Ints = firsts) -> Term:
            total = np.add.reduceat(sizes, starts)
            mean = np.add.reduceat(sizes * shares, starts) / np.maximum(total, 1e-30)
            amount = np.sqrt(total) if kind in COHERENT_CAUSES else total
            term = Term(kind, "x" if kind == "one_qubit" else "", rows, qubits, amount, mean)
            return self._as_scored(profile, term)

        yield by_wire("relaxation", waits.length, during.relaxation)
        yield by_wire("dephasing", waits.length, during.dephasing)
        groups = np.flatnonzero(_changes(waits.groups))
        phases = _sums(waits.length * waits.signs[:, None], groups)
        yield by_wire("detuning", phases**2, during.rotation[groups], groups.searchsorted(firsts))
        if self.decoupling:
            pulses = 2.0 * (waits.length > 0) * waits.flipped[:, None]
            errors = profile.sensitivity.errors[waits.segments]
            yield by_wire("one_qubit", pulses, errors.mean(axis=1, keepdims=True))
        if self.calibration.zz.any():
            near = Contacts.of(waits, self.calibration, placements)
            yield self._as_scored(profile, _crosstalk(near, waits, during)[1])

    def turning_costs(self, profile: Profile, waits: Waits, placement: Ints) -> Floats:
        def cost(kind: str, amount: Floats, share: Floats) -> Floats:
            term = self._as_scored(profile, Term(kind, "", 0, 0, amount, share))
            exposure = self.reading(kind, "").typical * term.amount
            return self.costs(np, term.kind, exposure, term.sensitivity, self.noise.weights.shared)

        near = Contacts.of(waits, self.calibration, placement[None])
        wait, term = _crosstalk(near, waits, WaitSensitivity.of(profile.sensitivity, waits))
        extra = np.zeros(len(waits.wires))
        for turned in (0.0, 1.0):
            basis = waits._replace(turned=np.full((1, 1), turned))
            during = WaitSensitivity.of(profile.sensitivity, basis)
            kinds = ("relaxation", "dephasing", "detuning")
            alone = sum(cost(k, waits.length, s)[:, 0] for k, s in zip(kinds, during, strict=False))
            beside = cost("crosstalk", term.amount, during.rotation[wait, 0])
            extra += (2 * turned - 1) * (alone + np.bincount(wait, beside, len(extra)))
        return extra

    def _as_scored(self, profile: Profile, term: Term) -> Term:
        if profile.for_observables:
            # Folded into the amount, so that errors that miss the observables count for nothing.
            share = np.sqrt(term.sensitivity) if term.kind in COHERENT_CAUSES else term.sensitivity
            term = term._replace(amount=term.amount * share, sensitivity=1.0)
        if self.decoupling and term.kind in ECHOED_CAUSES:
            term = term._replace(kind=term.kind + DECOUPLED)
        return term


def _crosstalk(near: Contacts, waits: Waits, during: WaitSensitivity) -> tuple[Ints, Term]:
    """ZZ turns a waiting qubit while its neighbour is in 1. Also gives each entry's first wait."""

    def at(values: Floats, wait: Ints, rows: Ints) -> Floats:
        return values[wait, rows] if values.shape[1] > 1 else values[:, 0].take(wait)

    opens = _changes(waits.groups[near.wait]) | _changes(near.coupler) | _changes(near.row)
    firsts, entry = np.flatnonzero(opens), opens.cumsum() - 1
    signs, rows, overlapped = waits.signs[near.wait], near.row[near.contact], entry[near.contact]
    overlap = signs[near.contact] * near.overlap
    # A neighbour that is busy with gates is in 1 half the time.
    beyond_half = at(during.excited, near.other_wait, rows) - 0.5
    turning = _sums(signs * near.exposed, firsts) / 2
    turning += np.bincount(overlapped, beyond_half * overlap, len(firsts))
    # What is left of the phase on |11⟩ entangles the two. Each of them answers for half of it.
    pairs = np.flatnonzero(_changes(overlapped) | _changes(waits.groups[near.other_wait]))
    shared = _sums(waits.signs[near.other_wait] * overlap, pairs)
    theirs = at(during.rotation, near.other_wait[pairs], rows[pairs])
    entangling = np.bincount(overlapped[pairs], theirs * shared**2, len(firsts)) / 8
    amount = np.sqrt(turning**2 + np.maximum(entangling, 0))  # rounding can leave it below 0
    wait, row = near.wait[firsts], near.row[firsts]
    own = at(during.rotation, wait, row)
    return wait, Term("crosstalk", "", row, near.coupler[firsts], amount, own)


def _changes(values: Ints) -> Flags:
    """Where a stretch of equal values starts."""
    changes = np.ones(len(values), dtype=bool)
    np.not_equal(values[1:], values[:-1], out=changes[1:])
    return changes


def _sums(values: Floats, starts: Ints) -> Floats:
    """The sum of each stretch. Most have one entry, and ``reduceat`` is slow to find that out."""
    return values if len(starts) == len(values) else np.add.reduceat(values, starts)
