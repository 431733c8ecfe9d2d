"""Which waits have a coupled qubit beside them, and what that one does meanwhile."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..device.calibration import Calibration
from ..device.figures import Floats, Ints
from .waits import Waits


class Contacts(NamedTuple):
    """Each wait with each coupled qubit of the circuit, and the waits of that one that overlap.

    The contacts of one wire with one neighbour on one placement stand together, in order of time.
    """

    row: Ints  # the placement
    wait: Ints
    neighbour: Ints  # a wire
    coupler: Ints
    exposed: Floats  # the part of the wait after the neighbour's first operation
    contact: Ints  # this and the next two are per overlap
    other_wait: Ints
    overlap: Floats

    @classmethod
    def of(cls, waits: Waits, calibration: Calibration, placements: Ints) -> Contacts:
        count, width = placements.shape
        lengths = np.ascontiguousarray(waits.length.T)
        cells = np.flatnonzero(lengths)
        row, wait = np.divmod(cells, len(waits.wires))
        start = waits.start.T.ravel()[cells]
        end = start + lengths.ravel()[cells]
        track = row * width + waits.wires[wait]  # one wire on one placement

        # The last column answers for the padding of the table of neighbours.
        occupant = np.full((count, calibration.num_qubits + 1), -1, dtype=np.intp)
        occupant[np.arange(count)[:, None], placements] = np.arange(width)
        qubits = placements.ravel()
        around = calibration.neighbours[qubits].T
        beside = occupant[np.arange(count).repeat(width), around].take(track, axis=1).ravel()
        found = np.flatnonzero(beside >= 0)
        own, neighbour = found % max(len(track), 1), beside[found]
        own_row, own_start, own_end = row[own], start[own], end[own]
        their_track = own_row * width + neighbour

        # Lay all tracks end to end on one axis, where two searches find the waits that overlap.
        span = 2 * end.max(initial=0.0)
        offset, their_offset = track * span, their_track * span
        low = np.searchsorted(offset + end, their_offset + own_start, side="right")
        high = np.searchsorted(offset + start, their_offset + own_end)
        matches = np.maximum(high - low, 0)
        contact = np.repeat(np.arange(len(own)), matches)
        other = np.arange(len(contact)) + (high - matches.cumsum())[contact]
        until = np.minimum(own_end[contact], end[other])
        since = np.maximum(own_start, waits.begun.T.ravel()[their_track])
        return cls(
            row=own_row,
            wait=wait[own],
            neighbour=neighbour,
            coupler=calibration.edge_index[qubits[track[own]], qubits[their_track]],
            exposed=np.maximum(own_end - since, 0),
            contact=contact,
            other_wait=wait[other],
            overlap=np.maximum(until - np.maximum(own_start[contact], start[other]), 0),
        )
