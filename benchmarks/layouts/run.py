"""Running every comparison on one case."""

from dataclasses import asdict
from functools import cache
from typing import NamedTuple

import numpy as np
from qiskit import transpile

from . import judge
from .methods import OURS, dead_elements, peer_circuit


class Match(NamedTuple):
    """One of our methods and a peer, judged under the same noise."""

    noise: str
    ours: str
    peer: str


def _matches(noise, ours, *peers):
    return [Match(noise, ours, peer) for peer in peers]


NARROW = [
    *_matches("simulated", "bare-2", "level-2"),
    *_matches("simulated", "bare-3", "level-3", "level-3-live", "best-of-20", "mapomatic"),
    *_matches("simulated", "target-3", "level-3", "level-3-live", "best-of-20", "mapomatic"),
    *_matches("mitigated", "mitigated-3", "level-3", "level-3-gates", "best-of-20"),
    *_matches("decoupled", "decoupled-3", "level-3", "best-of-20"),
    *_matches("stock", "bare-3", "level-3", "best-of-20", "mapomatic"),
]
# One run of level 3 on a wide circuit can take half a minute, and mapomatic longer.
WIDE = [m for m in NARROW if m.peer not in ("best-of-20", "mapomatic", "level-3-gates")]


def two_qubit_gates(circuit):
    return sum(len(item.qubits) == 2 and item.name != "barrier" for item in circuit.data)


def run_case(case, matches):
    """A record of the case: the errors under each noise, and figures of each method's circuit."""

    @cache
    def placed(name):
        return OURS[name](case) if name in OURS else peer_circuit(name, case)

    errors = {}
    for noise, name in dict.fromkeys((m.noise, name) for m in matches for name in m[1:]):
        errors.setdefault(noise, {})[name] = np.mean(judge.errors(case, placed(name), noise))
    names = dict.fromkeys(name for match in matches for name in match[1:])
    unrouted = transpile(case.circuit, basis_gates=["cz", "sx", "x", "rz"], optimization_level=3)
    return asdict(case) | {
        "wide": case.is_wide,
        "needs_swaps": two_qubit_gates(placed("level-3")) > two_qubit_gates(unrouted),
        "errors": errors,
        "two_qubit_gates": {name: two_qubit_gates(placed(name)) for name in names},
        "dead": {name: dead_elements(case, placed(name)) for name in names},
        "shots": {name: judge.shots_to_mitigate(case, placed(name)) for name in names},
    }
