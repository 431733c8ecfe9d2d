"""The terms of many circuits, packed into tensors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import torch

from ...device.calibration import Calibration
from ...noise.rates import COUPLER_CAUSES
from ...noise.weights import Weights
from ...score.formula import cause_of
from ...score.noise_floor import NoiseFloor
from ...score.objective import Objective
from ..groups import Group, floor_of
from .losses import Lists

# Layouts in a batch. With more, a step takes longer and its gradient is hardly better.
BATCH_SIZE = 1024
_CODE_BASE = 2**20


class Entries(NamedTuple):
    """The terms of one kind with their readings, as flat arrays or tensors."""

    row: Any
    element: Any
    rate: Any
    typical: Any
    doubt: Any
    amount: Any
    sensitivity: Any


_TYPES = Entries(np.int64, np.int64, float, float, float, float, float)
_ENTRIES: WeakKeyDictionary[Group, dict[str, dict[str, Entries]]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Batch:
    """Whole groups. An entry's ``element`` is a position in its cause's `Elements`."""

    entries: dict[str, Entries]
    lists: Lists
    floor: NoiseFloor


class Elements:
    """For each cause, the qubits or couplers that some groups use, in a fixed order."""

    def __init__(self, groups: Sequence[Group], model: str) -> None:
        found: dict[str, list[np.ndarray]] = {}
        for group in groups:
            for kind, entries in _entries_of(group, model).items():
                found.setdefault(cause_of(kind), []).append(entries.element)
        self.codes = {cause: np.unique(np.concatenate(codes)) for cause, codes in found.items()}

    def of(self, cause: str) -> list[tuple[int, ...]]:
        """The elements as `Weights.local` names them."""
        codes = self.codes[cause].tolist()
        return [divmod(code, _CODE_BASE) if cause in COUPLER_CAUSES else (code,) for code in codes]


def make_batches(
    groups: Sequence[Group], model: str, elements: Elements, rng: np.random.Generator
) -> list[Batch]:
    """Deal the groups at random into batches of about equal size."""
    count = min(len(groups), max(1, round(sum(map(len, groups)) / BATCH_SIZE)))
    hands = np.array_split(rng.permutation(len(groups)), count)
    return [_batch([groups[i] for i in hand], model, elements) for hand in hands]


def _batch(groups: Sequence[Group], model: str, elements: Elements) -> Batch:
    parts: dict[str, list[Entries]] = {}
    start = 0
    for group in groups:
        for kind, entries in _entries_of(group, model).items():
            parts.setdefault(kind, []).append(entries._replace(row=entries.row + start))
        start += len(group)
    packed = {}
    for kind, entries in _joined(parts).items():
        positions = np.searchsorted(elements.codes[cause_of(kind)], entries.element)
        packed[kind] = Entries(*map(torch.from_numpy, entries._replace(element=positions)))
    fidelity, lost_shot, _ = floor_of(groups)
    floor = NoiseFloor(torch.from_numpy(fidelity), torch.from_numpy(lost_shot))
    return Batch(packed, Lists([group.fidelities for group in groups]), floor)


def _entries_of(group: Group, model: str) -> dict[str, Entries]:
    """The group's entries of each kind. They are cached, because every fold needs them."""
    known = _ENTRIES.setdefault(group, {})
    if model not in known:
        parts: dict[str, list[Entries]] = {}
        for rows, profile, calibration, placements, decoupled in group.sweeps:
            formula = Objective.of(calibration, Weights.untrained(model), decoupled).formula
            for term in formula.terms(profile, np.asarray(placements, dtype=np.intp)):
                element = term.element
                if term.cause in COUPLER_CAUSES:
                    element = _coupler_codes(calibration)[element]
                fields = rows[term.row], element, *formula.figures(term), term.amount
                every = Entries(*np.broadcast_arrays(*fields, term.sensitivity))
                counts = (every.amount > 0) & (every.rate != 0)
                kept = (field[counts].astype(t) for field, t in zip(every, _TYPES, strict=True))
                parts.setdefault(term.kind, []).append(Entries(*kept))
        known[model] = _joined(parts)
    return known[model]


def _joined(parts: dict[str, list[Entries]]) -> dict[str, Entries]:
    return {k: Entries(*map(np.concatenate, zip(*each, strict=True))) for k, each in parts.items()}


@lru_cache(maxsize=16)
def _coupler_codes(calibration: Calibration) -> np.ndarray:
    """A number for each coupler that, unlike its index, is the same in every calibration."""
    return calibration.edges[:, 0].astype(np.int64) * _CODE_BASE + calibration.edges[:, 1]
