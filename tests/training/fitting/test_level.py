"""After a fit with any loss, the score is still a fidelity."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.hardware.sets import on_layouts
from qiskit_learned_layout import learned_target, score_circuit
from qiskit_learned_layout.training import Dataset, fit
from tests.training.planted import chain, line, product, stretches

pytest.importorskip("torch")


@pytest.mark.parametrize(
    "loss", ["rank_mse", "spearman", "pearson", "pairwise", "plackett_luce", "score_mse"]
)
def test_one_long_list_sets_the_level_despite_failed_runs(loss):
    rng, layouts = np.random.default_rng(0), stretches(2) * 6
    fidelities = np.array([product(line(), [8], each) for each in layouts])
    fidelities **= 2 * rng.lognormal(0, 0.3, len(layouts))
    fidelities[:4] = 0.25
    dataset = Dataset.from_layouts(chain([8]), layouts, fidelities, line())
    weights = fit(dataset, loss=loss, seed=0, folds=0, steps=30)
    forecast = [score_circuit(r.circuit, line(), weights=weights).log_score for r in dataset.runs]
    assert np.median(np.log(fidelities) / forecast) == pytest.approx(1, abs=0.1)


@pytest.mark.usefixtures("real_data")
def test_the_level_holds_on_held_out_hardware_runs():
    (pairs,) = on_layouts("chicago", "pairs")
    weights = fit(Dataset([replace(pairs, runs=pairs.runs[::2])]), seed=0)
    target = learned_target(pairs.runs[0].target, weights=weights)
    held_out = pairs.runs[1::2]
    forecast = [score_circuit(run.circuit, target).log_score for run in held_out]
    assert 0.8 < np.median(np.log(pairs.fidelities[1::2]) / forecast) < 1.25
