import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from qiskit import transpile

from qiskit_learned_layout import Weights
from qiskit_learned_layout.training import Dataset, evaluate, fit
from qiskit_learned_layout.training.devices import distinct_devices
from qiskit_learned_layout.training.fitting.choosing import by_calibration_product
from tests.training.planted import BAD, FAULT, chain, line, measurements, stretches


def knowing(factor):
    (device,) = distinct_devices(measurements(line()).calibrations)
    return replace(Weights.packaged(), local={"two_qubit": {BAD: np.log(factor)}}, device=device)


def test_the_calibration_product_is_right_on_a_device_that_is_as_reported():
    methods = evaluate(measurements(line(), noise=0)).methods
    assert list(methods) == ["packaged", "calibration product", "random"]
    assert methods["calibration product"].selection_error == pytest.approx(0, abs=1e-9)
    lost = [1 - g.fidelities.mean() / g.fidelities.max() for g in measurements(line(), noise=0)]
    assert methods["random"].selection_error == pytest.approx(np.mean(lost))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_calibration_product_is_mapomatics_choice():
    mapomatic = pytest.importorskip("mapomatic")
    backend = pytest.importorskip("qiskit_ibm_runtime.fake_provider").FakeManilaV2()
    for repeats in ([1], [9], [1, 6], [7, 1, 1]):
        layouts = stretches(len(repeats) + 1, 5)
        (group,) = Dataset.from_layouts(chain(repeats), layouts, [0.5] * len(layouts), backend)
        best, _ = mapomatic.evaluate_layouts(group.runs[0].translated, layouts, backend)[0]
        assert best in [layouts[row] for row in by_calibration_product(group)]


def test_it_says_when_training_helped():
    result = evaluate(measurements(line(), FAULT, count=30), knowing(8))
    assert result.helped
    assert "Training helped" in str(result)
    assert result.selection_error < result.methods["packaged"].selection_error / 2
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["source"] == "simulation"


@pytest.mark.parametrize(("factor", "words"), [(1, "did not help:"), (100, "did harm")])
def test_it_says_when_training_did_not_help(factor, words):
    result = evaluate(measurements(line(), count=30, noise=0), knowing(factor))
    assert result.helped is False
    assert words in result.verdict


def test_few_circuits_prove_nothing():
    result = evaluate(measurements(line(), FAULT, count=3), knowing(8))
    assert not result.helped
    assert "Too few" in result.verdict


def test_weights_get_no_credit_for_what_they_memorised():
    pytest.importorskip("torch")
    rng = np.random.default_rng(0)
    dataset = Dataset()
    for number in range(6):
        # No two circuits share a qubit, so nothing carries over to a held-out one.
        layouts = [[8 * number + q for q in layout] for layout in stretches(2)[:7:2]]
        dataset += Dataset.from_layouts(
            chain([5]), layouts, rng.uniform(0.5, 0.9, 4), name=str(number)
        )
    honest = evaluate(dataset, fit(dataset, seed=0, folds=2, steps=30))
    assert honest.judged_on == "held-out circuits"
    assert honest.selection_error == pytest.approx(honest.methods["random"].selection_error)
    flattered = evaluate(dataset, fit(dataset, seed=0, folds=0, steps=30))
    assert (flattered.judged_on, flattered.helped, flattered.top1) == ("training data", None, 1)


def test_a_predictor_is_judged_by_its_choices_on_what_it_did_not_see():
    def predict(circuits):
        return [-min(c.find_bit(q).index for item in c.data for q in item.qubits) for c in circuits]

    parts = [
        Dataset.from_layouts(chain([1]), [[0, 1], [4, 5]], fidelities, line())
        for fidelities in ([0.4, 0.8], [0.9, 0.1])
    ]
    seen = {"fingerprints": [parts[1].groups[0].fingerprint]}
    result = evaluate(parts[0] + parts[1], SimpleNamespace(predict=predict, provenance=seen))
    assert (result.circuits, result.selection_error) == (1, 0.5)


@pytest.mark.parametrize(
    ("right", "words"),
    [
        ([250, 260, 240], "random guessing"),
        ([800, 805, 795], "shot noise"),
        ([900, 500, 700], None),
    ],
)
def test_it_says_when_the_data_is_mostly_noise(right, words):
    counts = [{"11": count, "00": 1000 - count} for count in right]
    result = evaluate(Dataset.from_layouts(chain([1]), stretches(2)[:3], counts, line()))
    assert result.mostly_noise == bool(words)
    assert words is None or words in result.verdict


def test_single_layouts_leave_no_choice_to_judge():
    with pytest.raises(ValueError, match="No circuit ran on two layouts"):
        evaluate(Dataset.from_circuits([transpile(chain([1]), line())], [0.9], line()))
