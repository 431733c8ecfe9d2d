"""Choosing a layout for a routing method that knows nothing of dead or avoided elements."""

from __future__ import annotations

import numpy as np
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManager, TranspilerError
from qiskit.transpiler.passes import SetLayout
from qiskit.transpiler.preset_passmanagers import generate_embed_passmanager

from ..device.calibration import sorted_edges
from ..placement.options import Option
from ..routing.operations import coupled_pairs
from ..routing.stages import run_stage
from .apply import initial_layout
from .ranker import LayoutRanker


def best_for_router(
    dag: DAGCircuit, options: list[Option], ranker: LayoutRanker, routing: PassManager
) -> tuple[Option, str]:
    """The first option from which ``routing`` keeps to what works, and the dead elements used."""
    chip = ranker.chip
    if not options[0].routing.swaps or chip.alive().open_edges.all():
        return options[0], ranker.dead_in(options[0])
    embed, allowed = generate_embed_passmanager(ranker.target), []
    for option in options:
        stage = PassManager([SetLayout(initial_layout(option, chip))]) + embed + routing
        qubits = np.arange(chip.calibration.num_qubits)
        edges = sorted_edges(coupled_pairs(run_stage(stage, dag)[0], qubits.tolist()))
        if chip.holds(edges, qubits, edges):
            dead = ranker.dead_elements(edges, sorted({*edges.ravel().tolist(), *option.qubits}))
            if not dead:
                return option, dead
            allowed.append((option, dead))
    if not allowed:
        raise TranspilerError(
            "This routing_method sends swaps over qubits or couplers that avoid= or within= rule "
            "out. Leave routing_method unset."
        )
    return allowed[0]
