"""The layout pass."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, PassManager, Target, TransformationPass

from .._support.arguments import Decoupling, check_angles
from .._support.files import PathLike
from ..device.backend import Backend
from ..device.reading import target_of
from ..noise.weights import Weights
from ..placement.options import Option
from ..score.objective import Objective
from .advice import warn_of_dead, warn_of_detours
from .apply import apply_option, initial_layout, layout_of
from .foreign_routing import best_for_router
from .ranker import LayoutRanker
from .wide_gates import unrolled

RUNNERS_UP = 3
_TRIED_WITH_ANOTHER_ROUTER = 16


class LearnedLayout(TransformationPass):
    """Lays out and routes a circuit on the qubits where the score expects it to do best.

    Like ``SabreLayout``, it returns the routed circuit on the whole device, and sets ``layout``
    and ``final_layout``. It also sets these properties:

    - ``learned_layout_score`` and ``learned_layout_log_score``;
    - ``learned_layout_runners_up``: the next best, each as ``(layout, score)``;
    - ``learned_layout_stop_reason``: why the search stopped, in words.

    Args:
        backend: A backend, a Target or a CouplingMap.
        optimization_level: Sets the effort, and what the later stages are expected to do.
        weights: A ``Weights`` or the path of one. By default, the packaged weights.
        scorer: A predictor that re-ranks the shortlist.
        seed: Makes the result repeatable.
        observables: What an Estimator will measure. Only errors that reach it count.
        dynamical_decoupling: Whether the job will add it: True for IBM's XX, or "staggered".
        readout_mitigation: Whether readout errors will be mitigated, as an Estimator's are.
        avoid: Qubits, and couplers as pairs, to keep off.
        within: The only qubits to use.
        effort: A factor on the search's work, such as 10 for a job that matters.
        only_sabre: Whether to route with Sabre in place of our router.
        routing: The routing stage that will follow. If given, the pass only sets ``layout``.
    """

    def __init__(
        self,
        backend: Backend | CouplingMap,
        optimization_level: int = 2,
        *,
        weights: Weights | PathLike | None = None,
        scorer: Any = None,
        seed: int | None = None,
        observables: Any = None,
        dynamical_decoupling: Decoupling = False,
        readout_mitigation: bool = False,
        avoid: Iterable[Any] | None = None,
        within: Iterable[int] | None = None,
        routing: PassManager | None = None,
        effort: float | None = None,
        only_sabre: bool = False,
    ) -> None:
        super().__init__()
        if isinstance(backend, CouplingMap):
            backend = Target.from_configuration(["cx", "u", "measure"], backend.size(), backend)
        self.ranker = LayoutRanker(
            Objective.of(backend, weights, dynamical_decoupling, observables, readout_mitigation),
            target_of(backend),
            optimization_level,
            seed=seed,
            scorer=scorer,
            avoid=avoid,
            within=within,
            effort=effort,
            only_sabre=only_sabre,
        )
        self._routing = routing

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Lay out ``dag``.

        Raises:
            TranspilerError: If the circuit does not fit on the device.
        """
        check_angles(dag)
        ranker, properties = self.ranker, self.property_set
        dag = unrolled(dag, ranker.target)
        if self._routing is None:
            options, reason = ranker.choose(dag, properties, 1 + RUNNERS_UP)
            best, dead = options[0], ranker.dead_in(options[0])
            dag = apply_option(
                dag, best, ranker.search, properties, initial_layout(best, ranker.chip)
            )
        else:
            options, reason = ranker.choose(
                dag, properties, _TRIED_WITH_ANOTHER_ROUTER, swap_free_first=True
            )
            best, dead = best_for_router(dag, options, ranker, self._routing)
            properties["layout"] = layout_of(dag, initial_layout(best, ranker.chip))
        warn_of_dead(dead)
        warn_of_detours(best, ranker.chip)
        self._report(best, [option for option in options if option is not best], reason)
        return dag

    def _report(self, best: Option, others: list[Option], reason: str) -> None:
        self.property_set["learned_layout_score"] = math.exp(best.log_score)
        self.property_set["learned_layout_log_score"] = best.log_score
        self.property_set["learned_layout_runners_up"] = [
            (initial_layout(option, self.ranker.chip), math.exp(option.log_score))
            for option in others[:RUNNERS_UP]
        ]
        self.property_set["learned_layout_stop_reason"] = reason
