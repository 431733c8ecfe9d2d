"""The error budget of a placed circuit."""

from __future__ import annotations

import html
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..circuit.profile import Profile
from ..device.backend import Backend
from ..device.calibration import Ints
from ..noise.rates import COUPLER_CAUSES
from ..score.noise_floor import NoiseFloor
from ..score.objective import Objective
from .outlook import Outlook, seconds_per_shot

CAUSES = ("gates", "readout", "relaxation", "dephasing", "crosstalk")
_SHOWN_AS = {"one_qubit": "gates", "two_qubit": "gates", "detuning": "dephasing"}
_SHOWN = 8
_BAR = 20


@dataclass(frozen=True)
class Explanation:
    """Where a circuit's fidelity is expected to go. Each figure is a part of the log score.

    Attributes:
        by_cause: Sums to the log score.
        by_qubit: One-qubit gates, readout, relaxation and dephasing, per physical qubit.
        by_coupler: Two-qubit gates and crosstalk. With ``by_qubit``, sums to the log score.
        proposer: For a ``Candidate``, how its circuit was fitted to the chip.
        outlook: What to expect of the job. It is None for the paper's score, which is no fidelity.
    """

    by_cause: dict[str, float]
    by_qubit: dict[int, float]
    by_coupler: dict[tuple[int, int], float]
    proposer: str | None = None
    outlook: Outlook | None = None

    @property
    def log_score(self) -> float:
        """The natural log of the score, which does not underflow."""
        return sum(self.by_cause.values())

    @property
    def score(self) -> float:
        """The expected fidelity; higher is better."""
        return math.exp(self.log_score)

    def __repr__(self) -> str:
        lines = self._opening()
        for title, rows in self._tables():
            lines += ["", f"{title:<14}{'log score':>10}{'share':>7}"]
            lines += [
                f"{name:<14}{part:>10.4f}{share:>7.0%}  {'#' * round(_BAR * share)}".rstrip()
                for name, part, share in rows
            ]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        tables = [
            f"<table style='margin-right:2em'><tr><th>{title}</th><th>log score</th><th>share</th>"
            + "</tr>"
            + "".join(
                f"<tr><td>{html.escape(name)}</td><td>{part:.4f}</td><td>{share:.0%}</td></tr>"
                for name, part, share in rows
            )
            + "</table>"
            for title, rows in self._tables()
        ]
        style = "display:flex;flex-wrap:wrap;align-items:flex-start"
        opening = "".join(f"<p>{html.escape(text)}</p>" for text in self._opening())
        return f"{opening}<div style='{style}'>{''.join(tables)}</div>"

    def _opening(self) -> list[str]:
        origin = f", proposed by {self.proposer}" if self.proposer else ""
        headline = f"Score {self.score:.4g} (log score {self.log_score:.4f}){origin}"
        return [headline] if self.outlook is None else [headline, str(self.outlook)]

    def _tables(self) -> list[tuple[str, list[tuple[str, float, float]]]]:
        """The rows of each table, costliest first, with the tail of a long one in one row."""
        parts: dict[str, Mapping[Any, float]] = {
            "cause": self.by_cause,
            "qubit": self.by_qubit,
            "coupler": {f"{a}-{b}": part for (a, b), part in self.by_coupler.items()},
        }
        total, tables = self.log_score or 1.0, []
        for title, entries in parts.items():
            rows = sorted(((str(key), part) for key, part in entries.items()), key=lambda r: r[1])
            if len(rows) > _SHOWN + 1:
                rest = rows[_SHOWN:]
                rows[_SHOWN:] = [(f"{len(rest)} others", sum(part for _, part in rest))]
            if rows:
                tables.append((title, [(name, part, abs(part / total)) for name, part in rows]))
        return tables


def explain(
    objective: Objective, profile: Profile, placement: Ints, floor: NoiseFloor, backend: Backend
) -> Explanation:
    """The budget of one placement. The floor shrinks all its parts in proportion."""
    calibration = objective.calibration
    by_cause = dict.fromkeys(CAUSES, 0.0)
    on_qubits, on_couplers = np.zeros(calibration.num_qubits), np.zeros(len(calibration.edges))
    for term, cost in objective.priced_terms(profile, placement[None]):
        cause = term.cause
        by_cause[_SHOWN_AS.get(cause, cause)] -= float(cost.sum())
        elements = np.broadcast_to(term.element, cost.shape)
        np.subtract.at(on_couplers if cause in COUPLER_CAUSES else on_qubits, elements, cost)
    qubits = sorted(placement[profile.active].tolist())
    couplers = np.flatnonzero(on_couplers)
    pairs = [(a, b) for a, b in calibration.edges[couplers].tolist()]
    bare, outlook = sum(by_cause.values()), None
    share = float(floor.log_score(bare)) / bare if bare else 1.0
    if objective.weights.model != "paper":
        duration = float(profile.timeline.schedule(calibration, placement[None]).duration[0])
        outlook = Outlook.of(bare, floor, profile, seconds_per_shot(backend, duration))
    return Explanation(
        {cause: share * part for cause, part in by_cause.items()},
        dict(zip(qubits, (share * on_qubits[qubits]).tolist(), strict=True)),
        dict(zip(pairs, (share * on_couplers[couplers]).tolist(), strict=True)),
        outlook=outlook,
    )
