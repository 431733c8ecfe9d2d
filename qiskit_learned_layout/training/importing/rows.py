"""What every importer makes of its input, and the checks that all of it goes through."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any, NamedTuple

from qiskit import QuantumCircuit
from qiskit.transpiler import Target

from ..._support.arguments import Decoupling, checked_decoupling
from ..._support.terminal import printable
from ...device.backend import Backend
from ...device.calibration import Calibration
from ...device.files import load_calibration
from ...device.reading import target_of
from ...device.record import DeviceRecord
from ...execution.log.counts import counts_of
from ...execution.log.labels import hellinger_fidelity
from ..devices import uncalibrated
from ..groups import Group, Run

# Readout correction can push a fidelity a little past either end.
FIDELITY_RANGE = (-0.1, 1.1)
MAX_QUBITS_WITHOUT_BACKEND = 2048
_SIMULATORS = ("fake", "aer", "generic_backend", "basic_simulator")

Ideal = Mapping[str, float]
Pairs = list[tuple[int, int]]


class ResultRow(NamedTuple):
    """One result. ``where`` says where it came from, and begins any error about it."""

    where: str
    group: str
    translated: QuantumCircuit
    placement: tuple[int, ...]
    result: Any  # a fidelity, counts, or a Sampler's result for one circuit
    ideal: Ideal | None = None
    time: str | None = None
    calibration_product: float | None = None


@dataclass(frozen=True)
class KnownDevice:
    """As much as the user has told of the device."""

    calibration: Calibration | None = None
    target: Target | None = None
    name: str | None = None
    least_qubits: int = 0

    @classmethod
    def of(cls, backend: Backend) -> "KnownDevice":
        """From a backend, a Target, a calibration file or None."""
        if backend is None:
            return cls()
        if isinstance(backend, Calibration):
            return cls(backend, None, backend.name)
        if isinstance(backend, str | os.PathLike):
            backend = load_calibration(backend)
        calibration = Calibration.of(backend)
        return cls(calibration, target_of(backend), calibration.name)

    def named(self, name: str | None, where: str, least_qubits: int = 0) -> "KnownDevice":
        """The device, given that the data says it ran on ``name``."""
        name = name and printable(name)
        if self.calibration is None:
            return KnownDevice(name=name, least_qubits=least_qubits)
        if DeviceRecord(name, self.calibration.num_qubits, ()).difference(self.calibration):
            raise ValueError(
                f"{where}: it ran on {name}, but the backend is {printable(str(self.name))}. "
                "Give the calibration of the device that it ran on, or none."
            )
        return self

    def couples(self, pairs: Pairs, placement: Sequence[int]) -> bool:
        """Whether each pair lands on a coupler. Without a calibration any pair does."""
        if self.calibration is None:
            return True
        index = self.calibration.edge_index
        return all(index[placement[a], placement[b]] >= 0 for a, b in pairs)

    def checked(self, layout: Any, width: int, where: str) -> tuple[int, ...]:
        """``layout`` as a tuple of ``width`` distinct qubits of the device."""
        qubits: list[Any] = list(layout) if hasattr(layout, "__len__") else [None]
        if isinstance(layout, Mapping) or not all(isinstance(q, Integral) for q in qubits):
            raise ValueError(f"{where}: {layout!r:.60} is no layout. List physical qubit numbers.")
        size = self.calibration.num_qubits if self.calibration else MAX_QUBITS_WITHOUT_BACKEND
        if len(qubits) != width:
            cause = f"has {len(qubits)} qubits and the circuit {width}"
        elif len(set(qubits)) < width:
            cause = "names a qubit twice"
        elif outside := [q for q in qubits if not 0 <= q < size]:
            cause = f"names qubit {outside[0]}, which is not within 0 to {size - 1}"
        else:
            return tuple(map(int, qubits))
        raise ValueError(f"{where}: the layout {cause}. Correct it, or check the backend.")


def groups_of_rows(
    rows: Sequence[ResultRow],
    device: KnownDevice,
    source: str | None,
    decoupled: Decoupling,
    twirled: bool = False,
) -> list[Group]:
    """Check the rows of one device, label them, and gather them by group."""
    checked_decoupling(decoupled)
    if not rows:
        raise ValueError("There are no results. Give at least one.")
    pairs = {
        id(translated): pairs_of(translated)
        for translated in {id(r.translated): r.translated for r in rows}.values()
    }
    calibration = device.calibration or uncalibrated(
        {
            (row.placement[a], row.placement[b])
            for row in rows
            for a, b in pairs[id(row.translated)]
        },
        max(device.least_qubits, *(max(row.placement, default=0) + 1 for row in rows)),
        device.name,
    )
    runs: dict[str, list[Run]] = {}
    for row in rows:
        for a, b in pairs[id(row.translated)]:
            if not device.couples([(a, b)], row.placement):
                raise ValueError(
                    f"{row.where}: it has a gate on qubits {row.placement[a]} and "
                    f"{row.placement[b]}, which the device does not couple. Give the circuit as "
                    "it ran, and the device that it ran on."
                )
        fidelity, counts = _labelled(row)
        runs.setdefault(row.group, []).append(
            Run(
                row.translated,
                row.placement,
                calibration,
                fidelity,
                counts=counts,
                ideal=row.ideal,
                decoupled=decoupled,
                twirled=twirled,
                time=row.time,
                calibration_product=row.calibration_product,
                target=device.target,
            )
        )
    if source is None:
        simulated = (device.name or "").lower().startswith(_SIMULATORS)
        source = "simulation" if simulated else "hardware"
    return [Group(name, tuple(each), source) for name, each in runs.items()]


def with_twirled_readout(calibration: Calibration) -> Calibration:
    """Twirling flips half of the shots before they are read, so 0 and 1 are misread alike."""
    mean = (calibration.p0_given_1 + calibration.p1_given_0) / 2
    return replace(calibration, p0_given_1=mean, p1_given_0=mean)


def pairs_of(translated: QuantumCircuit) -> Pairs:
    """The pairs of qubits that share a gate."""
    gates = (item for item in translated.data if len(item.qubits) == 2 and not item.is_directive())
    index = {qubit: number for number, qubit in enumerate(translated.qubits)}
    return sorted({(index[item.qubits[0]], index[item.qubits[1]]) for item in gates})


def is_fidelity(result: Any) -> bool:
    """Whether a result is a ready figure, and so needs no ideal distribution."""
    return isinstance(result, Real)


def check_lengths(**lists: Sequence[Any] | None) -> None:
    """Refuse lists that should pair up and do not."""
    sizes = {name: len(each) for name, each in lists.items() if each is not None}
    if len(set(sizes.values())) > 1:
        found = " and ".join(f"{size} {name}" for name, size in sizes.items())
        raise ValueError(f"There are {found}. Give as many of each, in the same order.")


def _labelled(row: ResultRow) -> tuple[float, dict[str, int] | None]:
    if is_fidelity(row.result):
        if not FIDELITY_RANGE[0] <= row.result <= FIDELITY_RANGE[1]:
            raise ValueError(
                f"{row.where}: the fidelity {row.result:g} is not between 0 and 1. Correct it."
            )
        return float(row.result), None
    assert row.ideal is not None
    try:
        counts = counts_of(row.result, len(next(iter(row.ideal))))
    except ValueError as error:
        raise ValueError(
            f"{row.where}: the result is unusable: {error}. Give its counts or its fidelity."
        ) from None
    return hellinger_fidelity(counts, row.ideal), counts
