"""Reading a Target and its supplement into the fields of a calibration."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from operator import attrgetter
from typing import Any

import numpy as np
from qiskit.circuit import Gate
from qiskit.transpiler import Target

from .backend import Backend
from .figures import (
    DIRECTED_GATES,
    ENTANGLERS,
    NOMINAL_TWO_QUBIT_ERROR,
    Figures,
    Floats,
    Ints,
    is_readout,
    nominal_error,
    sorted_edges,
)
from .supplement import supplement_of

# Medians of the IBM snapshots that report ZZ. Tunable couplers, which run cz, cancel most of it.
ZZ_OF_FIXED_COUPLERS = 60e3
# ZZ between transmons Δ apart is that at Δ = 0 over |1 − (Δ / anharmonicity)²|, until that fails.
ZZ_AT_EQUAL_FREQUENCIES = 42e3
ANHARMONICITY = 315e6
_NEAR_RESONANCE = 0.3
ZZ_OF_TUNABLE_COUPLERS = 6e3  # 4 kHz on Boston and Aachen, 6 on Fez, 10 on Berlin
MAX_UNCONSTRAINED_QUBITS = 500
# Fitted to nine Heron and Nighthawk snapshots; see _expected_share.
DECAY_IN_READOUT = 0.32


def target_of(device: Backend) -> Target:
    """The Target of a backend, or the Target itself."""
    target = getattr(device, "target", device)
    if not isinstance(target, Target):
        raise TypeError(
            f"Expected a Qiskit backend (BackendV2) or a Target, not {type(device).__name__}. "
            "For a calibration file, pass load_calibration(path)."
        )
    return target


def reported_figures(target: Target) -> list[Any]:
    """All that we read of a Target, as quickly as it can be had, to tell whether it has changed."""
    figures = attrgetter("error", "duration")
    gates = [
        (name, list(entries), [entry and figures(entry) for entry in entries.values()])
        for name, entries in target.items()
    ]
    qubits = [each and (each.t1, each.t2, each.frequency) for each in target.qubit_properties or ()]
    return [gates, qubits, target.num_qubits, target.dt]


def read_figures(device: Backend) -> dict[str, Any]:
    """The fields of a calibration. Missing figures are filled in on the bad side."""
    target = target_of(device)
    width = target.num_qubits or 0
    on_qubits, on_pairs = _operations(target)
    edges = _edges(target, on_pairs, width)
    qubit_operations = _qubit_figures(on_qubits, width)
    t1, t2 = _lifetimes(target, width)
    couplers = _coupler_figures(on_pairs, edges)
    nominal = Figures(np.full(width, nominal_error("measure")), np.zeros(width))
    measure = qubit_operations.get("measure", nominal)
    known = supplement_of(device, width, edges)
    # The Target has the mean, which the user may have updated; the supplement gives the split.
    share = np.where(np.isnan(known.share_from_1), _expected_share(measure, t1), known.share_from_1)
    share = np.where(measure.error < 0.5, share.clip(0, 1), 0.5)
    # A few reported couplers among many unreported ones say nothing about the typical one.
    if np.count_nonzero(known.zz > 0) > len(edges) / 2:
        zz = _filled(known.zz, 0.5, 0.0)
    else:
        zz = np.where(known.zz > 0, known.zz, _expected_zz(target, edges, width))
    rzz = np.where(known.rzz > 0, known.rzz.clip(max=1), 1.0)
    if "rzz" in couplers and "cz" in couplers and np.isnan(known.rzz).all():
        rzz = couplers["rzz"].error[::2]
    return {
        "num_qubits": width,
        "edges": edges,
        "qubit_operations": qubit_operations,
        "coupler_operations": couplers,
        "t1": t1,
        "t2": t2,
        "zz": zz,
        "p0_given_1": 2 * measure.error * share,
        "p1_given_0": 2 * measure.error * (1 - share),
        "dt": target.dt,
        "name": getattr(device, "name", None),
        "date": known.date,
        "backward": _backward_arcs(on_pairs, edges),
        "chains": known.chains,
        "rzz": rzz if (rzz < 1).any() else None,
        "lag": known.lag,
        "doubt": known.doubt,
    }


def _operations(target: Target) -> tuple[dict[str, Any], dict[str, Any]]:
    """The one-qubit operations and the two-qubit gates, each as ``name: {qubits: properties}``."""
    on_qubits, on_pairs = {}, {}
    for name in sorted(target.operation_names):
        operation = target.operation_from_name(name)
        if isinstance(operation, type) or name in ("delay", "barrier"):
            continue
        if operation.num_qubits == 1 and (isinstance(operation, Gate) or is_readout(name)):
            on_qubits[name] = target[name]
        elif operation.num_qubits == 2:
            on_pairs[name] = target[name]
    return on_qubits, on_pairs


def _edges(target: Target, on_pairs: dict[str, Any], width: int) -> Ints:
    if on_pairs and not any(None in entries for entries in on_pairs.values()):
        return sorted_edges(pair for entries in on_pairs.values() for pair in entries)
    coupling_map = target.build_coupling_map()
    if coupling_map is not None:
        return sorted_edges(coupling_map.get_edges())
    if not 0 < width <= MAX_UNCONSTRAINED_QUBITS:
        raise ValueError(
            "This target has no coupling map, and no fixed number of qubits up to "
            f"{MAX_UNCONSTRAINED_QUBITS}, so there is no layout to choose. Pass a device or a "
            "snapshot of one."
        )
    return sorted_edges(combinations(range(width), 2))


def _reported(entries: Any, places: Sequence[tuple[int, ...]]) -> tuple[Floats, Floats]:
    """Errors and durations at the places, NaN where there is none."""
    everywhere = entries.get(None)
    found = [entries.get(place, everywhere) for place in places]
    errors = [None if entry is None else entry.error for entry in found]
    durations = [None if entry is None else entry.duration for entry in found]
    return np.array(errors, dtype=float), np.array(durations, dtype=float)


def _filled(values: Floats, quantile: float, default: Any, below: float = np.inf) -> Floats:
    """``values``, with that quantile of the reported ones in place of NaN and of zero."""
    reported = values > 0
    if reported.all():
        return values
    usable = np.sort(values[reported & (values < below)])
    stand_in = usable[round(quantile * (len(usable) - 1))] if len(usable) else default
    return np.where(reported, values, stand_in)


def _filled_figures(errors: Floats, durations: Floats, nominal: Any) -> Figures:
    errors = np.minimum(_filled(errors, 0.95, nominal, below=1.0), 1.0)
    return Figures(errors, _filled(np.where(np.isinf(durations), 0, durations), 0.5, 0.0))


def _qubit_figures(on_qubits: dict[str, Any], width: int) -> dict[str, Figures]:
    places: list[tuple[int, ...]] = [(qubit,) for qubit in range(width)]
    figures: dict[str, Figures] = {}
    driven = np.zeros(width, dtype=bool)
    for name, entries in on_qubits.items():
        # A reset is a measurement and a flip; "measure" sorts first, so it is known by now.
        like_measure = is_readout(name) and "measure" in figures
        nominal = figures["measure"].error if like_measure else nominal_error(name)
        error, duration = _filled_figures(*_reported(entries, places), nominal)
        offered = np.ones(width, dtype=bool)
        if None not in entries and len(entries) < width:
            offered = np.array([place in entries for place in places])
        if is_readout(name):
            error = np.where(offered, error, 1.0)
        else:
            driven |= offered
        figures[name] = Figures(error, duration)
    return {
        name: Figures(error if is_readout(name) else np.where(driven, error, 1.0), duration)
        for name, (error, duration) in figures.items()
    }


def _coupler_figures(on_pairs: dict[str, Any], edges: Ints) -> dict[str, Figures]:
    """Figures per arc. A gate that a coupler lacks costs what it will be translated to."""
    arcs = [arc for a, b in edges.tolist() for arc in ((a, b), (b, a))]
    names = sorted(on_pairs, key=lambda name: (name not in ENTANGLERS, -len(on_pairs[name])))
    reported = {}
    for name in names:
        both = np.array(_reported(on_pairs[name], arcs))
        opposite = both.reshape(2, -1, 2)[:, :, ::-1].reshape(2, -1)
        reported[name] = np.where(both > 0, both, opposite)
    native = np.full((2, len(arcs)), np.nan)
    for both in reported.values():
        native = np.where(native > 0, native, both)
    figures = {}
    for name, both in reported.items():
        errors, durations = np.where(both > 0, both, native)
        figures[name] = _filled_figures(errors, durations, NOMINAL_TWO_QUBIT_ERROR)
    return figures


def _backward_arcs(on_pairs: dict[str, Any], edges: Ints) -> tuple[int, ...]:
    native = {pair for name in DIRECTED_GATES for pair in on_pairs.get(name, ())}
    arcs = enumerate(arc for a, b in edges.tolist() for arc in ((a, b), (b, a)))
    return tuple(index for index, arc in arcs if arc not in native and arc[::-1] in native)


def _lifetimes(target: Target, width: int) -> tuple[Floats, Floats]:
    times = np.full((2, width), np.nan)
    for qubit, properties in enumerate((target.qubit_properties or [])[:width]):
        if properties is not None:
            times[:, qubit] = properties.t1 or np.nan, properties.t2 or np.nan
    t1, t2 = (_filled(row, 0.05, np.inf) for row in times)
    return t1, np.minimum(t2, 2 * t1)


def _expected_zz(target: Target, edges: Ints, width: int) -> Floats:
    """ZZ rates, which a Target does not hold, from its kind of coupler and its frequencies."""
    if width > 3 and 2 * len(edges) == width * (width - 1):
        return np.zeros(len(edges))  # all-to-all devices have no standing couplers
    if not {*target.operation_names} & {*DIRECTED_GATES}:
        return np.full(len(edges), ZZ_OF_TUNABLE_COUPLERS)
    frequency = np.full(width, np.nan)
    for qubit, properties in enumerate((target.qubit_properties or [])[:width]):
        frequency[qubit] = getattr(properties, "frequency", None) or np.nan
    apart = (frequency[edges[:, 0]] - frequency[edges[:, 1]]) / ANHARMONICITY
    zz = ZZ_AT_EQUAL_FREQUENCIES / np.maximum(np.abs(1 - apart**2), _NEAR_RESONANCE)
    return np.where(zz > 0, zz, ZZ_OF_FIXED_COUPLERS)


def _expected_share(measure: Figures, t1: Floats) -> Floats:
    """The share of P(0|1) in both readout errors: half, and more as a 1 decays while it is read."""
    return 0.5 + 0.5 * np.tanh(DECAY_IN_READOUT * measure.duration / t1 / (2 * measure.error))
