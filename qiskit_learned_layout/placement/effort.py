"""How hard each optimisation level searches. All bounds are counts, so a seed gives one answer."""

from typing import NamedTuple


class PlacementEffort(NamedTuple):
    """The bounds on the search for placements."""

    beam: int  # partial placements kept for each wire of the circuit
    shortlist: int  # placements of each proposal that are scheduled and scored in full

    @classmethod
    def of(cls, level: int, factor: float) -> "PlacementEffort":
        """For an optimisation level, and a user who asks for ``factor`` times the work."""
        return cls(*(max(1, round(bound * factor**0.5)) for bound in _BY_LEVEL[level]))


_BY_LEVEL = {0: (8, 32), 1: (12, 48), 2: (20, 64), 3: (80, 128)}
