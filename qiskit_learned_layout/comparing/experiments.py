"""What runs for each transpiled circuit: the circuit itself if it can be judged, or its echoes.

The job is divided into *turns*. In each, every circuit runs once in every basis.
"""

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp

from ..circuit.placing import compact
from ..execution.log.labels import as_bits
from ..execution.log.records import Experiment, Trial
from ..probing.echo import echo_circuit
from ..workloads.ideal import ideal_distribution
from .entrants import final_qubits, first_qubits
from .measuring import with_measurements

MAX_BASES = 8
_GROUPED_TERMS = 1000  # grouping takes time and memory with the square of this
# Past these, the ideal output takes minutes to work out, or megabytes to log.
MAX_QUBITS, MAX_OUTCOMES = 20, 2**16
# A term whose ideal value is nearer 0 adds only noise.
LEAST_VALUE = 0.05


class Basis(NamedTuple):
    """One way to measure the user's circuit, and what it gives without noise."""

    axes: dict[int, str]  # for each measured qubit in the order of the bits; empty for its own way
    ideal: dict[str, float]
    terms: SparsePauliOp | None = None  # each with the sign of its ideal value

    def logged_terms(self) -> list[Any]:
        """Each term as its bits and its coefficient."""
        if self.terms is None:
            return []
        acts = (self.terms.paulis.x | self.terms.paulis.z)[:, list(self.axes)]
        bits = [np.flatnonzero(row).tolist() for row in acts]
        return [*map(list, zip(bits, self.terms.coeffs.real.tolist(), strict=True))]


def bases_of(
    circuit: QuantumCircuit, observables: SparsePauliOp | None, native: Collection[str]
) -> list[Basis]:
    """The bases in which to run a bound circuit. There are none if only echoes can judge it."""

    def in_basis(axes: dict[int, str]) -> Basis:
        ideal = ideal_distribution(with_measurements(circuit, axes, native), MAX_QUBITS)
        if len(ideal) > MAX_OUTCOMES:
            raise ValueError("too many outcomes")
        return Basis(axes, ideal)

    with suppress(ValueError):
        if observables is None:
            return [in_basis({})]
        found = [_with_signal(in_basis(_axes(terms)), terms) for terms in _groups(observables)]
        return [basis for basis in found if basis is not None]
    return []


def parities(distribution: Mapping[str, float], terms: list[Any]) -> float:
    """The sum of some logged terms over counts or chances."""
    bits, sizes = as_bits(list(distribution)), np.fromiter(distribution.values(), float)
    return float(sum(c * (sizes @ (1.0 - 2 * (bits[:, on].sum(axis=1) % 2))) for on, c in terms))


def direct_trials(
    name: str, placed: QuantumCircuit, bases: list[Basis], native: Collection[str], circuit: str
) -> list[Trial]:
    """A circuit in each basis. ``circuit`` names the user's."""
    trials, final = [], final_qubits(placed)
    for number, basis in enumerate(bases):
        axes = {final[qubit]: axis for qubit, axis in basis.axes.items()}
        translated, qubits = compact(with_measurements(placed, axes, native))
        experiment = Experiment.of(
            translated,
            basis.ideal,
            group=f"{circuit}/{number}",
            start=_wires(first_qubits(placed), qubits),
            info={"circuit": circuit, "entry": name, "terms": basis.logged_terms()},
        )
        trials.append(Trial(experiment, tuple(qubits.tolist())))
    return trials


def echo_trial(
    name: str,
    placed: QuantumCircuit,
    observed: list[int] | None,
    native: Collection[str],
    circuit: str,
    label: str,
    seed: list[int],
) -> Trial:
    """An echo with a frame of its own. ``observed`` are the user's qubits that matter, if known."""
    first = first_qubits(placed)
    watched = [first[qubit] for qubit in observed or ()]
    translated, qubits = compact(placed, watched)
    frame = np.random.default_rng(seed).integers(4, size=len(qubits)).tolist()
    echo, outcome = echo_circuit(translated, native, frame)
    start = _wires(first, qubits)
    info = {"circuit": circuit, "entry": name, "observed": _wires(watched, qubits)}
    experiment = Experiment.of(
        echo, {outcome: 1.0}, kind="echo", group=circuit, start=start, label=label, info=info
    )
    return Trial(experiment, tuple(qubits.tolist()))


def _wires(physical: list[int], placement: np.ndarray) -> list[int]:
    return list(np.searchsorted(placement, [q for q in physical if q in placement]).tolist())


def _groups(observables: SparsePauliOp) -> list[SparsePauliOp]:
    """The largest groups of terms that can be measured together."""
    terms = observables.simplify(atol=0)
    terms = terms[(terms.paulis.x | terms.paulis.z).any(axis=1)]
    terms = terms[np.argsort(-terms.coeffs.real, kind="stable")[:_GROUPED_TERMS]]
    groups = terms.group_commuting(qubit_wise=True)
    return sorted(groups, key=lambda group: -group.coeffs.real.sum())[:MAX_BASES]


def _axes(terms: SparsePauliOp) -> dict[int, str]:
    codes = terms.paulis.x.any(axis=0) + 2 * terms.paulis.z.any(axis=0)
    return {qubit: "IXZY"[code] for qubit, code in enumerate(codes) if code}


def _with_signal(basis: Basis, terms: SparsePauliOp) -> Basis | None:
    logged = basis._replace(terms=terms).logged_terms()
    values = np.array([parities(basis.ideal, [(bits, 1)]) for bits, _ in logged])
    if not (clear := np.abs(values) >= LEAST_VALUE).any():
        return None
    signed = SparsePauliOp(terms.paulis[clear], (terms.coeffs * np.sign(values))[clear])
    return basis._replace(terms=signed)
