"""Packing circuits side by side: which of them run together, and on which of their placements."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from .._support.annealing import anneal
from ..device.calibration import Calibration
from ..device.chip import Chip
from ..device.figures import Flags, Floats

Item = TypeVar("Item")

_STEPS = 1500
_STEPS_PER_CIRCUIT = 100
_MOST_LIFTED = 5
_WIDE = 10  # qubits, from which a circuit's best placements no longer cover the chip
_ROOM = 1.4  # a band's qubits for each of the circuit's
_MOST_BANDS = 4
_SEARCHES_OF_BANDS = 72
_HEAT = 0.03  # of a typical circuit's cost


def halo(calibration: Calibration, qubits: Iterable[int], spacing: int = 1) -> set[int]:
    """These qubits, and all that are ``spacing`` couplers or fewer from one of them."""
    reached = rim = {int(qubit) for qubit in qubits}
    for _ in range(min(spacing, calibration.num_qubits)):
        rim = set(calibration.neighbours[list(rim)].ravel().tolist()) - reached - {-1}
        reached = reached | rim
    return reached


class Choices(Generic[Item]):
    """The known placements of one circuit; the first is the best.

    ``search(blocked)`` finds some that keep off those qubits, best first, as (qubits, cost, item).
    """

    def __init__(
        self,
        search: Callable[[list[int]], Sequence[tuple[frozenset[int], float, Item]]],
        calibration: Calibration,
        spacing: int,
    ) -> None:
        self._search, self._calibration, self._spacing = search, calibration, spacing
        self._cheapest: dict[frozenset[int], float] = {}
        self._searched: set[bytes] = set()
        self.items: list[Item] = []
        self.costs = np.zeros(0)
        # A row for each placement, with 1 for each qubit that it takes, or keeps others from.
        self.qubits = self.halos = np.zeros((0, calibration.num_qubits), dtype=np.float32)
        self.extend(np.zeros(calibration.num_qubits, dtype=bool))
        self.size = int(self.qubits.sum(axis=1).min())

    def extend(self, blocked: Flags) -> None:
        if blocked.tobytes() in self._searched:
            return
        self._searched.add(blocked.tobytes())
        new = []
        for qubits, cost, item in self._search(np.flatnonzero(blocked).tolist()):
            if cost < self._cheapest.get(qubits, np.inf):
                self._cheapest[qubits] = cost
                self.items.append(item)
                new.append(qubits)
        taken, near = np.zeros((2, len(new), len(blocked)), dtype=np.float32)
        for row, qubits in enumerate(new):
            taken[row, list(qubits)] = 1
            near[row, list(halo(self._calibration, qubits, self._spacing))] = 1
        self.costs = np.append(self.costs, [self._cheapest[qubits] for qubits in new])
        self.qubits, self.halos = np.vstack([self.qubits, taken]), np.vstack([self.halos, near])

    def explore(self, searches: int) -> None:
        """Search strips of the chip, since a wide circuit's best placements leave little room."""
        calibration = self._calibration
        qubits = np.arange(calibration.num_qubits)
        # Qubits are numbered row by row, so these bands lie along the rows, and aslant.
        sweeps = qubits, np.argsort(Chip.of(calibration).distances[0], kind="stable")
        most = min(int(len(qubits) / (_ROOM * self.size)), _MOST_BANDS)
        bands = (
            (sweep[: len(sweep) * band // count], sweep[len(sweep) * (band + 1) // count :])
            for sweep in sweeps
            for count in range(most, 1, -1)
            for band in range(count)
        )
        for before, after in islice(bands, searches):
            self.extend(np.isin(qubits, [*halo(calibration, before, self._spacing), *after]))

    def costs_beside(self, blocked: Flags) -> Floats:
        """For each row of blocked qubits, each placement's cost, or infinity if it is blocked."""
        return np.where(blocked @ self.qubits.T > 0, np.inf, self.costs)


class Seat(NamedTuple):
    """A circuit's group, and the index of its placement among its choices."""

    group: int
    choice: int


Seating = dict[int, Seat]


def pack_apart(qubit_sets: Iterable[Iterable[int]], calibration: Calibration) -> list[list[int]]:
    """Group circuits whose qubits are fixed, by index, with an idle qubit between any two."""

    def fixed(qubits: Iterable[int]) -> Choices[None]:
        return Choices(lambda _: [(frozenset(qubits), 0.0, None)], calibration, spacing=1)

    return groups_of(_first_fit(enumerate(map(fixed, qubit_sets)), calibration.num_qubits))


def groups_of(seating: Seating) -> list[list[int]]:
    """The indices of the circuits in each group, in rising order."""
    groups: dict[int, list[int]] = {}
    for index, seat in sorted(seating.items()):
        groups.setdefault(seat.group, []).append(index)
    return list(groups.values())


def share(circuits: Sequence[Choices[Item]], rng: np.random.Generator) -> list[Seat]:
    """A seat for each circuit: in as few groups as are found, and then at the least total cost."""
    sharer = _Sharer(circuits, rng)
    widest_first = sorted(enumerate(circuits), key=lambda entry: -entry[1].size)
    seating = _first_fit(widest_first, sharer.width)
    groups = 1 + max(seat.group for seat in seating.values())
    wide = dict.fromkeys(choices for choices in circuits if choices.size >= _WIDE)
    for choices in wide if len(circuits) > 1 else ():
        choices.explore(max(_SEARCHES_OF_BANDS // len(wide), _MOST_BANDS))
    while groups > sharer.least_groups and (fewer := sharer.squeezed(seating, groups - 1)):
        seating, groups = fewer, groups - 1
    seating = sharer.improved(seating, groups)
    return [seating[index] for index in range(len(circuits))]


def _first_fit(circuits: Iterable[tuple[int, Choices[Item]]], num_qubits: int) -> Seating:
    """Put each circuit, given with its index, into the first group that has room for it."""
    blocked = np.zeros((1, num_qubits), dtype=bool)  # A row for each group. The last stays empty.
    seating = {}
    for index, choices in circuits:
        if len(blocked) > 1 and (~blocked[-2]).sum() >= choices.size:
            choices.extend(blocked[-2])  # Also search what the newest group leaves free.
        costs = choices.costs_beside(blocked)
        group = int(np.isfinite(costs).any(axis=1).argmax())
        seating[index] = Seat(group, int(costs[group].argmin()))
        if group == len(blocked) - 1:
            blocked = np.pad(blocked, ((0, 1), (0, 0)))
        blocked[group] |= choices.halos[seating[index].choice] > 0
    return seating


class _Sharer:
    """A local search, in which each move takes a few circuits off the chip and seats them anew."""

    def __init__(self, circuits: Sequence[Choices[Item]], rng: np.random.Generator) -> None:
        self.circuits, self.rng = circuits, rng
        self.width = circuits[0].qubits.shape[1]
        self.sizes = [choices.size for choices in circuits]
        self.least_groups = max(1, -(-sum(self.sizes) // self.width))
        self.steps = min(_STEPS, _STEPS_PER_CIRCUIT * len(circuits))
        self.heat = _HEAT * abs(float(np.median([choices.costs[0] for choices in circuits])))

    def squeezed(self, seating: Seating, groups: int) -> Seating | None:
        """A seating of all in so many groups, if one is found."""
        seating = {index: seat for index, seat in seating.items() if seat.group < groups}
        for _ in range(self.steps):
            moved = self._reseated(seating, groups, tightly=True)
            if len(moved) == len(self.circuits):
                return moved
            if sum(self.sizes[i] for i in moved) >= sum(self.sizes[i] for i in seating):
                seating = moved
        return None

    def improved(self, seating: Seating, groups: int) -> Seating:
        heats = iter(np.linspace(self.heat, 0, self.steps).tolist())

        def propose(seats: Seating) -> Seating | None:
            moved = self._reseated(seats, groups, tightly=False)
            return moved if len(moved) == len(seats) else None

        def priced(seats: Seating, _: float = 0) -> tuple[float, Seating]:
            return sum(self.circuits[i].costs[seat.choice] for i, seat in seats.items()), seats

        return anneal(priced(seating), propose, priced, lambda _: next(heats, None), self.rng)[1]

    def _reseated(self, seating: Seating, groups: int, tightly: bool) -> Seating:
        """The seating after one move. It may leave some circuits out, and take others in."""
        left_out = [index for index in range(len(self.circuits)) if index not in seating]
        waiting = [*self.rng.permutation(left_out).tolist()[:_MOST_LIFTED], *self._lifted(seating)]
        seating = {index: seat for index, seat in seating.items() if index not in waiting}
        blocked = np.zeros((groups, self.width), dtype=np.float32)
        for index, seat in seating.items():
            blocked[seat.group] += self.circuits[index].halos[seat.choice]
        for turn, index in enumerate(self.rng.permutation(waiting).tolist()):
            choices = self.circuits[index]
            costs = choices.costs_beside(blocked > 0)
            if tightly:  # Take the place that blocks the fewest further qubits.
                taken = (blocked == 0) @ choices.halos.T + 2 * self.rng.random(costs.shape)
                costs = np.where(costs < np.inf, taken, np.inf)
            elif turn == 0:
                costs = costs - self.heat * self.rng.gumbel(size=costs.shape)
            seat = Seat(*divmod(int(costs.argmin()), costs.shape[1]))
            if costs[seat] < np.inf:
                seating[index] = seat
                blocked[seat.group] += choices.halos[seat.choice]
        return seating

    def _lifted(self, seating: Seating) -> list[int]:
        """The circuits to move: those near a placement drawn at random, and one or two others."""
        seated = list(seating)
        halos = self.circuits[int(self.rng.integers(len(self.circuits)))].halos
        wanted = halos[self.rng.integers(len(halos))]
        group = seating[seated[self.rng.integers(len(seated))]].group
        near = [
            index
            for index, seat in seating.items()
            if seat.group == group and self.circuits[index].halos[seat.choice] @ wanted
        ]
        others = self.rng.choice(seated, self.rng.integers(1, 3)).tolist()
        return list(dict.fromkeys([*near[:_MOST_LIFTED], *others]))
