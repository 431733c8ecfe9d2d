"""How much an error at each place of a circuit moves its output, whatever the layout."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np
from qiskit.quantum_info import SparsePauliOp

from ..device.figures import Floats, Ints
from . import state_vectors
from .compact import PAULIS, PAUSES, CompactCircuit
from .pauli_paths import signal_losses
from .pauli_propagation import Content, carry_back, reaching_outcomes, transfer_matrices

# Each term of an observable gets a share of this many bits that follows its coefficient.
_OBSERVABLE_BITS = 256
# Every error in an observable's light cone counts this much, since small Pauli strings are dropped.
_LEAST_SHADE = 0.005
# With less clarity than this, the signal is too near 0 to say what share of it an error takes.
_CLEAR_SIGNAL = 0.2
# Of the change that a rotation makes to a generic state, half is in phases, which no outcome shows.
_SEEN_OF_A_ROTATION = 0.5
_LEAST_SCRAMBLING = 0.005


class Sensitivity(NamedTuple):
    """Costs between 0 (harmless) and 1 (the shot is lost), or 2 (an observable changes sign)."""

    errors: Floats  # (segment, 3): of an X, a Y and a Z at the start of the segment
    excited: Floats  # per segment: the chance that the qubit is in 1 at its start
    excited_turned: Floats  # the same after a Hadamard gate
    steps: Floats  # per step: of a random Pauli after a gate, or of a wrong outcome
    unmeasured: Floats  # per qubit: of a wrong outcome in a measurement that is yet to be added
    # A broad output hides rare faults, which move it in second order, but not a steady rotation.
    coherent_gain: float = 1.0


def sensitivity(
    circuit: CompactCircuit, observables: SparsePauliOp | None, read: Sequence[int]
) -> Sensitivity:
    """The sensitivity, by the most exact method that is quick for this circuit.

    Args:
        circuit: The circuit.
        observables: The terms that will be estimated, if known.
        read: The qubits that will be measured, if the circuit measures none itself.
    """
    outcomes = np.flatnonzero(circuit.started_by("measure"))
    measured = circuit.wire[outcomes].tolist()
    unmeasured = np.zeros(circuit.num_qubits)
    unmeasured[[] if measured else list(read)] = 1
    segments = len(circuit.wire)
    even = np.full(segments, 0.5)
    blind = Sensitivity(
        np.ones((segments, 3)), even, even, np.ones(len(circuit.step_names)), unmeasured
    )
    if circuit.branches:
        return blind
    if observables is not None:
        return _to_observables(circuit, observables, blind)
    if state_vectors.fits(circuit):
        return _from_states(circuit, measured, blind)
    if not measured:
        return blind
    errors, misread = reaching_outcomes(circuit)
    steps = _of_steps(circuit, errors)
    steps[circuit.source[outcomes]] = misread
    return blind._replace(errors=errors, steps=steps)


def settled(circuit: CompactCircuit, found: Sensitivity) -> Sensitivity:
    """The same, knowing that a measured qubit has no phase to lose, and a reset one is in 0."""
    errors, excited = found.errors.copy(), found.excited.copy()
    errors[circuit.started_by("measure", "reset"), 2] = 0
    excited[circuit.started_by("reset", "measure_reset")] = 0
    return found._replace(errors=errors, excited=excited)


def _of_steps(circuit: CompactCircuit, errors: Floats) -> Floats:
    """The cost of a step's error, taking the errors on its qubits to act independently."""
    harmless = np.append(4 - errors.sum(axis=1), 0)
    first, paired = circuit.first_output[:-1], np.diff(circuit.first_output) == 2
    flip = np.append(errors[:, 0], 0)[first]
    return np.where(paired, (16 - harmless[first] * harmless[first + 1]) / 15, flip).clip(0)


def _from_states(circuit: CompactCircuit, measured: list[int], blind: Sensitivity) -> Sensitivity:
    found = state_vectors.state_sensitivity(circuit, measured)
    is_gate = np.array([step.matrix is not None for step in circuit.steps], dtype=bool)
    first = circuit.first_output[:-1][is_gate]
    after_gates = found.after_gates
    if not found.exact:
        reaches = reaching_outcomes(circuit, find_parities=False)[0]
        reaches = np.pad(reaches, ((0, 0), (1, 0)))
        either = np.maximum(reaches[first + 1, :, None], reaches[first, None, :])
        after_gates = after_gates * either.reshape(-1, 16)

    errors = np.tile(found.scrambling * np.array([1.0, 1.0, 0.0]), (len(circuit.wire), 1))
    bloch = np.tile([0.0, 0.0, 1.0], (len(circuit.wire), 1))
    for outputs, columns in ((first, [1, 2, 3]), (first + 1, [4, 8, 12])):
        errors[outputs] = after_gates[:, columns]
        bloch[outputs] = found.expectations[:, columns]
    steps = np.zeros(len(circuit.steps))
    steps[is_gate] = after_gates[:, 1:].mean(axis=1)
    for index in np.flatnonzero(~is_gate):
        step = circuit.steps[index]
        outputs = slice(step.first_output, step.first_output + len(step.qubits))
        if step.name in PAUSES:
            turn = _bloch_rotations(circuit, step.inputs)
            errors[outputs] = (turn**2 @ errors[step.inputs, :, None])[:, :, 0]
            bloch[outputs] = (turn @ bloch[step.inputs, :, None])[:, :, 0]
        else:
            steps[index] = found.misread[step.qubits[0]]
            errors[outputs] = 0
            bloch[outputs, 2] = 1 - 2 * found.excited[step.qubits[0]]
    turned, _, excited = ((1 - bloch.T) / 2).clip(0, 1)
    gain = max(1.0, _SEEN_OF_A_ROTATION / max(found.scrambling, _LEAST_SCRAMBLING))
    return Sensitivity(errors, excited, turned, steps, blind.unmeasured, gain)


