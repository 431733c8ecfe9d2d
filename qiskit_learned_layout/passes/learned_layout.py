"""The layout pass."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, PassManager, Target, TransformationPass

from .._support.arguments import check_angles
from ..device.backend import Backend
from ..search.advice import dead_in, warn_of_dead, warn_of_detours
from ..search.context import SearchContext
from ..search.other_router import best_for_router
from ..search.results import ScoredLayout
from ..search.select import problem_of, select
from ..search.settings import Settings
from .apply import layout_of, on_device, record_layout

RUNNERS_UP = 3
_TRIED_WITH_ANOTHER_ROUTER = 16


class LearnedLayout(TransformationPass):
    """Lays out and routes a circuit on the qubits where the score expects it to do best.

    Like ``SabreLayout``, it returns the routed circuit on the whole device, and sets ``layout``
    and ``final_layout``. It also sets these properties:

    - ``learned_layout_score`` and ``learned_layout_log_score``;
    - ``learned_layout_runners_up``: the next best, each as ``(layout, score)``;
    - ``learned_layout_stop_reason``: why the search stopped, in words.

    These scores are the ones that the search compares. They lack the noise floor, which would take
    a simulation of each circuit, so use ``score_circuit`` for a forecast.

    Circuits of one shape share their searches for as long as the pass lives. An edit of the Target
    takes effect at the next run.

    Args:
        backend: A backend, a Target or a CouplingMap.
        optimization_level: Sets the effort, and what the later stages are expected to do.
        routing: The routing stage that will follow. If given, the pass only sets ``layout``.
        options: As in ``rank_layouts``.
    """

    def __init__(
        self,
        backend: Backend | CouplingMap,
        optimization_level: int = 2,
        *,
        routing: PassManager | None = None,
        **options: Any,
    ) -> None:
        super().__init__()
        if isinstance(backend, CouplingMap):
            backend = Target.from_configuration(["cx", "u", "measure"], backend.size(), backend)
        settings = Settings.of(options | {"optimization_level": optimization_level})
        # A process pool copies the pass.
        self.context, self._routing = SearchContext.of(backend, settings).without_account(), routing

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Lay out ``dag``.

        Raises:
            TranspilerError: If the circuit does not fit on the device.
        """
        check_angles(dag)
        self.context = self.context.up_to_date()
        context, properties = self.context, self.property_set
        problem = replace(problem_of(context, dag, properties), takes_stand_ins=True)
        if self._routing is None:
            layouts = select(replace(problem, count=1 + RUNNERS_UP))
            best, dead = layouts[0], dead_in(layouts[0], context.chip.calibration)
            record_layout(dag, best.initial_layout(context.chip), context, properties)
            dag = on_device(best, context, properties)
        else:
            layouts = select(replace(problem, count=_TRIED_WITH_ANOTHER_ROUTER, swaps_last=True))
            best, dead = best_for_router(problem, layouts, self._routing)
            dag = problem.circuit.dag
            properties["layout"] = layout_of(dag, best.initial_layout(context.chip))
        warn_of_dead(dead)
        warn_of_detours(best, problem)
        self._report(best, [other for other in layouts if other is not best])
        return dag

    def _report(self, best: ScoredLayout, others: list[ScoredLayout]) -> None:
        self.property_set["learned_layout_score"] = math.exp(best.log_score)
        self.property_set["learned_layout_log_score"] = best.log_score
        self.property_set["learned_layout_runners_up"] = [
            (other.initial_layout(self.context.chip), math.exp(other.log_score))
            for other in others[:RUNNERS_UP]
        ]
        self.property_set["learned_layout_stop_reason"] = (
            "every placement of each routing was searched"
            if best.is_exhaustive
            else "the effort of this optimization level was spent"
        )
