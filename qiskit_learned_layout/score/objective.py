"""What a layout is judged by."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import PauliList, SparseObservable, SparsePauliOp

from .._support.arguments import Decoupling, check_flags, checked_decoupling
from .._support.files import PathLike
from ..circuit.profile import Profile
from ..device.backend import Backend
from ..device.calibration import Calibration
from ..device.figures import Floats, Ints
from ..noise.estimate import NoiseEstimate
from ..noise.weights import Weights
from .formula import Formula, Term
from .learned import LearnedFormula
from .noise_floor import NoiseFloor
from .published import PublishedFormula

FORMULAS: dict[str, type[Formula]] = {"learned": LearnedFormula, "paper": PublishedFormula}
# Placements are scored in batches of about this many segments, which keeps arrays in the cache.
_BATCH = 1 << 16
_MIN_BATCH = 4


@dataclass(frozen=True, eq=False)
class Objective:
    """The noise of a device, and how the circuit will be run and read."""

    noise: NoiseEstimate
    decoupling: Decoupling = False
    observables: SparsePauliOp | None = None
    readout_mitigation: bool = False

    @classmethod
    def of(
        cls,
        backend: Backend | Calibration,
        weights: Weights | PathLike | None = None,
        dynamical_decoupling: Decoupling = False,
        observables: Any = None,
        readout_mitigation: bool = False,
    ) -> Objective:
        """The objective for a user's arguments, which are checked here."""
        check_flags(readout_mitigation=readout_mitigation)
        decoupling = checked_decoupling(dynamical_decoupling)
        noise = NoiseEstimate.of(backend, weights)
        terms = None if observables is None else as_terms(observables)
        return cls(noise, decoupling, terms, bool(readout_mitigation))

    @property
    def calibration(self) -> Calibration:
        return self.noise.calibration

    @property
    def weights(self) -> Weights:
        return self.noise.weights

    @cached_property
    def formula(self) -> Formula:
        return FORMULAS[self.weights.model](self.noise, self.decoupling, self.readout_mitigation)

    def floor(self, profile: Profile) -> NoiseFloor:
        """The published score is not meant as a fidelity, and has none."""
        return NoiseFloor() if self.weights.model == "paper" else NoiseFloor.of(profile)

    def priced_terms(self, profile: Profile, placements: Ints) -> Iterator[tuple[Term, Floats]]:
        """Each term with its costs."""
        for term in self.formula.terms(profile, np.asarray(placements, dtype=np.intp)):
            yield term, self.formula.price(term)

    def log_scores(self, profile: Profile, placements: Ints) -> Floats:
        """Minus the sum of the costs, for each row of ``placements``.

        The search compares these *bare* log scores. Users see them through :meth:`floor`.
        """
        size = max(_MIN_BATCH, _BATCH // (profile.num_segments + 1))
        scores = np.zeros(len(placements))
        for start in range(0, len(placements), size):
            total = scores[start : start + size]
            for term, cost in self.priced_terms(profile, placements[start : start + size]):
                is_flat = cost.ndim == 1
                total -= np.bincount(term.row, cost, len(total)) if is_flat else cost.sum(axis=0)
        return scores


def observed_qubits(observables: SparsePauliOp) -> Ints:
    return np.flatnonzero((observables.paulis.x | observables.paulis.z).any(axis=0))


def on_other_qubits(
    observables: SparsePauliOp, to: Sequence[int] | Ints, width: int
) -> SparsePauliOp:
    """The observables on ``width`` qubits, with what they have on qubit i now on ``to[i]``."""
    observed = observed_qubits(observables)
    x, z = np.zeros((2, len(observables), width), dtype=bool)
    columns = np.asarray(to)[observed]
    x[:, columns] = observables.paulis.x[:, observed]
    z[:, columns] = observables.paulis.z[:, observed]
    return SparsePauliOp(PauliList.from_symplectic(z, x), observables.coeffs)


def as_terms(observables: Any) -> SparsePauliOp:
    """Every term of what an Estimator takes as observables, in one operator."""
    try:
        terms = SparsePauliOp.sum(list(_operators(observables)))
        if not np.isfinite(terms.coeffs.astype(complex)).all():
            raise ValueError("one is NaN or infinite")
        return SparsePauliOp(terms.paulis, np.abs(terms.coeffs.astype(complex)))
    except (QiskitError, TypeError, ValueError) as error:
        raise ValueError(
            f"observables must be a SparsePauliOp, a Pauli, a label such as 'ZZI', or a list of "
            f"them, all of one width and with numbers as coefficients ({error})."
        ) from None


def _operators(observables: Any) -> Iterable[SparsePauliOp]:
    if isinstance(observables, list | tuple | np.ndarray):
        for observable in observables:
            yield from _operators(observable)
    elif isinstance(observables, SparseObservable):
        yield SparsePauliOp.from_sparse_observable(observables)
    elif isinstance(observables, dict):
        yield SparsePauliOp(list(observables), list(observables.values()))
    elif hasattr(observables, "tolist"):  # an ObservablesArray
        yield from _operators(observables.tolist())
    else:
        yield SparsePauliOp(observables)
