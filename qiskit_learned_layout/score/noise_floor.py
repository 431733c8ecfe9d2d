"""The fidelity that pure noise would get, toward which the score falls as errors add up."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..circuit import state_vectors
from ..circuit.profile import Profile
from .ideal_output import noise_fidelity

# So much of the cost always counts, which keeps layouts in order when all are at the floor.
_TIE_BREAK = 1e-9
_TINY = 1e-12


class NoiseFloor(NamedTuple):
    """Turns minus the sum of a circuit's costs into its log score. The default changes nothing.

    Training puts tensors in the fields, with an entry for each run.
    """

    fidelity: Any = 0.0  # of uniformly random bits
    lost_shot: Any = 1.0  # the cost of an error that leaves nothing of the state
    is_exact: bool = False  # or else ``fidelity`` is a lower bound

    @classmethod
    def of(cls, profile: Profile) -> NoiseFloor:
        """The floor of a circuit. The signal of an observable falls all the way to 0."""
        if profile.for_observables:
            return cls()
        circuit, sensitivity = profile.circuit, profile.sensitivity
        if (fidelity := noise_fidelity(circuit)) is None:
            # Noise gets every outcome that matters right by chance at least this often.
            outcomes = circuit.source[circuit.started_by("measure")]
            bits = np.count_nonzero(sensitivity.steps[outcomes]) + sensitivity.unmeasured.sum()
            return cls(0.5 ** float(bits))
        # Rounding gives all routings of one circuit the same floor.
        fidelity = min(float(f"{fidelity:.7g}"), 1.0)
        # Only sensitivities from state vectors allow for what a lost shot gets right by chance.
        return cls(fidelity, max(1 - fidelity, _TINY) if state_vectors.fits(circuit) else 1.0, True)

    def log_signal(self, bare: Any) -> Any:
        """The log of the share that is left of the way from the floor to 1."""
        return bare / self.lost_shot

    def log_score(self, bare: Any, xp: Any = np) -> Any:
        """ln(floor + (1 − floor) × signal). Training passes ``torch`` for ``xp``."""
        with np.errstate(divide="ignore"):
            floor, rest = xp.log(self.fidelity), xp.log1p(-self.fidelity)
        return xp.logaddexp(floor, rest + self.log_signal(bare)) + _TIE_BREAK * self.fidelity * bare
