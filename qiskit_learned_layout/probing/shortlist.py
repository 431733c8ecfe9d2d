"""The default strategy: which layouts to probe, side by side, in at most three jobs."""

from collections.abc import Container, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from scipy import linalg

from ..device.calibration import Calibration
from ..device.figures import Flags, Ints
from ..placement.packing import halo
from .beliefs import Array, Beliefs, Evidence, Forecast, infer

MAX_JOBS = 3
READOUT_CIRCUITS = 2  # every qubit in 0, and every qubit in 1

# Past this cost, echoes are judged qubit by qubit, so their noise stops growing.
_DEEPEST_ECHO = 4.0
_DRAWS = 1000
_CONTENDERS = 48
# A layout joins a circuit only if it teaches at least this share of what the first one does.
_LEAST_GAIN = 0.02


class JobSize(NamedTuple):
    """The circuits of one job."""

    echoes: int
    calibrates: bool

    @property
    def circuits(self) -> int:
        """All circuits, the readout calibration included."""
        return self.echoes + READOUT_CIRCUITS * self.calibrates


class EchoSource(Protocol):
    """Where echoes come from: a device, or a recording of one."""

    shots: int

    def run(self, circuits: list[list[int]], calibrate: bool) -> None:
        """Send one job. Each circuit is a list of layouts, by index."""

    def evidence(self) -> Evidence:
        """All that the jobs so far have measured."""

    def allowed(self) -> Flags:
        """Which layouts are still in the running; at least one."""


def probe_shortlist(
    forecast: Forecast,
    clashes: Flags,
    jobs: Sequence[JobSize],
    source: EchoSource,
    rng: np.random.Generator,
) -> dict[int, float]:
    """Plan and run each job in turn. Returns the cost of each probed layout, the best first."""
    evidence = Evidence()
    beliefs = infer(forecast, evidence)
    for job in jobs:
        echo_costs = np.exp(beliefs.mean[len(clashes) :]).clip(1 / source.shots, _DEEPEST_ECHO)
        shot_variance = np.expm1(echo_costs) / source.shots / echo_costs**2
        circuits = plan_job(
            beliefs, clashes, source.allowed(), evidence.echoes, job.echoes, shot_variance, rng
        )
        source.run(circuits, job.calibrates)
        evidence = source.evidence()
        beliefs = infer(forecast, evidence)
    allowed = source.allowed()
    probed = [index for index in evidence.echoes if allowed[index]] or list(evidence.echoes)
    return {i: float(beliefs.costs[i]) for i in sorted(probed, key=beliefs.costs.__getitem__)}


def split_budget(budget: int, *, calibrate: bool = True) -> list[JobSize]:
    """Divide ``budget`` circuits among the jobs, with a quarter or so for readout calibration."""
    calibrations = min((budget + 4) // 8, MAX_JOBS) if calibrate else 0
    echoes = budget - READOUT_CIRCUITS * calibrations
    jobs = min(echoes, MAX_JOBS)
    return [JobSize((echoes + job) // jobs, job < calibrations) for job in range(jobs)]


def clashes_between(layouts: Sequence[Sequence[int]], calibration: Calibration) -> Flags:
    """(L, L): whether two layouts share a qubit or a coupler joins them."""
    halos = [halo(calibration, qubits) for qubits in layouts]
    return np.array([[not near.isdisjoint(qubits) for qubits in layouts] for near in halos])


def plan_job(
    beliefs: Beliefs,
    clashes: Flags,
    allowed: Flags,
    probed: Container[int],
    circuits: int,
    shot_variance: Array,
    rng: np.random.Generator,
) -> list[list[int]]:
    """Choose the layouts of each circuit of the next job.

    Each choice is the echo that would tell most about the differences between the layouts that
    may be the best. While little is known that spreads the echoes over the chip, and later it
    gathers them on the leaders. The present leader comes first if it has no echo yet.

    Args:
        beliefs: What is known so far.
        clashes: Which layouts cannot share a circuit.
        allowed: Which layouts may be probed.
        probed: Which have been.
        circuits: How many circuits to fill.
        shot_variance: For each layout, the shot noise in the log cost of one run of its echo.
        rng: Draws possible states of the device.
    """
    count = len(allowed)
    contenders, chances = _contenders(beliefs, allowed, rng)
    links = beliefs.covariance[contenders, count:]
    links = np.sqrt(chances)[:, None] * (links - chances @ links)
    among_echoes = beliefs.covariance[count:, count:].copy()
    variance = among_echoes.diagonal() + beliefs.run_variance + shot_variance

    job: list[list[int]] = []
    for _ in range(circuits):
        chosen: list[int] = []
        free, least = allowed.copy(), 0.0
        while free.any():
            gains = np.where(free, (links**2).sum(axis=0) / variance, -1.0)
            is_free_choice = job or chosen or contenders[0] in probed
            pick = int(gains.argmax() if is_free_choice else contenders[0])
            if gains[pick] < least:
                break
            least = max(least, _LEAST_GAIN * gains[pick])
            chosen.append(pick)
            free &= ~clashes[pick]
            # What this run will teach does not depend on its result, so discount it at once.
            scale = np.sqrt(variance[pick])
            told = among_echoes[pick] / scale
            links = links - np.outer(links[:, pick] / scale, told)
            variance = variance - told**2
            among_echoes -= np.outer(told, told)
        job.append(chosen)
    return job


def _contenders(beliefs: Beliefs, allowed: Flags, rng: np.random.Generator) -> tuple[Ints, Array]:
    """The layouts likeliest to be the best, the leader first, and the chance of each."""
    indices = np.flatnonzero(allowed)
    costs = beliefs.mean[indices]
    covariance = beliefs.covariance[np.ix_(indices, indices)]
    jitter = 1e-9 * covariance.diagonal().max() + 1e-18
    root = linalg.cholesky(covariance + jitter * np.eye(len(indices)), lower=True)
    draws = costs + rng.standard_normal((_DRAWS, len(indices))) @ root.T
    wins = np.bincount(draws.argmin(axis=1), minlength=len(indices)).astype(float)
    # Even a clear leader is checked against those nearest to it.
    order = np.argsort(costs, kind="stable")
    wins[order] += 1 / np.arange(1, len(order) + 1)
    rivals = order[1:][np.argsort(-wins[order[1:]], kind="stable")]
    kept = np.append(order[0], rivals[: _CONTENDERS - 1])
    return indices[kept], wins[kept] / wins[kept].sum()
