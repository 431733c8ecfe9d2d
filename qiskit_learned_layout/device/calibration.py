"""All that a device contributes to a score, as arrays."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .backend import Backend
from .figures import (
    COUPLER_CAUSES,
    NOMINAL_READOUT_ERROR,
    NOMINAL_TWO_QUBIT_ERROR,
    Figures,
    Flags,
    Floats,
    Ints,
    is_readout,
    neighbour_table,
    nominal_error,
    sorted_edges,
)
from .reading import read_figures

_ARRAYS = ("t1", "t2", "zz", "p0_given_1", "p1_given_0")


@dataclass(frozen=True, eq=False)
class Calibration:
    """A device's reported figures, with every gap filled.

    Coupler ``e`` joins ``edges[e] = (a, b)``, where a < b. Its *arcs* are ``2e`` for a → b and
    ``2e + 1`` for b → a. An error of 1 marks a dead element.
    """

    num_qubits: int
    edges: Ints
    qubit_operations: Mapping[str, Figures]
    coupler_operations: Mapping[str, Figures]  # the device's main entangling gate comes first
    t1: Floats  # seconds; infinite where the device reports none at all
    t2: Floats
    zz: Floats  # hertz, per coupler
    p0_given_1: Floats
    p1_given_0: Floats
    dt: float | None = None
    name: str | None = None
    date: str | None = None
    backward: tuple[int, ...] = ()  # arcs against the way that their coupler's cx or ecr runs
    chains: tuple[tuple[int, ...], ...] = ()  # the maker's best; they may hold dead couplers
    rzz: Floats | None = None  # per coupler, a second reading of its error; 1 where there is none
    # Per cause and element: the days by which an entry is older than the others of its kind.
    lag: Mapping[str, Floats] = field(default_factory=dict)
    # Per cause and element: 1 for a fresh entry of the sheet, 0 for a figure known exactly.
    doubt: Mapping[str, Floats] = field(default_factory=dict)

    @staticmethod
    def of(backend: Backend | Calibration) -> Calibration:
        """The calibration of a backend or a Target."""
        return backend if isinstance(backend, Calibration) else Calibration(**read_figures(backend))

    @classmethod
    def uniform(cls, num_qubits: int, edges: Iterable[Iterable[int]]) -> Calibration:
        """A device about which nothing is known but its couplers."""
        pairs = sorted_edges(edges)
        forever = np.full(num_qubits, np.inf)
        readout = np.full(num_qubits, NOMINAL_READOUT_ERROR)
        zz = np.zeros(len(pairs))
        return cls(num_qubits, pairs, {}, {}, forever, forever, zz, readout, readout)

    def on_qubits(self, operation: str) -> Figures:
        """The figures of a one-qubit operation, or nominal ones if the device lists none."""
        if operation in self.qubit_operations:
            return self.qubit_operations[operation]
        error = np.full(self.num_qubits, nominal_error(operation))
        return Figures(error, np.zeros(self.num_qubits))

    def on_arcs(self, operation: str) -> Figures:
        """The figures of a two-qubit gate, or those of the main one if the device lacks it."""
        if operation in self.coupler_operations:
            return self.coupler_operations[operation]
        if self.coupler_operations:
            return next(iter(self.coupler_operations.values()))
        arcs = 2 * len(self.edges)
        return Figures(np.full(arcs, NOMINAL_TWO_QUBIT_ERROR), np.zeros(arcs))

    @cached_property
    def arc_index(self) -> Ints:
        """``[a, b]`` is the arc from a to b, or -1."""
        index = np.full((self.num_qubits, self.num_qubits), -1, dtype=np.intp)
        index[self.edges.ravel(), self.edges[:, ::-1].ravel()] = np.arange(self.edges.size)
        return index

    @cached_property
    def edge_index(self) -> Ints:
        """``[a, b]`` is the coupler between a and b, or -1."""
        return self.arc_index >> 1

    @cached_property
    def neighbours(self) -> Ints:
        """A row per qubit that lists its neighbours, padded with -1."""
        return neighbour_table(self.num_qubits, self.edges)

    @cached_property
    def is_backward(self) -> Flags:
        """Per arc: whether a cx or ecr along it must be turned round with Hadamard gates."""
        return np.isin(np.arange(self.edges.size), self.backward)

    @cached_property
    def dead_qubits(self) -> Flags:
        """Qubits that cannot be driven or read."""
        dead = np.zeros(self.num_qubits, dtype=bool)
        for name, figures in self.qubit_operations.items():
            if name == "measure" or not is_readout(name):
                dead |= figures.error >= 1
        return dead

    @cached_property
    def dead_edges(self) -> Flags:
        """Couplers whose entangling gate fails in either direction."""
        return np.asarray((self.on_arcs("").error.reshape(-1, 2) >= 1).any(axis=1))

    def has_dead(self, qubits: Ints, pairs: Ints) -> Flags:
        """Per row: whether any of its qubits, or the coupler of any of its pairs, is dead."""
        couplers = self.edge_index[pairs[..., 0], pairs[..., 1]]
        dead = self.dead_qubits[qubits].any(axis=1) | self.dead_edges[couplers].any(axis=1)
        return np.asarray(dead)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON data; an infinite time becomes ``None``."""

        def listed(operations: Mapping[str, Figures]) -> list[dict[str, Any]]:
            return [
                {"name": name, "error": error.tolist(), "duration": duration.tolist()}
                for name, (error, duration) in operations.items()
            ]

        arrays = {
            key: [None if np.isinf(value) else value for value in getattr(self, key).tolist()]
            for key in _ARRAYS
        }
        optional = {
            "chains": [list(chain) for chain in self.chains],
            "rzz": None if self.rzz is None else self.rzz.tolist(),
            "lag": {cause: days.tolist() for cause, days in self.lag.items()},
            "doubt": {cause: left.tolist() for cause, left in self.doubt.items()},
        }
        return {
            "name": self.name,
            "date": self.date,
            "num_qubits": self.num_qubits,
            "dt": self.dt,
            "edges": self.edges.tolist(),
            "backward": list(self.backward),
            "qubit_operations": listed(self.qubit_operations),
            "coupler_operations": listed(self.coupler_operations),
            **arrays,
            **{key: value for key, value in optional.items() if value},
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Calibration:
        """The inverse of :meth:`to_dict`. Call it under ``reporting_damage``."""

        def array(values: list[Any], length: int) -> Floats:
            result = np.array([np.inf if value is None else value for value in values], dtype=float)
            if result.shape != (length,) or not (result >= 0).all():
                raise ValueError(f"expected {length} figures, none negative")
            return result

        def operations(entries: list[Any], length: int) -> dict[str, Figures]:
            return {
                str(entry["name"]): Figures(*(array(entry[key], length) for key in Figures._fields))
                for entry in entries
            }

        def by_cause(key: str) -> dict[str, Floats]:
            return {
                cause: array(values, len(edges) if cause in COUPLER_CAUSES else width)
                for cause, values in dict(data.get(key, {})).items()
            }

        width = int(data["num_qubits"])
        edges = np.array(data["edges"], dtype=np.intp).reshape(-1, 2)
        if ((edges < 0) | (edges >= width)).any():
            raise ValueError("a coupler names a qubit that the device lacks")
        chains = tuple(tuple(map(int, chain)) for chain in data.get("chains", ()))
        if not all(0 <= qubit < width for chain in chains for qubit in chain):
            raise ValueError("a chain names a qubit that the device lacks")
        return cls(
            num_qubits=width,
            edges=edges,
            qubit_operations=operations(data["qubit_operations"], width),
            coupler_operations=operations(data["coupler_operations"], edges.size),
            dt=None if data["dt"] is None else float(data["dt"]),
            name=None if data["name"] is None else str(data["name"]),
            date=None if data["date"] is None else str(data["date"]),
            backward=tuple(map(int, data.get("backward", ()))),
            chains=chains,
            rzz=array(data["rzz"], len(edges)) if "rzz" in data else None,
            lag=by_cause("lag"),
            doubt=by_cause("doubt"),
            **{key: array(data[key], len(edges) if key == "zz" else width) for key in _ARRAYS},
        )
