from dataclasses import replace

import numpy as np
import pytest

from qiskit_learned_layout import Weights, rank_layouts
from qiskit_learned_layout.training import Dataset, evaluate, fit
from qiskit_learned_layout.training.fitting.choosing import bare_scorer, scorer
from qiskit_learned_layout.training.fitting.loss_names import LOSSES
from tests.training.planted import BAD, FAULT, chain, line, measurements, product, stretches

torch = pytest.importorskip("torch")

QUICK = {"seed": 0, "folds": 0, "steps": 40}


@pytest.fixture(scope="module")
def weights():
    return fit(measurements(line(), FAULT), seed=0, folds=2)


def relabelled(dataset, fidelities_of):
    def again(group):
        pairs = zip(group.runs, fidelities_of(group), strict=True)
        return replace(group, runs=tuple(replace(run, fidelity=f) for run, f in pairs))

    return Dataset(map(again, dataset))


def test_planted_weights_are_recovered(weights):
    planted = {(q, q + 1): value for q, value in enumerate([0.6, -0.5, 0, 0.9, -0.7, 0.3, -0.6])}
    truth = replace(Weights.packaged(), local={"two_qubit": planted}, device=weights.device)
    dataset = relabelled(measurements(line(), count=30), lambda g: np.exp(scorer(truth)(g)))
    found = fit(dataset, seed=0, folds=0, shrinkage=0.1)
    learned = [found.local["two_qubit"][on] for on in planted]
    assert np.corrcoef(learned, list(planted.values()))[0, 1] > 0.9
    for group in measurements(line(), seed=1):
        assert np.exp(scorer(found)(group)) == pytest.approx(np.exp(scorer(truth)(group)), abs=0.02)


@pytest.mark.parametrize("model", ["learned", "paper"])
@pytest.mark.parametrize("decoupled", [False, True])
def test_the_torch_score_is_the_numpy_score(model, decoupled):
    fakes = pytest.importorskip("qiskit_ibm_runtime.fake_provider")
    from qiskit_learned_layout.training.devices import distinct_devices
    from qiskit_learned_layout.training.fitting.batches import Elements, make_batches
    from qiskit_learned_layout.training.fitting.descent import Trainable

    circuit = chain([1, 3, 1])
    circuit.data.insert(0, circuit.data[0].replace(qubits=[circuit.qubits[3]]))
    dataset = Dataset.from_layouts(
        circuit, stretches(4, 5), [0.5] * 4, fakes.FakeManilaV2(), dynamical_decoupling=decoupled
    )
    elements = Elements(dataset.groups, model)
    assert {"relaxation", "crosstalk", "readout", "two_qubit"} <= elements.codes.keys()
    (batch,) = make_batches(dataset.groups, model, elements, np.random.default_rng(0))
    trainable = Trainable(Weights.untrained(model), elements, with_local=True)
    generator = torch.Generator().manual_seed(0)
    with torch.no_grad():
        for offsets in (trainable.shared, *trainable.local.values()):
            offsets += torch.randint(-8, 8, offsets.shape, generator=generator) / 16
    weights = trainable.weights(distinct_devices(dataset.calibrations)[0])
    expected = bare_scorer(weights)(dataset.groups[0])
    assert trainable.log_scores(batch).tolist() == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("loss", LOSSES)
def test_every_loss_finds_the_coupler_that_the_sheet_flatters(loss):
    found = fit(measurements(line(), FAULT), loss=loss, **QUICK).local["two_qubit"]
    assert max(found, key=found.get) == BAD


@pytest.mark.parametrize("loss", ["pearson", "spearman", "plackett_luce"])
def test_a_long_list_is_learned_from_a_start_at_which_all_scores_tie(loss):
    rng = np.random.default_rng(0)
    quality = rng.uniform(0.8, 1, 12)
    layouts = [rng.permutation(12)[:2].tolist() for _ in range(150)]
    dataset = Dataset.from_layouts(chain([1]), layouts, quality[layouts].prod(axis=1))
    (group,) = dataset
    scores = scorer(fit(dataset, loss=loss, **QUICK))(group)
    assert np.corrcoef(scores, group.fidelities)[0, 1] > 0.95


