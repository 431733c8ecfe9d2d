"""What a device's calibration sheet says, with its gaps filled."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from qiskit.providers import BackendV2
from qiskit.transpiler import Target

CROSS_RESONANCE_GATES = frozenset({"cx", "ecr"})

Site = tuple[str, tuple[int, ...]]
"""An instruction's name and its qubits."""


@dataclass(frozen=True)
class Report:
    """Reported figures, in seconds and hertz.

    A missing figure is the median of its kind, and perfect only where the device has none at all.
    """

    target: Target
    errors: dict[Site, float]
    durations: dict[Site, float]
    t1: np.ndarray
    t2: np.ndarray
    misread: np.ndarray
    """Shape (qubits, 2): the chance of the wrong result from a 0, and from a 1."""
    couplers: dict[tuple[int, int], int]
    """The index of each coupled pair, lower qubit first."""
    zz: np.ndarray
    """By coupler; zero where unreported."""

    @classmethod
    def of(cls, backend: BackendV2 | Target) -> "Report":
        """Read a Target, and from a backend also its ZZ rates and unequal readout errors."""
        # A simulated survey's Target stands for the chip that was surveyed, not for a new one.
        backend = getattr(backend, "simulated_backend", backend)
        target = backend if isinstance(backend, Target) else getattr(backend, "target", None)
        if not isinstance(target, Target) or not target.num_qubits:
            raise ValueError(
                f"A simulated device needs a backend or a Target with qubits, not {backend!r}. "
                "Pass a fake backend such as FakeFez()."
            )
        qubits = range(target.num_qubits)
        errors, durations = _by_site(target, "error"), _by_site(target, "duration")
        pairs = sorted({(min(on), max(on)) for _, on in errors if len(on) == 2})
        rates, from_1 = _beyond_target(backend, pairs, target.num_qubits)
        misread = np.array([[errors.get(("measure", (q,)), 0.0)] * 2 for q in qubits])
        # The mean stays the Target's, which the caller may have edited.
        misread *= 2 * np.nan_to_num(np.transpose([1 - from_1, from_1]), nan=0.5)
        misread[misread.mean(axis=1) >= 1] = 0.5
        coherence = target.qubit_properties or [None] * len(qubits)
        return cls(
            target=target,
            errors=errors,
            durations=durations,
            t1=_filled([getattr(qubit, "t1", None) for qubit in coherence], np.inf),
            t2=_filled([getattr(qubit, "t2", None) for qubit in coherence], np.inf),
            misread=np.minimum(misread, 1),
            couplers={pair: index for index, pair in enumerate(pairs)},
            zz=np.nan_to_num(rates),
        )


def _beyond_target(
    backend: BackendV2 | Target, pairs: list[tuple[int, int]], width: int
) -> tuple[np.ndarray, np.ndarray]:
    """The ZZ rate of each pair, and the share of each qubit's misreadings that start from a 1."""
    if (carried := getattr(backend, "supplement", None)) is not None:
        carried = carried.fitted_to(width, np.array(pairs, dtype=int).reshape(-1, 2))
        # A learned Target keeps only the size of a rate. Fixed couplers give it a minus sign.
        sign = 1 if CROSS_RESONANCE_GATES.isdisjoint(backend.operation_names) else -1
        return sign * carried.zz, carried.share_from_1
    properties = getattr(backend, "properties", lambda: None)()
    general = {entry.name: entry.value for entry in getattr(properties, "general", None) or []}
    rates = [general.get(f"zz_{a}{b}") or general.get(f"zz_{b}{a}") or 0 for a, b in pairs]
    from_1 = np.full(width, np.nan)
    for qubit, entries in enumerate(getattr(properties, "qubits", [])[:width]):
        values = {entry.name: entry.value for entry in entries}
        both = np.array([values.get("prob_meas1_prep0"), values.get("prob_meas0_prep1")], float)
        if both.sum() > 0:
            from_1[qubit] = both[1] / both.sum()
    return 1e9 * np.array(rates, dtype=float), from_1


def _by_site(target: Target, figure: str) -> dict[Site, float]:
    found: dict[str, dict] = defaultdict(dict)
    for name in target.operation_names:
        for qubits, properties in target[name].items():
            if qubits is not None:
                found[name][name, qubits] = getattr(properties, figure, None)
    return {
        site: value
        for sites in found.values()
        for site, value in zip(sites, _filled(list(sites.values()), 0.0).tolist(), strict=True)
    }


def _filled(figures: list[float | None], otherwise: float) -> np.ndarray:
    values = np.array(figures, dtype=float)
    known = values > 0
    return np.where(known, values, np.median(values[known]) if known.any() else otherwise)
