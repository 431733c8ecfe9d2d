"""One job that fits the seconds, with all that is needed to judge it later."""

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp

from ..execution.log.outline import outline
from ..execution.log.records import Round, Trial, digest
from ..execution.log.stored_circuits import encode_circuit
from ..execution.runner import Runner
from ..execution.sending.limits import MAX_BYTES, bytes_of
from ..probing.reversible import obstacle_to_echo
from ..score.objective import observed_qubits
from .entrants import checked, forecast
from .experiments import Basis, bases_of, direct_trials, echo_trial
from .request import CompareRequest

# The spread between turns gives the intervals. Long circuits get fewer, to fit into one job.
TURNS = (16, 8, 4)
_BYTES = 0.9 * MAX_BYTES  # the first turn stands for all, and others may be a little larger
LEAST_SHOTS = 4
# With more likely outcomes than this for each shot, the bias of finite shots cannot be corrected.
_OUTCOMES_PER_SHOT = 4
# Below this forecast an echo seldom returns whole, so training judges it bit by bit.
_RETURNING = 0.25


class ComparisonPlanner:
    """Plans the round that compares some transpiled circuits. Nothing is logged or sent."""

    def __init__(
        self,
        name: str,
        request: CompareRequest,
        runner: Runner,
        circuits: Mapping[str, QuantumCircuit],
        seed: int,
    ) -> None:
        self._name, self._request, self._runner, self._seed = name, request, runner, seed
        self._placed = checked(request, runner, circuits)
        self._circuit = request.bound(request.circuit)
        self._key, self._native = digest(outline(self._circuit)), runner.target.operation_names

    def round(self) -> Round:
        """The circuits themselves if their output can be judged, and otherwise their echoes."""
        bases = bases_of(self._circuit, self._request.observables, self._native)
        if bases and (round := self._direct(bases)):
            return round
        if obstacle := obstacle_to_echo(self._circuit):
            raise ValueError(
                f"The circuit has {obstacle}, so it has no echo, and its ideal output is too large "
                "or too weak to judge it by. Compare a smaller circuit, or a part that has an echo."
            )
        return self._echoes()

    def _direct(self, bases: list[Basis]) -> Round | None:
        trials = [
            trial
            for name, placed in self._placed.items()
            for trial in direct_trials(name, placed, bases, self._native, self._key)
        ]
        if signed := [basis.terms for basis in bases if basis.terms is not None]:
            return self._one_job(lambda _: trials, self._forecasts(SparsePauliOp.sum(signed)))
        round = self._one_job(lambda _: trials, self._forecasts(None))
        likely_outcomes = np.sqrt(list(bases[0].ideal.values())).sum() ** 2
        is_enough = likely_outcomes <= _OUTCOMES_PER_SHOT * round.shots * round.info["turns"]
        return round if is_enough else None

    def _echoes(self) -> Round:
        terms = self._request.observables
        observed = None if terms is None else observed_qubits(terms).tolist()
        forecasts = self._forecasts(terms)
        is_whole = terms is None and max(forecasts.values()) >= _RETURNING
        shared = observed, self._native, self._key, "hellinger" if is_whole else "survival"

        @cache
        def trials(turn: int) -> list[Trial]:
            seed = [self._seed, turn]
            return [
                echo_trial(name, placed, *shared, seed) for name, placed in self._placed.items()
            ]

        return self._one_job(trials, forecasts)

    def _forecasts(self, terms: SparsePauliOp | None) -> dict[str, float]:
        return {
            name: forecast(self._request, self._runner, placed, terms)
            for name, placed in self._placed.items()
        }

    def _one_job(self, trials: Callable[[int], list[Trial]], forecasts: dict[str, float]) -> Round:
        runner, seconds = self._runner, self._request.seconds
        entries = [
            {"name": name, "view": encode_circuit(placed), "forecast": forecasts[name]}
            for name, placed in self._placed.items()
        ]
        size = sum(bytes_of((trial,), runner.options["twirling"]) for trial in trials(0))
        turns = next((turns for turns in TURNS if turns * size <= _BYTES), TURNS[-1])
        # Every other turn runs backwards, so that a steady drift favours nobody.
        tasks = [(trial,) for turn in range(turns) for trial in trials(turn)[:: (-1) ** turn]]
        round = runner.plan(
            self._name,
            tasks,
            shots=runner.tariff.shots_within(tasks, seconds, LEAST_SHOTS),
            info={"seed": self._seed, "turns": turns, "entries": entries},
            circuits_per_job=len(tasks),
            max_seconds=seconds,
        )
        if len(round.batches) > 1:
            raise ValueError(
                "The circuits are too long for one job. Compare fewer or shorter ones."
            )
        return round
