"""How hard the router searches. All bounds are counts, so a seed gives one answer."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from ..input_circuit import InputCircuit


class RoutingEffort(NamedTuple):
    """The bounds on the search for routings."""

    starts: int  # layouts that are annealed, and routed forward and back with a narrow beam
    annealing: int  # moves for each qubit
    passes: int  # of the narrow beam; the wide one makes one less
    finalists: int  # the best of those, which are routed again with a wide one
    width: int  # of that beam
    sabre_trials: int
    near_fits: int  # starts that keep most of a sparse circuit on couplers
    placed: int  # routings that go on to the placement search

    @classmethod
    def of(cls, level: int, factor: float, circuit: InputCircuit) -> RoutingEffort:
        """For an optimisation level, a user's ``effort``, and a circuit."""
        base, gates = _BY_LEVEL[level], int(circuit.gate_counts.sum())
        # A long circuit's routings differ least, and cost most.
        work = gates * (1 + len(circuit.edges) / _MANY_PAIRS + circuit.width / _MANY_QUBITS)
        more = (factor * min(1.0, _LONG_CIRCUIT / max(work, 1))) ** 0.5
        fits_sabre = circuit.width <= _WIDEST_FOR_SABRE
        return cls(
            starts=max(1, round(base.starts * more**1.5)),
            annealing=base.annealing,
            passes=base.passes,
            finalists=max(1, round(base.finalists * more)),
            width=min(max(1, round(base.width * more)), _WIDEST),
            sabre_trials=round(base.sabre_trials * min(more**2, 1) * fits_sabre),
            near_fits=base.near_fits,
            placed=max(1, round(base.placed * min(more, 2))),
        )


_LONG_CIRCUIT = 750
_MANY_PAIRS, _MANY_QUBITS = 500, 120  # at which either doubles the work for each gate
_WIDEST = 4096
_WIDEST_FOR_SABRE = 300  # qubits; from its random layouts, a wider circuit can take minutes
_BY_LEVEL = {
    0: RoutingEffort(1, 200, 2, finalists=1, width=2, sabre_trials=0, near_fits=2, placed=1),
    1: RoutingEffort(2, 500, 3, finalists=1, width=8, sabre_trials=2, near_fits=2, placed=1),
    2: RoutingEffort(6, 800, 3, finalists=2, width=16, sabre_trials=4, near_fits=2, placed=2),
    3: RoutingEffort(18, 1500, 4, finalists=3, width=48, sabre_trials=8, near_fits=3, placed=3),
}
