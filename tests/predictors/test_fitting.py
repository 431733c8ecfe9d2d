from dataclasses import replace

import numpy as np
import pytest
import torch
from qiskit import QuantumCircuit

from benchmarks.common.datasets import simulated_dataset
from qiskit_learned_layout import Weights, learned_pass_manager, rank_layouts
from qiskit_learned_layout.predictors import fit_predictor
from qiskit_learned_layout.training import Dataset
from tests.predictors import toy

every_model = pytest.mark.parametrize("model", toy.MODELS)


def with_runs(dataset, **changes):
    return Dataset(replace(g, runs=tuple(replace(r, **changes) for r in g.runs)) for g in dataset)


@every_model
def test_predicts_circuits_that_it_did_not_see(model):
    circuits, truth = toy.held_out()
    assert toy.trained(model).predict(circuits) == pytest.approx(truth, abs=0.03)


def test_error_rates_recovers_the_planted_rates():
    long, short = (
        toy.trained("error_rates").predict(
            toy.placed(toy.pair_circuit(n), p) for p in toy.PLACEMENTS
        )
        for n in (11, 10)
    )
    rates = 15 / 16 * (1 - (long - 1 / 4) / (short - 1 / 4))
    assert rates == pytest.approx(toy.CX_ERRORS, rel=0.03)


@every_model
@pytest.mark.filterwarnings("ignore::qiskit_learned_layout.predictors.ExtrapolationWarning")
def test_as_a_scorer_it_finds_the_coupler_that_the_calibration_hides(model):
    circuit, scorer = toy.pair_circuit(10), toy.trained(model)
    best = rank_layouts(circuit, toy.line(), scorer=scorer, seed=0)[0]
    assert sorted(best.layout) == [2, 3]
    assert best.score == pytest.approx(scorer.predict(best.circuit)[0], abs=0.02)
    transpiled = learned_pass_manager(toy.line(), scorer=scorer, seed_transpiler=0).run(circuit)
    assert sorted(transpiled.layout.final_index_layout()) == [2, 3]


@every_model
def test_fine_tuning_follows_drift_and_leaves_the_original(model):
    drifted = (0.03, 0.012, 0.012, 0.01)
    circuits, truth = toy.held_out(drifted)
    stale = toy.trained(model).predict(circuits)
    tuned = toy.trained(model).fine_tune(toy.dataset((4, 12, 20), drifted), seed=0)
    assert np.abs(tuned.predict(circuits) - truth).max() < np.abs(stale - truth).max() / 3
    assert (toy.trained(model).predict(circuits) == stale).all()
    assert tuned.provenance["runs"] == 32 + 12


@every_model
@pytest.mark.filterwarnings("error::qiskit_learned_layout.predictors.ExtrapolationWarning")
def test_fine_tuning_takes_in_new_qubits_and_depths(model):
    small = fit_predictor(toy.dataset((2, 4), placements=[(0, 1)]), model, seed=0, epochs=2)
    grown = small.fine_tune(toy.dataset(), seed=0, epochs=40)
    worst, _, best, _ = grown.predict(toy.held_out()[0][4:])
    assert best > worst + 0.05


def test_capability_network_learns_errors_that_no_rate_per_gate_explains():
    def case(cnots, in_a_row):
        circuit = QuantumCircuit(2, 2)
        for index in range(cnots):
            circuit.cx(0, 1)
            if index >= in_a_row:
                circuit.rz(1.0, [0, 1])
        for _ in range(in_a_row):
            circuit.rz(1.0, [0, 1])
        circuit.measure([0, 1], [0, 1])
        return circuit, 1 / 4 + 3 / 4 * 0.995**cnots * 0.96**in_a_row

    views, labels = zip(*(case(n, k) for n in (10, 14, 18) for k in (0, 3, 6, 9)), strict=True)
    data = simulated_dataset(views, [[(0, 1)]] * 12, np.c_[list(labels)], toy.line(2))
    circuits, truth = zip(*(case(16, k) for k in (1, 8)), strict=True)
    network, rates = (
        np.abs(fit_predictor(data, model, seed=0).predict(circuits) - truth).mean()
        for model in ("capability", "error_rates")
    )
    assert network < rates / 3


@every_model
def test_a_seed_fixes_the_model_and_spares_the_callers_generator(model):
    state, circuits = torch.get_rng_state(), toy.held_out()[0]
    first, second = (fit_predictor(toy.dataset(), model, seed=3, epochs=2) for _ in range(2))
    assert (first.predict(circuits) == second.predict(circuits)).all()
    assert (torch.get_rng_state() == state).all()


def test_qfid_learns_d_r2_where_there_are_counts():
    data = with_runs(toy.dataset((2, 4)), counts={"11": 70, "00": 30}, ideal={"11": 1.0})
    predictor = fit_predictor(data, seed=0)
    assert (predictor.model, predictor.label) == ("qfid", "d_r2")
    assert predictor.predict(data.runs[0].circuit) == pytest.approx([1 - 0.18 / 0.75], abs=0.01)
    assert toy.trained("qfid").label == "fidelity"


def test_runs_with_a_uniform_ideal_output_are_left_out_aloud():
    peaked = with_runs(toy.dataset((2,)), counts={"1": 9, "0": 1}, ideal={"1": 1.0})
    uniform = with_runs(peaked, ideal={"0": 0.5, "1": 0.5})
    with pytest.warns(UserWarning, match="Left out 4 runs that have a uniform"):
        assert fit_predictor(peaked + uniform, epochs=1).provenance["runs"] == 4
    with pytest.raises(ValueError, match=r'All 4 runs have a uniform.*label="fidelity"'):
        fit_predictor(uniform)


def test_residual_starts_from_the_weights_that_it_is_given():
    circuits = toy.held_out()[0]
    default, given = (
        fit_predictor(toy.dataset(), "residual", 0, epochs=1, weights=weights).predict(circuits)
        for weights in (None, Weights.untrained("paper"))
    )
    assert np.abs(default - given).max() > 1e-3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "lstm"}, "no model 'lstm'. Choose one of qfid"),
        ({"label": "pst"}, "no label 'pst'"),
        ({"label": "d_r2"}, "needs the counts and the ideal"),
        ({"epochs": 0}, "epochs must be"),
        ({"epochs": 1.5}, "epochs must be"),
        ({"weights": "weights.json"}, 'Only the model "residual"'),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        fit_predictor(toy.dataset((2,)), **options)


def test_one_model_is_for_one_device():
    data = toy.dataset((2,))
    fez, kyiv = (
        with_runs(data, calibration=replace(data.calibrations[0], name=name))
        for name in ("ibm_fez", "ibm_kyiv")
    )
    with pytest.raises(ValueError, match=r"learns one device.*ibm_fez.*ibm_kyiv"):
        fit_predictor(fez + kyiv)
    predictor = fit_predictor(fez, "error_rates")
    with pytest.raises(ValueError, match="made for ibm_fez, not ibm_kyiv"):
        predictor.fine_tune(kyiv)
    with pytest.raises(ValueError, match="with 5 qubits, and the device has 6"):
        rank_layouts(toy.pair_circuit(2), toy.line(6), scorer=predictor)
    with pytest.raises(ValueError, match="empty"):
        fit_predictor(Dataset())