def _bloch_rotations(circuit: CompactCircuit, segments: Sequence[int]) -> Floats:
    assert circuit.rotations is not None
    return transfer_matrices(circuit.rotations[list(segments)], PAULIS[1:])


def _to_observables(
    circuit: CompactCircuit, observables: SparsePauliOp, blind: Sensitivity
) -> Sensitivity:
    """Costs as the share of the signal that is lost, which is 2 if its sign is flipped."""
    acts = observables.paulis.x | observables.paulis.z
    sizes = np.abs(observables.coeffs) * acts.any(axis=1)
    if not sizes.any():
        return blind
    terms = SparsePauliOp(observables.paulis[sizes > 0], sizes[sizes > 0])
    errors, steps = _in_light_cone(circuit, terms)
    if found := signal_losses(circuit, terms):
        trust = (1 - _LEAST_SHADE) * min(1.0, found.clarity / _CLEAR_SIGNAL)
        gates = np.flatnonzero([matrix is not None for matrix in circuit.step_matrices])
        of_gates = found.after_gates[:, 1:].mean(axis=1)
        steps[gates] += trust * (of_gates.clip(0, 2) - steps[gates])
        errors += trust * (_shaded(circuit, gates, found.after_gates, errors).clip(0, 2) - errors)
    unmeasured = 2 * sizes @ acts / sizes.sum()
    # A measurement that ends a wire is the observable's own, and has its cost among the steps.
    is_read = circuit.started_by("measure") & ~circuit.has_gates
    unmeasured[is_read[circuit.last_segment]] = 0
    return blind._replace(errors=errors, steps=steps, unmeasured=unmeasured)


def _in_light_cone(circuit: CompactCircuit, terms: SparsePauliOp) -> tuple[Floats, Floats]:
    """The costs of errors and of steps, if a sign that may flip does so half the time."""
    x, z, sizes = terms.paulis.x, terms.paulis.z, terms.coeffs.real
    bits = np.ceil(sizes / sizes.sum() * _OBSERVABLE_BITS).astype(int)

    def as_sets(has: np.ndarray) -> list[int]:
        packed = np.packbits(np.repeat(has, bits, axis=0).T, axis=1, bitorder="little")
        return [int.from_bytes(row.tobytes(), "little") for row in packed]

    @cache
    def costs(content: Content) -> list[int]:
        i, x, y, z = content
        flipped_and_kept = (y | z, i | x), (x | z, i | y), (x | y, i | z)
        return [may.bit_count() + (may & ~kept).bit_count() for may, kept in flipped_and_kept]

    at_end: list[Content] = list(
        zip(as_sets(~x & ~z), as_sets(x & ~z), as_sets(x & z), as_sets(~x & z), strict=True)
    )
    counts = chain.from_iterable(map(costs, carry_back(circuit, at_end)))
    errors = np.fromiter(counts, float).reshape(-1, 3) / bits.sum()
    return errors, _of_steps(circuit, errors)


def _shaded(circuit: CompactCircuit, gates: Ints, after_gates: Floats, unshaded: Floats) -> Floats:
    """The costs at the start of every segment, from those after the two-qubit gates."""
    errors, first = unshaded.copy(), circuit.first_output[gates]
    errors[first], errors[first + 1] = after_gates[:, [1, 2, 3]], after_gates[:, [4, 8, 12]]
    # Before its first gate, a wire is taken to be as sensitive as after it.
    outputs = np.column_stack([first, first + 1]).ravel()
    wires, earliest = np.unique(circuit.wire[outputs], return_index=True)
    errors[wires] = errors[outputs[earliest]].mean(axis=1, keepdims=True)
    for step in circuit.steps:
        if step.name in PAUSES:
            turn = _bloch_rotations(circuit, step.inputs)
            after = slice(step.first_output, step.first_output + len(step.qubits))
            errors[after] = (turn**2 @ errors[step.inputs, :, None])[:, :, 0]
    return errors
