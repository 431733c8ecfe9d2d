"""What our formula and the published one share: a log score is minus the sum of some costs."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._support.arguments import Decoupling
from ..circuit.profile import Profile, Usage
from ..circuit.waits import Waits
from ..device.calibration import Calibration
from ..device.figures import Floats, Ints
from ..noise.estimate import NoiseEstimate, Reading
from ..noise.parameters import DECOUPLED
from ..noise.rates import rate_of


class Term(NamedTuple):
    """What a circuit is exposed to of one kind of error, in arrays that broadcast together."""

    kind: str  # the name of its shared weight
    operation: str  # for gates and readout
    row: Any  # which placement
    index: Any  # the physical qubit, arc or coupler
    amount: Any  # a count, or seconds
    sensitivity: Any
    skew: Any = None  # a factor on the element's figure, as a readout has for its outcome

    @property
    def cause(self) -> str:
        return cause_of(self.kind)

    @property
    def element(self) -> Any:
        """The physical qubit, or the coupler."""
        return self.index >> 1 if self.kind == "two_qubit" else self.index


def cause_of(kind: str) -> str:
    """Decoupling changes a cause's weight, not its elements."""
    return kind.removesuffix(DECOUPLED)


class Formula(ABC):
    """The terms of a circuit on a device, and their costs."""

    def __init__(self, noise: NoiseEstimate, decoupling: Decoupling, mitigated: bool) -> None:
        self.noise, self.calibration = noise, noise.calibration
        self.decoupling, self.mitigated = decoupling, mitigated

    @staticmethod
    @abstractmethod
    def costs(
        xp: Any, kind: str, exposure: Any, sensitivity: Any, shared: Mapping[str, Any]
    ) -> Any:
        """The costs of rates times amounts. Training passes ``torch`` for ``xp``, not ``numpy``."""

    @abstractmethod
    def reading(self, cause: str, operation: str) -> Reading:
        """The figures that the formula starts from, before any weight."""

    @abstractmethod
    def rates(self, term: Term) -> Floats:
        """The rate of each entry's element, under the weights."""

    @abstractmethod
    def waiting_terms(self, profile: Profile, waits: Waits, placements: Ints) -> Iterator[Term]:
        """The terms of waiting qubits."""

    def operation_term(
        self, profile: Profile, cause: str, name: str, usage: Usage, index: Ints
    ) -> Term:
        """The term of a gate or readout, with a row of ``index`` for each entry of ``usage``."""
        rows = np.arange(index.shape[1])
        return Term(cause, name, rows, index, usage.uses[:, None], usage.sensitivity[:, None])

    def turning_costs(self, profile: Profile, waits: Waits, placement: Ints) -> Floats:
        """What each wait costs more, on typical qubits, if the gate before it is turned round."""
        return np.zeros(len(waits.wires))

    def price(self, term: Term) -> Floats:
        """The cost of each entry of a term."""
        exposure = self.rates(term) * term.amount
        return self.costs(np, term.kind, exposure, term.sensitivity, self.noise.weights.shared)

    def figures(self, term: Term) -> tuple[Floats, float, Floats]:
        """The reading of each entry of a term: its rate, the typical one, and its doubt."""
        rate, typical, doubt = self.reading(term.cause, term.operation)
        skew = 1.0 if term.skew is None else term.skew
        return rate[term.index] * skew, typical, doubt[term.index]

    def terms(self, profile: Profile, placements: Ints) -> Iterator[Term]:
        """All terms. Their arrays broadcast to (entry, placement), or for crosstalk are flat."""
        for cause, name, usage in operations(profile, self.calibration):
            index = placed(usage, self.calibration, placements)
            yield self.operation_term(profile, cause, name, usage, index)
        waits = profile.waits(self.calibration, placements)
        if len(waits.wires):
            yield from self.waiting_terms(profile, waits, placements)


def operations(profile: Profile, calibration: Calibration) -> Iterator[tuple[str, str, Usage]]:
    """The cause, name and use of each operation that has an error somewhere."""
    for cause in ("one_qubit", "readout", "two_qubit"):
        for name, usage in getattr(profile, cause).items():
            if rate_of(calibration, cause, name).reported.any():
                yield cause, name, usage


def placed(usage: Usage, calibration: Calibration, placements: Ints) -> Ints:
    """The physical qubit or arc of each use, with a column for each placement."""
    qubits = placements.T[usage.where]
    return qubits if usage.where.ndim == 1 else calibration.arc_index[qubits[:, 0], qubits[:, 1]]


def log_calibration_product(profile: Profile, calibration: Calibration, placements: Ints) -> Floats:
    """The log of the product of the reported fidelities of all gates and measurements."""
    total = np.zeros(len(placements))
    for cause, name, usage in operations(profile, calibration):
        index = placed(usage, calibration, np.asarray(placements, dtype=np.intp))
        total -= usage.uses @ rate_of(calibration, cause, name).reported[index]
    return total
