"""Choosing a layout for a routing method that knows nothing of dead or avoided elements."""

from __future__ import annotations

import numpy as np
from qiskit.transpiler import PassManager, TranspilerError
from qiskit.transpiler.passes import SetLayout
from qiskit.transpiler.preset_passmanagers import generate_embed_passmanager

from ..device.calibration import sorted_edges
from ..routing.stages import run_stage
from ..routing.swaps.operations import coupled_pairs
from .advice import dead_elements, dead_in
from .problem import LayoutProblem
from .results import ScoredLayout


def best_for_router(
    problem: LayoutProblem, layouts: list[ScoredLayout], routing: PassManager
) -> tuple[ScoredLayout, str]:
    """The first layout from which ``routing`` keeps to what works, and the dead elements used."""
    chip, calibration = problem.context.chip, problem.chip.calibration
    if not layouts[0].proposal.is_routed or chip.alive().open_edges.all():
        return layouts[0], dead_in(layouts[0], calibration)
    embed, allowed = generate_embed_passmanager(problem.context.target), []
    for scored in layouts:
        stage = PassManager([SetLayout(scored.initial_layout(chip))]) + embed + routing
        routed, qubits = run_stage(stage, problem.circuit.dag)[0], np.arange(calibration.num_qubits)
        edges = sorted_edges(coupled_pairs(routed, qubits.tolist()))
        if chip.holds(edges, qubits, edges):
            used = sorted({*edges.ravel().tolist(), *scored.qubits})
            if not (dead := dead_elements(calibration, edges, used)):
                return scored, dead
            allowed.append((scored, dead))
    if not allowed:
        raise TranspilerError(
            "This routing_method sends swaps over qubits or couplers that avoid= or within= rule "
            "out. Leave routing_method unset."
        )
    return allowed[0]
