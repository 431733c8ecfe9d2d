"""How hard each optimisation level searches. All bounds are counts, so a seed gives one answer."""

from typing import NamedTuple


class Effort(NamedTuple):
    """The bounds on the search."""

    beam: int  # partial placements kept for each wire of the circuit
    shortlist: int  # placements of each routing that are scheduled and scored in full

    def times(self, factor: float) -> "Effort":
        """For a user who asks for so many times the work."""
        return Effort(*(max(1, round(bound * factor**0.5)) for bound in self))


EFFORTS = {
    0: Effort(beam=8, shortlist=32),
    1: Effort(beam=12, shortlist=48),
    2: Effort(beam=20, shortlist=64),
    3: Effort(beam=80, shortlist=128),
}
