"""Which errors reach the output, found by carrying what is measured back through the circuit.

An error matters if it anticommutes with an observable carried back to its place. Through Clifford
gates this is exact. Through other gates a Pauli becomes a sum, and every term is kept as
possible, which leaves the light cone less what commutes.

A set of observables is an integer with a bit for each, so they all travel at once.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import chain

import numpy as np

from ..device.figures import Floats
from .compact import CZ, PAULI_PAIRS, PAULIS, PAUSES, CompactCircuit, Matrices

# The observables that may have I, X, Y and Z on one qubit.
Content = tuple[int, int, int, int]

_NEGLIGIBLE = 1e-6
_AXIS_BITS = 1 << np.arange(9).reshape(3, 3).T.ravel()


def carry_back(
    circuit: CompactCircuit, at_end: Sequence[Content], measured: Sequence[int] = ()
) -> list[Content]:
    """The content at the start of each segment.

    Args:
        circuit: The circuit.
        at_end: Each qubit's content at the end of the circuit.
        measured: For each measurement in order, the observables that include its outcome.
    """
    everyone = 0
    for content in at_end:
        everyone |= content[0] | content[1] | content[2] | content[3]
    anything = (everyone,) * 4
    contents: list[Content] = [anything] * len(circuit.wire)
    outcomes, turns, matrices = list(measured), _turns(circuit), circuit.step_matrices
    previous, first_output = circuit.previous.tolist(), circuit.first_output.tolist()
    known = 0  # how many wires have less than anything, at the step that has been reached

    def enter(segment: int, content: Content) -> int:
        if content == anything:
            return 0
        if turn := turns[segment]:
            i, x, y, z = content
            by_axes = (0, x, y, x | y, z, x | z, y | z, x | y | z)
            content = (i, by_axes[turn & 7], by_axes[turn >> 3 & 7], by_axes[turn >> 6])
        contents[segment] = content
        return 1

    for segment, content in zip(circuit.last_segment, at_end, strict=True):
        known += enter(segment, content)
    readouts = circuit.source[circuit.started_by("measure", "reset")]
    first_readout = int(readouts.min(initial=len(first_output)))
    for index in reversed(range(len(circuit.step_names))):
        if not known and index < first_readout:
            break  # no gate can narrow anything down again
        first, matrix = first_output[index], matrices[index]
        if matrix is not None:
            a, b = contents[first], contents[first + 1]
            known -= (a is not anything) + (b is not anything)
            a, b = _through_cz(a, b) if matrix is CZ else _through_gate(matrix, a, b)
            known += enter(previous[first], a) + enter(previous[first + 1], b)
            continue
        name, end = circuit.step_names[index], first_output[index + 1]
        after = contents[first:end]
        known -= sum([content is not anything for content in after])
        if name.startswith("measure"):
            read = outcomes.pop() if outcomes else 0
            i, x, y, z = after[0] if name.find("reset") < 0 else (everyone, 0, 0, 0)
            # Times Z for the observables that include this outcome.
            after = [(i & ~read | z & read, x & ~read | y & read, y & ~read | x & read,
                      z & ~read | i & read)]  # fmt: skip
        elif name.startswith("reset"):
            after = [(everyone, 0, 0, 0)]
        elif name not in PAUSES:
            after = []
        known += sum(map(enter, previous[first:end], after))
    return contents


def reaching_outcomes(
    circuit: CompactCircuit, *, find_parities: bool = True
) -> tuple[Floats, Floats]:
    """Whether each error can change the distribution of the measured outcomes.

    In a Clifford circuit only the parities of outcomes that are certain can show an error.

    Returns:
        1 or 0 for X, Y and Z at the start of each segment, and for a flip of each outcome.
    """
    count = int(circuit.started_by("measure").sum())
    measured = [1 << index for index in range(count)]
    contents = _from_outcomes(circuit, measured)
    parities = _certain_parities(circuit, contents, count) if find_parities else None
    if parities is not None:
        # Transpose the bits: from the outcomes in each parity to the parities with each outcome.
        rows = [f"{parity:0{count}b}" for parity in reversed(parities)] or ["0" * count]
        measured = [int("".join(column), 2) for column in zip(*rows, strict=True)][::-1]
        contents = _from_outcomes(circuit, measured)
    has = np.fromiter(map(bool, chain.from_iterable(contents)), bool).reshape(-1, 4)
    reaching = (has[:, [2, 1, 1]] | has[:, [3, 3, 2]]).astype(float)
    return reaching, np.array([bool(bits) for bits in measured], dtype=float)


def _from_outcomes(circuit: CompactCircuit, measured: list[int]) -> list[Content]:
    everyone = (1 << max(measured, default=0).bit_length()) - 1
    return carry_back(circuit, [(everyone, 0, 0, 0)] * circuit.num_qubits, measured)


def _certain_parities(
    circuit: CompactCircuit, contents: list[Content], count: int
) -> list[int] | None:
    """A basis of the parities that have one value, or ``None`` if that cannot be told."""
    # A parity is certain if it has only I or Z wherever a qubit is known to be in that basis.
    if any(i & (x | y | z) or x & (y | z) or y & z for i, x, y, z in contents):
        return None
    places = [*range(circuit.num_qubits), *np.flatnonzero(circuit.started_by("measure", "reset"))]
    parities = [1 << index for index in range(count)]
    for place in places:
        flips = contents[place][1] | contents[place][2]
        odd = [parity for parity in parities if (parity & flips).bit_count() & 1] if flips else []
        if odd:
            uncertain = set(odd)
            parities = [parity for parity in parities if parity not in uncertain]
            parities += [parity ^ odd[0] for parity in odd[1:]]
    return parities


def _turns(circuit: CompactCircuit) -> list[int]:
    """Per segment, 0 or three bits for each axis before its gates: the axes after that it feeds."""
    turns, with_gates = 511 * circuit.has_gates, np.flatnonzero(circuit.has_gates)
    if circuit.rotations is not None:
        transfer = transfer_matrices(circuit.rotations[with_gates], PAULIS[1:])
        turns[with_gates] = (np.abs(transfer) > _NEGLIGIBLE).reshape(-1, 9) @ _AXIS_BITS
    return list(turns.tolist())


def transfer_matrices(unitaries: Matrices, paulis: Matrices) -> Floats:
    """``[n, i, j]``: how much of Pauli i there is in Pauli j after unitary n."""
    size = paulis.shape[1]
    doubled = unitaries[:, :, None, :, None] * unitaries.conj()[:, None, :, None, :]
    flat = paulis.reshape(len(paulis), -1)
    both_sides = np.einsum("ia,jb->abij", flat.conj(), flat).reshape(size**4, -1) / size
    transfer = doubled.reshape(len(unitaries), size**4) @ both_sides
    return transfer.real.reshape(-1, len(paulis), len(paulis))


@lru_cache(maxsize=1024)
def _sources(matrix: bytes) -> list[tuple[int, int, int, int]]:
    """Each (first, second) Pauli after a gate, with each (first, second) before that feeds it."""
    unitary = np.frombuffer(matrix, dtype=complex).reshape(1, 4, 4)
    after, before = np.nonzero(np.abs(transfer_matrices(unitary, PAULI_PAIRS)[0]) > _NEGLIGIBLE)
    return [
        (i % 4, i // 4, j % 4, j // 4) for i, j in zip(after.tolist(), before.tolist(), strict=True)
    ]


def _through_cz(first: Content, second: Content) -> tuple[Content, Content]:
    """As :func:`_through_gate`, but quicker: each qubit gains a Z where the other has X or Y."""
    i, x, y, z = first
    j, u, v, w = second
    same, flip = j | w, u | v
    a = i & same | z & flip, x & same | y & flip, y & same | x & flip, z & same | i & flip
    same, flip = i | z, x | y
    return a, (j & same | w & flip, u & same | v & flip, v & same | u & flip, w & same | j & flip)


def _through_gate(matrix: Matrices, first: Content, second: Content) -> tuple[Content, Content]:
    a, b = [0, 0, 0, 0], [0, 0, 0, 0]
    for first_after, second_after, first_before, second_before in _sources(matrix.tobytes()):
        if both := first[first_after] & second[second_after]:
            a[first_before] |= both
            b[second_before] |= both
    return (a[0], a[1], a[2], a[3]), (b[0], b[1], b[2], b[3])
