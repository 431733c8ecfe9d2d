"""Which errors reach the output, found by carrying what is measured back through the circuit.

An error matters if it anticommutes with an observable carried back to its place. Through Clifford
gates this is exact. Through other gates a Pauli becomes a sum, and every term is kept as
possible, which leaves the light cone less what commutes.

A set of observables is an integer with a bit for each, so they all travel at once.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..device.calibration import Floats
from .compact import PAULI_PAIRS, PAULIS, PAUSES, CompactCircuit, Matrices

# The observables that may have I, X, Y and Z on one qubit.
Content = tuple[int, int, int, int]

_NEGLIGIBLE = 1e-6


def carry_back(
    compact_circuit: CompactCircuit, at_end: Sequence[Content], measured: Sequence[int] = ()
) -> list[Content]:
    """The content at the start of each segment.

    Args:
        skeleton: The circuit.
        at_end: Each qubit's content at the end of the circuit.
        measured: For each measurement in order, the observables that include its outcome.
    """
    everyone = 0
    for content in at_end:
        everyone |= content[0] | content[1] | content[2] | content[3]
    anything = (everyone,) * 4
    turns = _turns(compact_circuit)
    contents: list[Content] = [anything] * len(compact_circuit.wire)
    outcomes = list(measured)

    def enter(segment: int, content: Content) -> None:
        turn = turns[segment]
        if turn is not None and content != anything:
            i, x, y, z = content
            by_axes = (0, x, y, x | y, z, x | z, y | z, x | y | z)
            content = (i, by_axes[turn[0]], by_axes[turn[1]], by_axes[turn[2]])
        contents[segment] = content

    for segment, content in zip(compact_circuit.last_segment, at_end, strict=True):
        enter(segment, content)
    for name, _, inputs, first, matrix, _ in reversed(compact_circuit.steps):
        after = contents[first : first + len(inputs)]
        if matrix is not None:
            if after[0] != anything or after[1] != anything:
                after = _through_gate(_sources(matrix.tobytes()), after[0], after[1])
        elif name.startswith("measure"):
            read = outcomes.pop() if outcomes else 0
            i, x, y, z = after[0] if name.find("reset") < 0 else (everyone, 0, 0, 0)
            # Times Z for the observables that include this outcome.
            after = [(i & ~read | z & read, x & ~read | y & read, y & ~read | x & read,
                      z & ~read | i & read)]  # fmt: skip
        elif name.startswith("reset"):
            after = [(everyone, 0, 0, 0)]
        elif name not in PAUSES:
            after = [anything] * len(inputs)
        for segment, content in zip(inputs, after, strict=False):
            enter(segment, content)
    return contents


def flipped_by(content: Content) -> tuple[int, int, int]:
    """The observables that an X, a Y and a Z error may flip."""
    _, x, y, z = content
    return y | z, x | z, x | y


def felt_by_outcomes(
    compact_circuit: CompactCircuit, *, find_parities: bool = True
) -> tuple[Floats, Floats]:
    """Whether each error can change the distribution of the measured outcomes.

    In a Clifford circuit only the parities of outcomes that are certain can show an error.

    Returns:
        1 or 0 for X, Y and Z at the start of each segment, and for a flip of each outcome.
    """
    count = sum(step.name.startswith("measure") for step in compact_circuit.steps)
    measured = [1 << index for index in range(count)]
    contents = _from_outcomes(compact_circuit, measured)
    parities = _certain_parities(compact_circuit, contents, count) if find_parities else None
    if parities is not None:
        measured = [
            sum((parity >> index & 1) << bit for bit, parity in enumerate(parities))
            for index in range(count)
        ]
        contents = _from_outcomes(compact_circuit, measured)
    present = np.array([(x != 0, y != 0, z != 0) for _, x, y, z in contents], dtype=bool)
    felt = present[:, [1, 0, 0]] | present[:, [2, 2, 1]]
    return felt.astype(float), np.array([bool(bits) for bits in measured], dtype=float)


def _from_outcomes(compact_circuit: CompactCircuit, measured: list[int]) -> list[Content]:
    everyone = (1 << max(measured, default=0).bit_length()) - 1
    return carry_back(compact_circuit, [(everyone, 0, 0, 0)] * compact_circuit.num_qubits, measured)


def _certain_parities(
    compact_circuit: CompactCircuit, contents: list[Content], count: int
) -> list[int] | None:
    """A basis of the parities that have one value, or ``None`` if that cannot be told."""
    # A parity is certain if it has only I or Z wherever a qubit is known to be in that basis.
    places = list(range(compact_circuit.num_qubits))
    places += [
        step.first_output
        for step in compact_circuit.steps
        if step.name.startswith(("measure", "reset"))
    ]
    if any(i & (x | y | z) or x & (y | z) or y & z for i, x, y, z in contents):
        return None
    parities = [1 << index for index in range(count)]
    for place in places:
        flips = contents[place][1] | contents[place][2]
        odd = [parity for parity in parities if (parity & flips).bit_count() & 1] if flips else []
        if odd:
            uncertain = set(odd)
            parities = [parity for parity in parities if parity not in uncertain]
            parities += [parity ^ odd[0] for parity in odd[1:]]
    return parities


def _turns(compact_circuit: CompactCircuit) -> list[list[int] | None]:
    """Per segment with gates, and axis before them: the axes after them that it feeds, as bits."""
    if compact_circuit.rotations is None:
        axes = np.full((len(compact_circuit.wire), 3), 7)
    else:
        turned = np.abs(transfer_matrices(compact_circuit.rotations, PAULIS[1:])) > _NEGLIGIBLE
        axes = np.array([1, 2, 4]) @ turned
    has_gates = compact_circuit.has_gates.tolist()
    return [turn if gates else None for turn, gates in zip(axes.tolist(), has_gates, strict=True)]


def transfer_matrices(unitaries: Matrices, paulis: Matrices) -> Floats:
    """``[n, i, j]``: how much of Pauli i there is in Pauli j after unitary n."""
    size = paulis.shape[1]
    doubled = unitaries[:, :, None, :, None] * unitaries.conj()[:, None, :, None, :]
    flat = paulis.reshape(len(paulis), -1)
    both_sides = np.kron(flat.conj(), flat).T / size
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


def _through_gate(
    sources: list[tuple[int, int, int, int]], first: Content, second: Content
) -> list[Content]:
    a, b = [0, 0, 0, 0], [0, 0, 0, 0]
    for first_after, second_after, first_before, second_before in sources:
        if both := first[first_after] & second[second_after]:
            a[first_before] |= both
            b[second_before] |= both
    return [(a[0], a[1], a[2], a[3]), (b[0], b[1], b[2], b[3])]
