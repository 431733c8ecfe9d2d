"""The score of Hartnett et al., as in Appendix A of their "Learning to rank quantum circuits for
hardware-optimized performance enhancement". It knows neither sensitivities nor echoes.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..circuit.contacts import Contacts
from ..circuit.profile import Profile
from ..circuit.waits import Waits
from ..device.figures import Floats, Ints
from ..noise.estimate import Reading
from ..noise.rates import rate_of
from .formula import Formula, Term


class PublishedFormula(Formula):
    """Powers of four fidelities: of gates, readout, relaxation and crosstalk."""

    @staticmethod
    def costs(
        xp: Any, kind: str, exposure: Any, sensitivity: Any, shared: Mapping[str, Any]
    ) -> Any:
        xi1, xi2, eta = shared["xi1"], shared["xi2"], shared["eta"]
        if kind == "relaxation":
            lost = -shared["a"] * xp.expm1(-exposure / 2) - shared["b"] * xp.expm1(-exposure)
            return -xp.cos(xi2) * xp.cos(eta) * xp.log1p(-lost)
        if kind == "crosstalk":
            # The paper's ω is half the rate at which |11⟩ gathers phase.
            lost = shared["c"] * xp.sin(exposure / 4) ** 2
            return -xp.sin(xi2) * xp.cos(eta) * xp.log1p(-lost)
        return (xp.sin(xi1) if kind == "readout" else xp.cos(xi1)) * xp.sin(eta) * exposure

    def reading(self, cause: str, operation: str) -> Reading:
        rate, typical = rate_of(self.calibration, cause, operation)
        return Reading(rate, typical, np.ones(len(rate)))

    def rates(self, term: Term) -> Floats:
        rates = rate_of(self.calibration, term.cause, term.operation).reported[term.index]
        local = self.noise.weights.local_arrays(self.calibration).get(term.cause)
        return np.asarray(rates if local is None else rates * np.exp(local[term.element]))

    def waiting_terms(self, profile: Profile, waits: Waits, placements: Ints) -> Iterator[Term]:
        """An entry for each wait, and for each stretch in which two coupled qubits both wait."""
        rows = np.arange(len(placements))
        yield Term("relaxation", "", rows, placements.T[waits.wires], waits.length, 1.0)
        if self.calibration.zz.any():
            near = Contacts.of(waits, self.calibration, placements)
            once = (waits.wires[near.wait] < near.neighbour)[near.contact]
            contact = near.contact[once]
            row, coupler = near.row[contact], near.coupler[contact]
            yield Term("crosstalk", "", row, coupler, near.overlap[once], 1.0)
