"""What a proposer hands to the search."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from qiskit.dagcircuit import DAGCircuit

from ..device.calibration import Ints, sorted_edges
from ..routing.swaps.operations import coupled_pairs

# What one qubit's wait for one gate costs, in gates, lies within these bounds on today's chips.
_WAITS = np.array([0.01, 0.4])
_BEYOND_DOUBT = 1.15  # times a rival's cost; another placement makes up for less than this


class Size(NamedTuple):
    """An estimate of a circuit's native two-qubit gates and depth, once it is optimised.

    A gate on a coupler that is much worse than the usual one counts as several.
    """

    gates: float
    depth: float


@dataclass(frozen=True, eq=False)
class Proposal:
    """A circuit on a few wires that fits the chip, and equals the input up to a permutation.

    Attributes:
        write: Makes the circuit. It is called only if the proposal has a chance.
        start: The wire on which each qubit of the input starts, or -1 for an idle one.
        end: The wire on which the state of each wire ends.
        sites: The physical qubit for which each wire was made. The search may find better ones.
        edges: The pairs of wires that must be coupled.
        size: Lets the search skip a proposal that cannot win. With None it is always scored.
        is_routed: False if the input's qubits stay in place, and only its own pairs have gates.
        is_rewritten: False if the circuit is the input itself, without its idle qubits.
        proposer: The name under which its proposer is listed. The search fills it in.
    """

    write: Callable[[], DAGCircuit]
    start: Ints
    end: Ints
    sites: Ints
    edges: Ints
    size: Size | None = None
    is_routed: bool = True
    is_rewritten: bool = True
    proposer: str = ""

    @classmethod
    def of(cls, circuit: DAGCircuit, start: Ints, end: Ints, sites: Ints) -> Proposal:
        """The proposal for a circuit that is already written."""
        edges = sorted_edges(coupled_pairs(circuit, range(len(sites))))
        return cls(lambda: circuit, start, end, sites, edges)

    @cached_property
    def circuit(self) -> DAGCircuit:
        """The circuit. It is shared, so leave it as it is."""
        circuit = self.write()
        object.__setattr__(self, "write", lambda: circuit)  # frees what it was written from
        return circuit

    def rules_out(self, other: Proposal) -> bool:
        """Whether another proposer's proposal is so much larger that it cannot beat this one."""
        if self.size is None or other.size is None or other.proposer == self.proposer:
            return False
        per_layer = _WAITS * np.count_nonzero(self.start >= 0)
        ours, theirs = (size.gates + per_layer * size.depth for size in (self.size, other.size))
        return bool((theirs > _BEYOND_DOUBT * ours).all())

    @property
    def layout(self) -> Ints:
        """The physical qubit for which the start of each busy qubit of the input was made."""
        return self.sites[self.start[self.start >= 0]]

    @property
    def final_wires(self) -> Ints:
        """The wire on which each qubit of the input ends, or -1 for an idle one."""
        return np.append(self.end, -1)[self.start]
