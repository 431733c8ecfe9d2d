"""The measures of the benchmark on hardware, and the packaged weights on its newest runs."""

from itertools import combinations

import numpy as np
import pytest

from benchmarks.hardware import measures
from benchmarks.hardware.sets import layout_runs, read_qasm
from qiskit_learned_layout import score_circuit


def test_the_selection_error_is_that_of_every_choice(monkeypatch):
    monkeypatch.setattr(measures, "CHOICES", 3)
    scores, _, measured = runs = np.random.default_rng(0).uniform(size=(3, 7))
    choices = [list(rows) for rows in combinations(range(7), 3)]
    chosen = sum(measured[rows][scores[rows].argmax()] for rows in choices)
    best = sum(measured[rows].max() for rows in choices)
    assert measures.selection_error(*runs) == pytest.approx([100 * (1 - chosen / best)])


def test_a_difference_is_paired():
    ours = np.random.default_rng(0).uniform(0.2, 0.8, size=(3, 50))
    ours[1] = ours[2] + abs(ours[0])
    theirs = ours + np.array([[0], [0.1], [0]])
    found = measures.difference(measures.absolute_error, [ours], [theirs])
    assert tuple(found) == pytest.approx((-0.1,) * 3)


@pytest.mark.usefixtures("real_data")
def test_no_score_on_marrakesh_is_below_that_of_noise():
    runs, target = layout_runs("marrakesh")
    for run in runs[::7]:
        budget = score_circuit(read_qasm(run["qasm"]), target)
        assert budget.outlook.floor == pytest.approx(run["fidelity_of_noise"], abs=1e-6)
        assert budget.score > run["fidelity_of_noise"] - 1e-6
