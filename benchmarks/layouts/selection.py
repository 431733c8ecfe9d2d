"""How much fidelity each score loses when it chooses among the layouts of one routed circuit.

python -m benchmarks.layouts.selection            # on the held-out devices
python -m benchmarks.layouts.selection --tuning   # on the tuning devices
"""

import argparse
import time
from dataclasses import asdict, replace
from functools import cache

import numpy as np
import rustworkx as rx
from tqdm import tqdm

from benchmarks.common import bootstrap, markdown_table, results_folder, save_json
from qiskit_learned_layout import Weights
from qiskit_learned_layout.circuit.placing import compact, place
from qiskit_learned_layout.circuit.profile import Profile
from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.placement.enumeration import all_placements
from qiskit_learned_layout.score.formula import log_calibration_product
from qiskit_learned_layout.score.objective import Objective

from . import judge
from .cases import DENSE, HELD_OUT, SPARSE, TUNING
from .methods import peer_circuit

MODELS = ("simulated", "stock")
WIDTHS = (4, 5, 6)
# Simulating every layout would take days. The best is sought among each score's first few.
FIRST_FEW, AT_RANDOM = 3, 3

calibration_of = cache(Calibration.of)


def scores(translated, calibration, placements):
    profile = Profile.of(translated)
    weights = {
        "packaged weights": Weights.packaged(),
        "untrained score": Weights.untrained(),
        "paper's score, untrained": Weights.untrained("paper"),
    }
    return {
        name: Objective.of(calibration, each).log_scores(profile, placements)
        for name, each in weights.items()
    } | {
        "product of reported fidelities": log_calibration_product(profile, calibration, placements)
    }


def selection_errors(case):
    """By noise model and score, the share of the best fidelity that is lost; None if skipped."""
    translated, _ = compact(peer_circuit("level-2", case))
    if not _is_connected(translated):
        return None  # Each loose qubit multiplies the layouts by the size of the chip.
    calibration = calibration_of(case.backend)
    placements = all_placements(translated, calibration)
    if len(placements) < 2:
        return None
    # Shuffled, so that a tie is broken at random.
    placements = np.random.default_rng(case.seed).permutation(placements)
    ranked = {
        name: np.argsort(-values, kind="stable")[:FIRST_FEW].tolist()
        for name, values in scores(translated, calibration, placements).items()
    }
    ranked["random"] = list(range(len(placements)))[-AT_RANDOM:]
    placed = {
        row: place(translated, placements[row], case.backend.target)
        for row in set().union(*ranked.values())
    }
    lost = {}
    for model in MODELS:
        fidelities = {row: 1 - np.array(judge.errors(case, placed[row], model)) for row in placed}
        best = np.max(list(fidelities.values()), axis=0)
        lost[model] = {n: np.mean(1 - fidelities[rows[0]] / best) for n, rows in ranked.items()}
    return lost


def _is_connected(translated):
    graph = rx.PyGraph()
    graph.add_nodes_from(translated.qubits)
    for item in translated.data:
        if len(item.qubits) == 2 and item.name != "barrier":
            graph.add_edge(*(translated.find_bit(qubit).index for qubit in item.qubits), None)
    return rx.is_connected(graph)


def table(records):
    def column(model, name):
        return np.array([record[model][name] for record in records])

    rows = [
        [
            name,
            *(
                f"{bootstrap(100 * (column(model, name) - base)):.2f}"
                for model in MODELS
                for base in (0, column(model, "packaged weights"))
            ),
        ]
        for name in records[0][MODELS[0]]
    ]
    header = [title for model in MODELS for title in (f"{model}, %", "above packaged")]
    return markdown_table(["score", *header], rows)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--tuning", dest="suite", action="store_const", const=TUNING)
    suite = parser.parse_args(arguments).suite or HELD_OUT
    suite = replace(suite, widths=dict.fromkeys(SPARSE + DENSE, WIDTHS))
    records = [
        asdict(case) | lost
        for case in tqdm(list(suite.cases()), disable=None)
        if (lost := selection_errors(case))
    ]
    path = results_folder("layouts") / f"{suite.name}-selection.json"
    save_json(path, {"source": "simulation", "cases": records})
    print(f"Selection error over {len(records)} circuits\n")
    print(table(records))
    print(f"\nAll simulated, in {time.process_time():.0f} CPU seconds. Saved as {path}")


if __name__ == "__main__":
    main()
