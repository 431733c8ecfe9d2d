"""What a backend knows of its device and a Target cannot hold."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import pairwise
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from qiskit.transpiler import Target

from .backend import Backend
from .figures import COUPLER_CAUSES, ENTANGLERS, Floats, Ints, on_couplers

_DAY = 86400.0


@dataclass(frozen=True, eq=False)
class Supplement:
    """Figures per qubit, or per coupler of ``edges``; NaN where there is none.

    ``share_from_1`` is P(0|1) over the sum of both readout errors. The other fields are those of a
    calibration.
    """

    edges: Ints
    share_from_1: Floats
    zz: Floats
    rzz: Floats
    date: str | None = None
    chains: tuple[tuple[int, ...], ...] = ()
    lag: Mapping[str, Floats] = field(default_factory=dict)
    doubt: Mapping[str, Floats] = field(default_factory=dict)

    def fitted_to(self, width: int, edges: Ints) -> Supplement:
        """The same for a Target that may have gained qubits or couplers since."""
        if width == len(self.share_from_1) and np.array_equal(edges, self.edges):
            return self

        def fitted(values: Floats, per_coupler: bool, missing: float) -> Floats:
            if per_coupler:
                return on_couplers(values, self.edges, edges, missing)
            return np.append(values, np.full(width, missing))[:width]

        return replace(
            self,
            edges=edges,
            share_from_1=fitted(self.share_from_1, False, np.nan),
            zz=fitted(self.zz, True, np.nan),
            rzz=fitted(self.rzz, True, np.nan),
            lag={key: fitted(days, key in COUPLER_CAUSES, 0) for key, days in self.lag.items()},
            doubt={key: fitted(left, key in COUPLER_CAUSES, 1) for key, left in self.doubt.items()},
        )


# A snapshot parses its properties anew on each call, which takes longer than a transpile.
_known: WeakKeyDictionary[Backend, tuple[Target, Supplement]] = WeakKeyDictionary()


def supplement_of(backend: Backend, width: int, edges: Ints) -> Supplement:
    """What a learned Target carries, or what a backend's ``properties()`` say."""
    carried = getattr(backend, "supplement", None)
    if isinstance(carried, Supplement):
        return carried.fitted_to(width, edges)
    if not callable(getattr(backend, "properties", None)):
        return _unknown(width, edges)
    # A backend that is refreshed gets a new Target. Not every backend can be a key.
    target = getattr(backend, "target", None)
    with suppress(KeyError, TypeError):
        known_target, known = _known[backend]
        if known_target is target:
            return known.fitted_to(width, edges)
    supplement = _parsed(backend.properties(), width, edges)
    with suppress(TypeError):
        _known[backend] = (target, supplement)
    return supplement


def _unknown(width: int, edges: Ints) -> Supplement:
    unknown = np.full(len(edges), np.nan)
    return Supplement(edges, np.full(width, np.nan), unknown, unknown)


def _parsed(properties: Any, width: int, edges: Ints) -> Supplement:
    if not hasattr(properties, "qubits"):
        return _unknown(width, edges)
    entries: dict[str, dict[tuple[int, ...], Any]] = {}
    for qubit, figures in enumerate(properties.qubits):
        for entry in figures:
            entries.setdefault(entry.name, {})[qubit,] = entry
    for gate in getattr(properties, "gates", None) or ():
        for entry in gate.parameters:
            if entry.name == "gate_error":
                name = "entangler" if gate.gate in ENTANGLERS else gate.gate
                entries.setdefault(name, {})[tuple(sorted(gate.qubits))] = entry
    qubits, pairs = [(qubit,) for qubit in range(width)], [*map(tuple, edges.tolist())]

    def listed(name: str, places: Sequence[tuple[int, ...]], part: str = "value") -> list[Any]:
        found = entries.get(name, {})
        return [getattr(found.get(place), part, None) for place in places]

    from_1, from_0 = (
        np.array(listed(name, qubits), dtype=float)
        for name in ("prob_meas0_prep1", "prob_meas1_prep0")
    )
    general = {entry.name: entry.value for entry in getattr(properties, "general", None) or ()}
    date: Any = getattr(properties, "last_update_date", None)
    lags = {
        "relaxation": _lag(listed("T1", qubits, "date")),
        "dephasing": _lag(listed("T2", qubits, "date")),
        "one_qubit": _lag(listed("sx", qubits, "date")),
        "two_qubit": _lag(listed("entangler", pairs, "date")),
    }
    return Supplement(
        edges,
        share_from_1=from_1 / np.where(from_1 + from_0 > 0, from_1 + from_0, np.nan),
        zz=1e9 * np.abs(np.array([general.get(f"zz_{a}{b}") for a, b in pairs], dtype=float)),
        rzz=np.array(listed("rzz", pairs), dtype=float),
        date=date.isoformat() if hasattr(date, "isoformat") else date,
        chains=_chains(getattr(properties, "general_qlists", None) or (), {*pairs}),
        lag={cause: days for cause, days in lags.items() if days.any()},
    )


def _lag(dates: Sequence[Any]) -> Floats:
    """The whole days by which each entry is older than the typical one."""
    days = np.array([d.timestamp() / _DAY if isinstance(d, datetime) else np.nan for d in dates])
    if np.isnan(days).all():
        return np.zeros(len(days))
    return np.nan_to_num(np.nanmedian(days) - days).clip(0).round()


def _chains(lists: Any, couplers: set[tuple[int, ...]]) -> tuple[tuple[int, ...], ...]:
    """The chains whose layer fidelity IBM measured, if the Target still has their couplers."""
    chains = (tuple(entry["qubits"]) for entry in lists if entry["name"].startswith("lf_"))
    return tuple(
        chain
        for chain in chains
        if len({*chain}) == len(chain)
        and all((min(pair), max(pair)) in couplers for pair in pairwise(chain))
    )
