"""The annealer on a device: where it starts, and what one step does to a circuit."""

from dataclasses import replace
from functools import cache

import numpy as np
from qiskit.transpiler import TranspilerError

from ..api.candidate import Origin
from ..device.figures import Ints, sorted_edges
from ..placement.enumeration import embeddings
from ..search.advice import dead_in
from ..search.results import ScoredLayout
from ..search.select import starting_from
from .annealing import Annealing, echoes_along_a_walk
from .echo_runner import EchoRunner
from .estimates import echo_cost
from .neighbourhoods import Layout, chip_graph, fitted_neighbour, random_patch, routed_neighbour
from .shortlist import READOUT_CIRCUITS, JobSize

_STARTS_LISTED = 20_000
_STARTS_TRIED = 20
# The most qubits that only carry swaps. Without a limit, a hot walk scatters the circuit.
_MOST_CARRIERS = 2


def walk_jobs(budget: int, settings: Annealing) -> list[JobSize]:
    """A job for each layout, since each step depends on the last. The first calibrates."""
    calibrates = settings.readout_correction and budget >= 2 * READOUT_CIRCUITS
    layouts = budget - READOUT_CIRCUITS * calibrates
    return [JobSize(1, calibrates and job == 0) for job in range(layouts)]


def walk(
    runner: EchoRunner,
    best: ScoredLayout,
    budget: int,
    settings: Annealing,
    rng: np.random.Generator,
) -> dict[int, float]:
    """Anneal. Returns the cost of each probed layout, half that of its echo, the best first."""
    routed = settings.neighbourhood == "routed"
    routed |= settings.neighbourhood == "auto" and best.proposal.is_routed
    origin = runner.origin
    moves = _RoutedMoves(origin, rng) if routed else _FittedMoves(origin, best, settings.reach, rng)
    jobs = walk_jobs(budget, settings)
    unsent = iter(jobs)
    # The scale is fixed by the first echo, so that all steps of one walk can be compared.
    kind = cache(runner.kind)

    def measure(index: int) -> float:
        runner.run([[index]], next(unsent).calibrates)
        usable = index in runner.samples and runner.reads_well(index)
        return runner.echo(index, kind()).value if usable else 0.0

    def neighbour(index: int) -> int | None:
        scored = moves.neighbour(runner.layouts[index])
        near = None if scored is None else runner.add(scored)
        return near if near is not None and runner.reads_well(near) else None

    start = moves.random() if settings.start == "random" else None
    echoes_along_a_walk(runner.add(start or best), neighbour, measure, len(jobs), settings, rng)
    return by_echo(runner)


def by_echo(runner: EchoRunner) -> dict[int, float]:
    """The probed layouts by their echo alone, each with half its echo's cost."""
    kind = runner.kind()
    probed = [index for index in runner.samples if runner.reads_well(index)] or list(runner.samples)
    echoes, width = {i: runner.echo(i, kind) for i in probed}, len(runner.layouts[0].qubits)
    costs = {i: max(echo_cost(echo, width, kind)[0], 0) / 2 for i, echo in echoes.items()}
    return {i: costs[i] for i in sorted(probed, key=lambda i: (costs[i], -echoes[i].value))}


def on_placement(scored: ScoredLayout, placement: Ints, origin: Origin) -> ScoredLayout:
    """The same routing on other qubits."""
    log_score = origin.context.objective.log_scores(scored.profile, placement[None])[0]
    return replace(scored, placement=placement, log_score=float(log_score))


class _FittedMoves:
    """Moves one routed circuit over the coupling map."""

    def __init__(
        self, origin: Origin, best: ScoredLayout, reach: int, rng: np.random.Generator
    ) -> None:
        self._origin, self._best, self._reach, self._rng = origin, best, reach, rng
        self._chip = origin.context.chip.alive()
        self._graph = chip_graph(self._chip.graph.nodes(), self._chip.edges)
        # Steps number the wires as the circuit does its qubits, so that a resumed walk repeats
        # them even if a recalibration has made the router number the wires otherwise.
        start = best.proposal.start[best.proposal.start >= 0]
        self._wires = np.append(start, np.setdiff1d(np.arange(len(best.placement)), start))
        self._edges = sorted_edges(np.argsort(self._wires)[best.proposal.edges].tolist())

    def random(self) -> ScoredLayout | None:
        found = embeddings(len(self._wires), self._edges, self._chip, _STARTS_LISTED)
        return self._on(self._rng.choice(found)) if len(found) else None

    def neighbour(self, scored: ScoredLayout) -> ScoredLayout | None:
        here = tuple(scored.placement[self._wires].tolist())
        if not self._graph.keys() >= {*here}:
            return None
        there = fitted_neighbour(here, self._edges.tolist(), self._graph, self._reach, self._rng)
        return None if there is None else self._on(there)

    def _on(self, qubits: Layout) -> ScoredLayout:
        return on_placement(self._best, np.array(qubits)[np.argsort(self._wires)], self._origin)


class _RoutedMoves:
    """Changes the initial layout, and routes the circuit anew over the usable couplers."""

    def __init__(self, origin: Origin, rng: np.random.Generator) -> None:
        self._problem, self._rng, chip = origin.problem, rng, origin.context.chip.alive()
        self._graph = chip_graph(chip.graph.nodes(), chip.edges)
        self._kept = origin.problem.circuit.wires >= 0
        self._known: dict[Layout, ScoredLayout | None] = {}

    def random(self) -> ScoredLayout | None:
        width = int(self._kept.sum())
        patches = (random_patch(width, self._graph, self._rng) for _ in range(_STARTS_TRIED))
        return next((self._routed(patch) for patch in patches if patch), None)

    def neighbour(self, scored: ScoredLayout) -> ScoredLayout | None:
        here = tuple(scored.placement[scored.proposal.start[self._kept]].tolist())
        if not self._graph.keys() >= {*here}:
            return None
        self._known.setdefault(here, scored)
        return self._routed(routed_neighbour(here, self._graph, self._rng))

    def _routed(self, layout: Layout) -> ScoredLayout | None:
        if layout not in self._known:
            self._known[layout] = self._route(layout)
        return self._known[layout]

    def _route(self, layout: Layout) -> ScoredLayout | None:
        whole = np.full(len(self._kept), -1)
        whole[self._kept] = layout
        try:
            scored = starting_from(self._problem, whole)
        except TranspilerError:  # no usable couplers join these qubits
            return None
        carriers = len(scored.placement) - len(layout)
        too_many = carriers > max(_MOST_CARRIERS, len(layout) // 4)
        return None if too_many or dead_in(scored, self._problem.chip.calibration) else scored
