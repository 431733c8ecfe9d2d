"""The tree of qubits over which a state fans out in the fewest rounds of two-qubit gates.

In a round, each qubit that has the state may hand it to one neighbour. Finding the fewest rounds
is the minimum broadcast problem, which is NP-hard, so the choices of a greedy spread are annealed.
"""

from __future__ import annotations

from collections import Counter
from heapq import heapify, heappop, heappush
from typing import NamedTuple

import numpy as np

from .._support.annealing import anneal
from ..device.chip import Chip
from ..device.figures import Floats

_ROUND = 1.0  # what a round costs, in typical gates for each qubit of the tree
_ROOTS = 4
_WORK = 120_000  # qubits of all the trees that are tried from one root
_MOST_TRIES = 600


class Tree(NamedTuple):
    """The qubit that starts, and each gate as (from, to), round by round."""

    root: int
    edges: list[tuple[int, int]]


class _Priorities(NamedTuple):
    root: int
    urgency: list[float]  # per qubit: the highest is served first, and one below 0 never


def shallowest_tree(
    chip: Chip, size: int, on_qubits: Floats, on_edges: Floats, rng: np.random.Generator
) -> Tree | None:
    """A tree of ``size`` qubits. It takes a round more only to keep off much worse elements."""
    spread = _Spread(chip, size, on_qubits, on_edges)
    roots = np.flatnonzero(chip.open_qubits)
    roots = rng.permutation(roots)[: max(_WORK // size, _ROOTS)].tolist()
    urgency = (chip.degrees + rng.random(len(chip.degrees))).tolist()
    starts = sorted((spread(_Priorities(root, urgency))[0], root) for root in roots)[:_ROOTS]
    if not starts or starts[0][0] == np.inf:
        return None
    tries = min(_WORK // size, _MOST_TRIES)
    best = min(spread.annealed(_Priorities(root, urgency), tries, rng) for _, root in starts)[1]
    return Tree(best.root, _in_rounds(best.root, spread(best)[1]))


class _Spread:
    """Spreads a state greedily, and prices the tree that this makes."""

    def __init__(self, chip: Chip, size: int, on_qubits: Floats, on_edges: Floats) -> None:
        self.size, self.on_qubits = size, on_qubits.tolist()
        self.steps: list[dict[int, float]] = [{} for _ in on_qubits]  # to a qubit: cost, by origin
        costs = on_edges[chip.open_edges]
        for index in np.argsort(costs, kind="stable").tolist():
            a, b = chip.edges[index].tolist()
            self.steps[a][b], self.steps[b][a] = (costs[index] + on_qubits[[a, b]]).tolist()
        self.typical = float(np.median(costs)) if len(costs) else 0.0

    def __call__(self, choices: _Priorities) -> tuple[float, dict[int, int]]:
        """The cost, and the parent of each qubit but the root, in the order of arrival."""
        (root, urgency), steps = choices, self.steps
        parents, rim, rounds = {root: -1}, set(steps[root]), 0.0
        while (before := len(parents)) < self.size:
            givers: dict[int, int] = {}
            for qubit in sorted(rim, key=urgency.__getitem__, reverse=True):
                for giver in steps[qubit] if urgency[qubit] >= 0 else ():
                    if giver in parents and giver not in givers:
                        givers[giver] = qubit
                        break
            if not givers:
                return np.inf, {}
            parents.update(zip(givers.values(), givers, strict=True))
            rim = {q for q in rim.union(*(steps[q] for q in givers.values())) if q not in parents}
            # A last round that is barely needed counts for less, which leads toward dropping it.
            rounds += 0.5 + 0.5 * min((self.size - before) / len(givers), 1)
        del parents[root]
        self._prune(parents)
        cost = self.on_qubits[root] + sum(steps[qubit][giver] for qubit, giver in parents.items())
        return cost + rounds * _ROUND * self.typical * self.size, parents

    def _prune(self, parents: dict[int, int]) -> None:
        """Drop the costliest leaves, down to the size."""
        children = Counter(parents.values())
        leaves = [(-self.steps[q][giver], q) for q, giver in parents.items() if not children[q]]
        heapify(leaves)
        while len(parents) >= self.size:
            giver = parents.pop(heappop(leaves)[1])
            children[giver] -= 1
            if not children[giver] and giver in parents:
                heappush(leaves, (-self.steps[giver][parents[giver]], giver))

    def annealed(
        self, start: _Priorities, tries: int, rng: np.random.Generator
    ) -> tuple[float, _Priorities]:
        def propose(state: tuple[_Priorities, list[int]]) -> _Priorities:
            (root, urgency), qubits = state
            urgency = urgency.copy()
            for _ in range(rng.integers(1, 4)):
                beside = [*self.steps[qubits[rng.integers(len(qubits))]]] or [root]
                urgency[beside[rng.integers(len(beside))]] = rng.uniform(-1, 5)
            if rng.random() < 0.05:
                root = int(rng.choice([root, *self.steps[root]]))
            return _Priorities(root, urgency)

        def judge(choices: _Priorities, _: float) -> tuple[float, tuple[_Priorities, list[int]]]:
            cost, parents = self(choices)
            return cost, (choices, [choices.root, *parents])

        heats = iter(np.linspace(0.02 * self.typical * self.size, 0, tries).tolist())
        cost, (best, _) = anneal(judge(start, 0), propose, judge, lambda _: next(heats, None), rng)
        return cost, best


def _in_rounds(root: int, parents: dict[int, int]) -> list[tuple[int, int]]:
    """The edges at the least depth: each qubit first serves the branch that takes longest."""
    children: dict[int, list[int]] = {qubit: [] for qubit in (root, *parents)}
    for qubit, giver in parents.items():
        children[giver].append(qubit)
    needs: dict[int, int] = {}
    for qubit in reversed(children):
        children[qubit].sort(key=lambda child: -needs[child])
        needs[qubit] = max((n + needs[c] for n, c in enumerate(children[qubit], 1)), default=0)
    arrival = {root: 0}
    for qubit, served in children.items():
        arrival.update({child: arrival[qubit] + n for n, child in enumerate(served, 1)})
    return [(parents[qubit], qubit) for qubit in sorted(parents, key=arrival.__getitem__)]
