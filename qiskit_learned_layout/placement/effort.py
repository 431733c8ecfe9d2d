"""How hard each optimisation level searches. All bounds are counts, so a seed gives one answer."""

from typing import NamedTuple


class Effort(NamedTuple):
    """The bounds on the search."""

    routings: int  # tried besides Qiskit's own
    sabre_trials: int
    beam: int  # partial placements kept for each wire of the circuit
    shortlist: int  # placements of each routing that are scheduled and scored in full

    def for_size(self, two_qubit_gates: int) -> "Effort":
        """Fewer routings for a long circuit, where they differ least and cost most."""
        share = min(1.0, _LONG_CIRCUIT / max(two_qubit_gates, 1))
        return self._replace(routings=max(1, round(self.routings * share)))


_LONG_CIRCUIT = 300

EFFORTS = {
    0: Effort(routings=1, sabre_trials=2, beam=8, shortlist=32),
    1: Effort(routings=2, sabre_trials=4, beam=12, shortlist=64),
    2: Effort(routings=4, sabre_trials=6, beam=20, shortlist=128),
    3: Effort(routings=4, sabre_trials=8, beam=40, shortlist=128),
}
