"""Which layouts to measure when there are too many to run them all.

Only the elements that a good layout might use are worth learning about. Each qubit and coupler
gets an importance from the layouts that use it and their predicted rank. Its uncertainty falls
as 1 / (1 + times measured), and each pick is the layout that takes most off the sum of
importance × uncertainty. So measurements spread over every good region, and not only the best.
"""

from functools import cached_property

import numpy as np
import rustworkx as rx

from ...device.calibration import Calibration
from ...device.chip import Chip
from ...placement.enumeration import embeddings

# A layout's relevance falls by a factor e over this share of the ranking. A wider focus teaches no
# more than random layouts do: the time goes to elements that no good layout will use.
_GOOD_SHARE = 0.02
# Past this many layouts of one circuit, a sample stands for them.
_LISTED = 4_000
_RESTARTS = 150


class LayoutChooser:
    """Chooses for one circuit after another, and remembers what is covered already."""

    def __init__(self, calibration: Calibration, rng: np.random.Generator) -> None:
        self._calibration = calibration
        self._rng = rng
        self._times = np.zeros(calibration.num_qubits + len(calibration.edges))
        self._chip = Chip.of(calibration).alive()
        self._candidates: dict[tuple[int, bytes], np.ndarray] = {}

    @property
    def room(self) -> int:
        """The most working qubits that working couplers connect."""
        return max(map(len, rx.connected_components(self._chip.graph)), default=0)

    def candidates(self, width: int, edges: np.ndarray, count: int) -> np.ndarray:
        """A circuit's placements on working elements, or a sample of over ``count`` of them."""
        if (key := (width, edges.tobytes())) not in self._candidates:
            listed = embeddings(width, edges, self._chip, limit := max(_LISTED, count + 1))
            if len(listed) == limit:
                # The first few thousand all lie in one corner. Renumbering moves the corner.
                found = [
                    order[embeddings(width, edges, chip, 4, max_states=20_000)]
                    for order, chip in self._renumbered
                ]
                spread = np.unique(np.concatenate(found), axis=0)
                if len(spread) <= count:
                    spread = np.unique(np.concatenate([spread, listed]), axis=0)
                listed = spread
            self._candidates[key] = listed
        return self._candidates[key]

    def cover(self, placements: np.ndarray, edges: np.ndarray) -> None:
        """Count placements of a circuit with these ``edges`` as measured."""
        elements = self._elements(placements, edges)
        np.add.at(self._times, elements[elements >= 0], 1)

    def choose(
        self, placements: np.ndarray, edges: np.ndarray, log_scores: np.ndarray, count: int
    ) -> np.ndarray:
        """Up to ``count`` of the placements, the predicted best among them, in shuffled order."""
        ranked = placements[np.lexsort((self._rng.random(len(placements)), -log_scores))]
        if len(ranked) <= count:
            self.cover(ranked, edges)
            return self._rng.permutation(ranked)
        elements = self._elements(ranked, edges)
        relevance = np.exp(-np.arange(len(ranked)) / max(count, _GOOD_SHARE * len(ranked)))
        importance = np.bincount(
            elements.ravel(), np.repeat(relevance, elements.shape[1]), len(self._times)
        )
        # Layouts on the same elements tie; the better ranked of them comes first.
        chosen = [0]
        self._times[elements[0]] += 1
        while len(chosen) < count:
            gain = (importance / ((1 + self._times) * (2 + self._times)))[elements].sum(axis=1)
            gain[chosen] = -1
            chosen.append(int(gain.argmax()))
            self._times[elements[chosen[-1]]] += 1
        return self._rng.permutation(ranked[chosen])

    @cached_property
    def _renumbered(self) -> list[tuple[np.ndarray, Chip]]:
        """The chip under random numberings, each with the physical qubit of every number."""
        chips = []
        for _ in range(_RESTARTS):
            order = self._rng.permutation(self._calibration.num_qubits)
            bare = Calibration.uniform(len(order), np.argsort(order)[self._chip.edges].tolist())
            chips.append(
                (order, Chip.of(bare, within=np.flatnonzero(self._chip.open_qubits[order])))
            )
        return chips

    def _elements(self, placements: np.ndarray, edges: np.ndarray) -> np.ndarray:
        """A row per placement: its qubits, then its couplers, numbered after the qubits (or -1)."""
        ends = placements[:, edges]
        couplers = self._calibration.edge_index[ends[..., 0], ends[..., 1]]
        return np.hstack(
            [placements, np.where(couplers < 0, -1, couplers + self._calibration.num_qubits)]
        )
