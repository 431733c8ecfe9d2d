"""Routing with a Clifford frame, for circuits that are products of many Pauli rotations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from ... import _core
from ...device.calibration import Ints
from ...routing.frame import regions
from ...routing.frame.portfolio import Portfolio, Start
from ...routing.frame.rotations import PauliStretch, has_fermion_strings
from ...routing.frame.router import FrameRouting
from ...routing.frame.stretches import Stretch
from ...routing.swaps.graph import WAIT
from ...routing.swaps.starts import with_qubits_on
from ..problem import LayoutProblem
from ..proposal import Proposal, Size
from . import routed

# A frame gains by sharing the Clifford gates between rotations. It is tried on circuits with this
# many two-qubit gates for each rotation, and on any narrow one that needs swaps.
_GATES_PER_ROTATION, _NARROW = 1.2, 12
_WORK_BY_LEVEL = {2: 0.35, 3: 1.0}

# Shares of the best rival's cost, within which a first try must end. A frame that is far ahead of
# Sabre makes the search for swaps needless, and gets the work that this would have taken.
_FAR_AHEAD, _WORK_WHEN_FAR_AHEAD = 0.65, 2.0
_NEAR = 1.15


def propose_if_far_ahead(problem: LayoutProblem, rivals: Sequence[Proposal]) -> list[Proposal]:
    """Runs before the search for swaps, and gives up within a few moves on most circuits."""
    return _proposals(problem, rivals, _FAR_AHEAD, _WORK_WHEN_FAR_AHEAD)


def propose(problem: LayoutProblem, rivals: Sequence[Proposal]) -> list[Proposal]:
    """Runs after that search, so that it can start from the layout found there."""
    is_done = any(rival.proposer == "frame" for rival in rivals)
    return [] if is_done else _proposals(problem, rivals, _NEAR, 1)


def _proposals(
    problem: LayoutProblem, rivals: Sequence[Proposal], share: float, work: float
) -> list[Proposal]:
    circuit, settings = problem.circuit, problem.context.settings
    coupled = np.unique(circuit.edges)
    if not (rivals and circuit.freedom.reorders and 2 < len(coupled) <= _core.frame.MAX_SITES):
        return []
    is_narrow = len(coupled) <= _NARROW and rivals[0].is_routed
    gates, rotations = int(circuit.gate_counts.sum()), problem.rotations
    if not rotations or not (is_narrow or gates >= _GATES_PER_ROTATION * rotations):
        return []
    parts = problem.stretches
    if not (framed := [part for part in parts if isinstance(part, PauliStretch)]):
        return []

    def cost(proposal: Proposal) -> float:
        size = proposal.size or Size(*circuit.size_without_swaps)
        return size.gates + WAIT * len(coupled) * size.depth

    rival = min(rivals, key=cost)
    limit = share * cost(rival)
    effort = work * _WORK_BY_LEVEL[settings.optimization_level] * (settings.effort or 1)

    def search() -> FrameRouting | None:
        starts = _starts(problem, framed, coupled, rival.layout)
        return Portfolio(parts, limit).best(starts, gates, effort, problem.random())

    found = problem.recall((__name__, [*map(_shape, parts)], limit, effort, rival.layout), search)
    return [routed.written_by(partial(found.dag, circuit, parts), found, circuit)] if found else []


def _shape(part: Stretch) -> Any:
    """All that the search reads of a part. It has no angles."""
    if isinstance(part, PauliStretch):
        return part.rotation_letters, part.output_letters
    return part.circuit.graph.shape if len(part.circuit.edges) else None


def _starts(
    problem: LayoutProblem, framed: list[PauliStretch], coupled: Ints, rivals_layout: Ints
) -> Iterator[Start]:
    """Regions and layouts to try, the likeliest first."""
    chip, costs, random = problem.chip, problem.costs.of_couplers, problem.random()
    letters = np.concatenate([stretch.rotation_letters[:, coupled] for stretch in framed])

    def start(layout: Ints, anneals: bool = False) -> Iterator[Start]:
        if (region := regions.connecting(chip, costs, layout[coupled])) is not None:
            if anneals:
                layout = regions.annealed(framed, region, layout, int(random.integers(1 << 31)))
            yield Start(region, layout, is_fixed=problem.layout is not None)

    def as_fermions(layout: Ints) -> Iterator[Start]:
        if has_fermion_strings(letters) and (
            region := regions.for_fermions(chip, costs, layout[coupled])
        ):
            yield Start(region, layout)

    def on(qubits: Ints) -> Ints:
        return with_qubits_on(rivals_layout, coupled.tolist(), qubits)

    if problem.layout is not None:
        yield from as_fermions(problem.layout)
        yield from start(problem.layout)
        return
    if (line := routed.strip(problem, rails=1, width=len(coupled))) is not None:
        yield from as_fermions(on(line))
    yield from start(rivals_layout)
    if line is not None:
        yield from start(on(line))
    centre = int(rivals_layout[coupled[len(coupled) // 2]])
    if (compact := regions.grown(chip, costs, centre, len(coupled))) is not None:
        yield from start(on(compact), anneals=True)
    if line is not None and len(coupled) <= _NARROW:
        yield from start(on(line), anneals=True)
