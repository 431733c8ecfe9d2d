"""The terms of waiting qubits: relaxation, dephasing, detuning and ZZ crosstalk."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..circuit.schedule import Waits
from ..circuit.sensitivity import Sensitivity
from ..device.calibration import Calibration, Floats, Ints
from ..noise.rates import rate_of
from .formula import Term


class Felt(NamedTuple):
    """What a qubit is sensitive to during each wait, as (wait, placement) or one column."""

    relaxation: Floats  # the cost of a decay, times the chance of being in 1
    dephasing: Floats  # half the cost of a Z, since a wait t gives one with chance t / 2Tφ
    rotation: Floats  # the cost of a small turn θ about Z, in units of θ² / 4
    excited: Floats

    @classmethod
    def of(cls, sensitivity: Sensitivity, segments: Ints, turned: Floats) -> Felt:
        """``turned`` is 1 where a Hadamard gate has exchanged X and Z, and 0 where not."""

        def in_basis(flip: Floats, phase: Floats, excited: Floats) -> Felt:
            rotation = np.minimum(phase * sensitivity.coherent_gain, 1)
            return cls((flip + y) / 2 * excited, phase / 2, rotation, excited)

        x, y, z = sensitivity.errors[segments].T[:, :, None]
        plain = in_basis(x, z, sensitivity.excited[segments, None])
        if not turned.any():
            return plain
        exchanged = in_basis(z, x, sensitivity.excited_turned[segments, None])
        return cls(*(a + turned * (b - a) for a, b in zip(plain, exchanged, strict=True)))


class Contacts(NamedTuple):
    """Each wait with each coupled qubit of the circuit, and the waits of that one that overlap."""

    row: Ints  # the placement
    wait: Ints
    neighbour: Ints
    coupler: Ints
    exposed: Floats  # the part of the wait after the neighbour's first gate
    contact: Ints  # this and the next two are per overlap
    other_wait: Ints
    overlap: Floats


def waiting_terms(
    calibration: Calibration, physical: Ints, waits: Waits, felt: Felt, model: str
) -> Iterator[tuple[str, Term]]:
    """What a qubit suffers alone: per wait for the paper's model, and per qubit for ours."""
    happens = waits.length.any(axis=1)
    if not happens.any():
        return
    length, qubits = waits.length[happens], waits.qubits[happens]
    rows = np.arange(physical.shape[1])
    if model == "paper":
        reported, typical = rate_of(calibration, "relaxation")
        elements = physical[qubits]
        yield "relaxation", Term(rows, elements, reported[elements], typical, length, 1.0)
        return
    firsts = np.flatnonzero(np.diff(qubits, prepend=-1))
    elements = physical[qubits[firsts]]
    for cause, share, power in exposures(felt):
        reported, typical = rate_of(calibration, cause)
        total = np.add.reduceat(length**power, firsts)
        mean = np.add.reduceat(length**power * share[happens], firsts) / np.maximum(total, 1e-30)
        yield cause, Term(rows, elements, reported[elements], typical, total ** (1 / power), mean)


def exposures(felt: Felt) -> tuple[tuple[str, Floats, int], ...]:
    """Each cause of a lone wait, what is felt of it, and the power of time that it grows with."""
    return (
        ("relaxation", felt.relaxation, 1),
        ("dephasing", felt.dephasing, 1),
        ("detuning", felt.rotation, 2),
    )


def contacts(calibration: Calibration, placements: Ints, waits: Waits) -> Contacts:
    count, width = placements.shape
    row, wait = np.nonzero(waits.length.T)
    qubit, until = waits.qubits[wait], waits.until[wait, row]
    since = until + waits.length[wait, row]

    # The last column answers for the padding of the table of neighbours.
    occupant = np.full((count, calibration.num_qubits + 1), -1, dtype=np.intp)
    occupant[np.arange(count)[:, None], placements] = np.arange(width)
    here = placements[row, qubit]
    beside = occupant[row[:, None], calibration.neighbours[here]]
    own, column = np.nonzero(beside >= 0)
    neighbour, own_row, start, end = beside[own, column], row[own], since[own], until[own]

    # Lay all wires end to end on one axis, where two searches find the waits that overlap.
    span = 2 * since.max()
    offset, their_offset = (row * width + qubit) * span, (own_row * width + neighbour) * span
    low = np.searchsorted(offset + since, their_offset + end, side="right")
    high = np.searchsorted(offset + until, their_offset + start)
    matches = np.maximum(high - low, 0)
    contact = np.repeat(np.arange(len(own)), matches)
    other = np.arange(len(contact)) + np.repeat(high - matches.cumsum(), matches)
    overlap = np.minimum(start[contact], since[other]) - np.maximum(end[contact], until[other])
    return Contacts(
        row=own_row,
        wait=wait[own],
        neighbour=neighbour,
        coupler=calibration.edge_index[here[own], placements[own_row, neighbour]],
        exposed=np.maximum(np.minimum(start, waits.begun[neighbour, own_row]) - end, 0),
        contact=contact,
        other_wait=wait[other],
        overlap=np.maximum(overlap, 0),
    )


def crosstalk_term(calibration: Calibration, near: Contacts, own: Felt, others: Felt) -> Term:
    """An entry for each contact: ZZ turns the waiting qubit while its neighbour is in 1."""

    def during(values: Floats, waits: Ints, rows: Ints) -> Floats:
        return values[waits, rows if values.shape[1] > 1 else 0]

    def summed(values: Floats) -> Floats:
        return np.bincount(near.contact, values, len(near.row)).astype(float)

    rows = near.row[near.contact]
    # A neighbour that is busy with gates is in 1 half the time.
    beyond_half = during(others.excited, near.other_wait, rows) - 0.5
    turning = near.exposed / 2 + summed(beyond_half * near.overlap)
    # What is left of the phase on |11⟩ entangles the two. Each of them answers for half of it.
    entangling = summed(during(others.rotation, near.other_wait, rows) * near.overlap**2) / 8
    reported, typical = rate_of(calibration, "crosstalk")
    amount = np.sqrt(turning**2 + np.maximum(entangling, 0))  # rounding can leave it below 0
    felt = during(own.rotation, near.wait, near.row)
    return Term(near.row, near.coupler, reported[near.coupler], typical, amount, felt)


def paper_crosstalk_term(
    calibration: Calibration, near: Contacts, waits: Waits
) -> tuple[Ints, Term]:
    """An entry for each stretch in which two coupled qubits both wait, and its contact."""
    once = (waits.qubits[near.wait] < near.neighbour)[near.contact]
    contact = near.contact[once]
    reported, typical = rate_of(calibration, "crosstalk")
    row, coupler = near.row[contact], near.coupler[contact]
    return contact, Term(row, coupler, reported[coupler], typical, near.overlap[once], 1.0)
