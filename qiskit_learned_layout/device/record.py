"""Telling one device from another."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

from .._support.terminal import printable
from .calibration import Calibration

# Couplers leave and rejoin a Target as they fail and are mended.
_SHARED_COUPLERS = 0.8


@dataclass(frozen=True)
class DeviceRecord:
    """The device that something was learned on, or if ``partial``, as much of it as was seen."""

    name: str | None
    num_qubits: int
    edges: tuple[tuple[int, int], ...] = field(repr=False)
    partial: bool = False

    @classmethod
    def of(cls, calibration: Calibration) -> DeviceRecord:
        edges = tuple((a, b) for a, b in calibration.edges.tolist())
        return cls(calibration.name, calibration.num_qubits, edges)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> DeviceRecord:
        name, width = data["name"], data["num_qubits"]
        if not isinstance(name, str | None) or not isinstance(width, int):
            raise ValueError("its device needs a name that is text and a whole number of qubits")
        edges = [map(int, edge.split("-")) for edge in data["couplers"].split()]
        return cls(name, width, tuple((a, b) for a, b in edges), data.get("partial") is True)

    def to_dict(self) -> dict[str, Any]:
        couplers = " ".join(f"{a}-{b}" for a, b in self.edges)
        data = {"name": self.name, "num_qubits": self.num_qubits, "couplers": couplers}
        return {**data, "partial": True} if self.partial else data

    def difference(self, calibration: Calibration) -> str | None:
        """How that device differs from this one, if it can be seen to."""
        ours, theirs = map(printable, (self.name or "a device", calibration.name or "the device"))
        if self.name and calibration.name and _chip(self.name) != _chip(calibration.name):
            return f"they were made for {ours}, not {theirs}"
        extra = calibration.num_qubits - self.num_qubits
        if extra < 0 or (extra and not self.partial):
            return (
                f"they were made for {ours} with {self.num_qubits} qubits, "
                f"and {theirs} has {calibration.num_qubits}"
            )
        known, present = set(self.edges), set(DeviceRecord.of(calibration).edges)
        if len(known & present) < _SHARED_COUPLERS * min(len(known), len(present)):
            return f"they were made for {ours}, whose couplers are not those of {theirs}"
        return None


def _chip(name: str) -> str:
    """The name without its prefix, since ibm_fez and its snapshot fake_fez are one chip."""
    return re.sub(r"^(ibmq?|fake)_", "", name.lower())