def test_the_papers_score_learns_too():
    found = fit(measurements(line(), FAULT), model="paper", **QUICK)
    assert found.model == "paper"
    assert max(found.local["two_qubit"], key=found.local["two_qubit"].get) == BAD


def test_saved_weights_steer_the_ranking_and_tell_their_origin(weights, tmp_path):
    weights.save(tmp_path / "w.json")
    loaded = Weights.load(tmp_path / "w.json")
    circuit = chain([8])
    assert tuple(sorted(rank_layouts(circuit, line(), seed=0)[0].layout)) == BAD
    assert tuple(sorted(rank_layouts(circuit, line(), weights=loaded, seed=0)[0].layout)) != BAD
    assert loaded.provenance["data"] == "simulation"
    assert loaded.provenance["devices"] == ["toy_line"]
    assert loaded.provenance["held_out"]["circuits"] == 12


def test_the_score_comes_to_estimate_the_fidelity(weights):
    for group in measurements(line(), FAULT, seed=1):
        assert np.exp(scorer(weights)(group)).mean() == pytest.approx(
            group.fidelities.mean(), abs=0.02
        )


def test_one_seed_gives_one_result():
    dataset = measurements(line(), FAULT)
    assert fit(dataset, **QUICK) == fit(dataset, **QUICK)


def test_thin_noise_moves_the_weights_less_than_evidence_does(weights):
    rng = np.random.default_rng(0)
    noise = relabelled(measurements(line(), count=2), lambda g: rng.uniform(0.85, 0.95, len(g)))
    moved = max(map(abs, fit(noise, seed=0, folds=0).local["two_qubit"].values()))
    assert moved < weights.local["two_qubit"][BAD] / 2


def test_an_update_keeps_what_the_new_run_did_not_see(weights):
    corner = measurements(line(), (((0, 1), 9),), count=4, seed=2, size=4)
    assert (6, 7) not in fit(corner, **QUICK).local["two_qubit"]
    before, after = (
        weights.local["two_qubit"],
        fit(corner, init=weights, **QUICK).local["two_qubit"],
    )
    assert after[6, 7] == before[6, 7]
    assert after[0, 1] > before[0, 1] + 0.2


def test_several_devices_train_shared_weights():
    everywhere = tuple(((q, q + 1), 4) for q in range(7))
    dataset = measurements(line(), everywhere) + measurements(line("other", 2), everywhere)
    found, start = fit(dataset, **QUICK), Weights.packaged().shared
    assert (found.device, found.local) == (None, {})
    assert (
        found.shared["two_qubit"] * found.shared["scale"] > 2 * start["two_qubit"] * start["scale"]
    )


def test_another_devices_weights_are_refused(weights):
    other = measurements(line("other", 2))
    for use in (lambda: fit(other, init=weights), lambda: evaluate(other, weights)):
        with pytest.raises(ValueError, match="made for toy_line, not other"):
            use()


def test_weights_fitted_without_a_calibration_serve_on_the_whole_device():
    layouts = stretches(2, 6)
    fidelities = [product(line(), [8], each, (((2, 3), 20),)) for each in layouts]
    found = fit(Dataset.from_layouts(chain([8]), layouts, fidelities), **QUICK)
    assert max(found.local["two_qubit"], key=found.local["two_qubit"].get) == (2, 3)
    assert sorted(rank_layouts(chain([8]), line(), weights=found, seed=0)[0].layout) != [2, 3]


@pytest.mark.parametrize(
    "options", [{"folds": 1}, {"seed": -1}, {"shrinkage": -1}, {"steps": 0}, {"model": "qfid"}]
)
def test_a_bad_option_is_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        fit(measurements(line()), **options)


def test_no_data_is_refused():
    with pytest.raises(ValueError, match="empty"):
        fit(Dataset())
    with pytest.raises(TypeError, match="Dataset or a path"):
        fit([1, 2])
