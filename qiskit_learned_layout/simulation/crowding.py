"""Two-qubit gates that err more while others run beside them."""

from collections import defaultdict

import numpy as np

from .reported import Report
from .timeline import Event

# Assumptions: the mean share of its error that a gate gains for each busy qubit one coupler away,
# and two. A full layer of a heavy-hex chip then has about a third more error than its gates alone.
MEAN_SHARES = (0.15, 0.04)


class Crowding:
    """How much each coupler minds the two-qubit gates of each qubit near it."""

    def __init__(self, report: Report, size: float, rng: np.random.Generator) -> None:
        neighbours = defaultdict(set)
        for a, b in report.couplers:
            neighbours[a].add(b)
            neighbours[b].add(a)
        self._shares: dict[tuple[int, int], dict[int, float]] = {}
        for coupler in report.couplers if size else ():
            shares, reached = self._shares.setdefault(coupler, {}), set(coupler)
            for mean in MEAN_SHARES:
                ring = set().union(*(neighbours[qubit] for qubit in reached)) - reached
                shares |= {qubit: size * rng.exponential(mean) for qubit in sorted(ring)}
                reached |= ring

    def added_shares(self, events: list[Event]) -> dict[int, float]:
        """By index of event, the share of its error that a gate gains. Events are in order."""
        added: dict[int, float] = defaultdict(float)
        latest: dict[int, int] = {}
        for index, event in enumerate(events if self._shares else ()):
            if len(event.qubits) != 2:
                continue
            shares = self._shares_of(event)
            for other in {latest[qubit] for qubit in shares if qubit in latest}:
                earlier = events[other]
                if (overlap := min(earlier.end, event.end) - event.start) > 0:
                    for at, gate, beside in ((index, event, earlier), (other, earlier, event)):
                        minded = sum(self._shares_of(gate).get(q, 0.0) for q in beside.qubits)
                        added[at] += minded * overlap / (gate.end - gate.start)
            latest.update(dict.fromkeys(event.qubits, index))
        return added

    def _shares_of(self, event: Event) -> dict[int, float]:
        return self._shares.get((min(event.qubits), max(event.qubits)), {})
