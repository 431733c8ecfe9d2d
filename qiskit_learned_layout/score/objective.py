"""What a layout is judged by."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import PauliList, SparseObservable, SparsePauliOp

from .._support.arguments import Decoupling, check_flags, checked_decoupling
from .._support.files import PathLike
from ..circuit.profile import Profile
from ..device.backend import Backend
from ..device.calibration import Calibration, Floats, Ints
from ..noise.weights import Weights, as_weights
from .scoring import log_scores


@dataclass(frozen=True, eq=False)
class Objective:
    """A device's figures, the weights, and how the circuit will be run and read."""

    calibration: Calibration
    weights: Weights
    decoupled: Decoupling = False
    observables: SparsePauliOp | None = None
    readout_mitigation: bool = False

    @classmethod
    def of(
        cls,
        device: Backend | Calibration,
        weights: Weights | PathLike | None = None,
        dynamical_decoupling: Decoupling = False,
        observables: Any = None,
        readout_mitigation: bool = False,
    ) -> Objective:
        """The objective for a user's arguments, which are checked here."""
        check_flags(readout_mitigation=readout_mitigation)
        calibration, weights = Calibration.of(device), as_weights(weights, device)
        weights.local_arrays(calibration)
        terms = None if observables is None else _as_terms(observables)
        return cls(
            calibration,
            weights,
            checked_decoupling(dynamical_decoupling),
            terms,
            bool(readout_mitigation),
        )

    def log_scores(self, profile: Profile, placements: Ints) -> Floats:
        return log_scores(
            profile, self.calibration, placements, self.weights, decoupled=self.decoupled
        )


def observed_qubits(observables: SparsePauliOp) -> Ints:
    return np.flatnonzero((observables.paulis.x | observables.paulis.z).any(axis=0))


def moved(observables: SparsePauliOp, to: Sequence[int] | Ints, width: int) -> SparsePauliOp:
    """The observables on ``width`` qubits, with what they have on qubit i now on ``to[i]``."""
    observed = observed_qubits(observables)
    x, z = np.zeros((2, len(observables), width), dtype=bool)
    columns = np.asarray(to)[observed]
    x[:, columns] = observables.paulis.x[:, observed]
    z[:, columns] = observables.paulis.z[:, observed]
    return SparsePauliOp(PauliList.from_symplectic(z, x), observables.coeffs)


def _as_terms(observables: Any) -> SparsePauliOp:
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
