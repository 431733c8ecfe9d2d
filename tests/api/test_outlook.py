"""What explain() says to expect."""

import math

import numpy as np
import pytest
from qiskit import QuantumCircuit

from qiskit_learned_layout import Weights, rank_layouts, score_circuit
from tests.devices import ghz, line, make_target, set_error, snapshot


def bell_outlook(error, **options):
    target = make_target(line(2))
    set_error(target, "cz", (0, 1), error)
    return rank_layouts(ghz(2), target, **options)[0].explain().outlook


def test_it_gives_the_fidelity_its_range_and_the_floor_in_words():
    best = rank_layouts(ghz(4), snapshot("fez"), seed=1)[0]
    budget = best.explain()
    low, high = budget.outlook.interval
    assert 2 / 16 == budget.outlook.floor < low < best.score < high < 1
    words = " ".join(str(budget).split())
    assert f"fidelity of about {best.score:.2f}" in words
    assert f"between {low:.2f} and {high:.2f}. Pure noise would get 0.12." in words
    assert "billed seconds" in budget._repr_html_()


def test_the_shots_give_the_precision():
    outlook = bell_outlook(0.3)
    assert outlook.signal == pytest.approx(2 * outlook.score - 1)
    shots = outlook.shots(0.02)
    values = 2 * np.random.default_rng(0).binomial(shots, 0.5, 4000) / shots - 1
    assert np.std(values / outlook.signal) == pytest.approx(0.02, rel=0.05)


@pytest.mark.parametrize(("name", "delay"), [("fez", 250e-6), ("berlin", 4e-3)])
def test_the_seconds_follow_the_devices_delay_between_shots(name, delay):
    best = rank_layouts(ghz(3), snapshot(name), seed=1)[0]
    for budget in (best.explain(), score_circuit(best.circuit, snapshot(name))):
        expected = 1.7 + budget.outlook.shots() * (delay + 9e-6 + best.duration)
        assert budget.outlook.seconds() == pytest.approx(expected)


def test_with_observables_it_speaks_of_signal():
    outlook = bell_outlook(0.1, observables="ZZ")
    assert outlook.floor is None
    assert outlook.signal == pytest.approx(outlook.score)
    assert f"keep about {outlook.score:.0%} of the observables' signal" in str(outlook)


def test_a_hopeless_job_and_a_flat_output_are_named():
    circuit, target = QuantumCircuit(2), make_target(line(2))
    for _ in range(900):
        circuit.cz(0, 1)
        circuit.barrier()
    circuit.measure_all()
    set_error(target, "cz", (0, 1), 0.7)
    outlook = score_circuit(circuit, target).outlook
    assert outlook.seconds() == math.inf
    assert "too little to measure" in " ".join(str(outlook).split())
    flat = QuantumCircuit(2)
    flat.sx([0, 1])
    flat.measure_all()
    assert "cannot show a signal" in " ".join(str(score_circuit(flat, target)).split())


def test_the_papers_score_promises_nothing():
    assert bell_outlook(0.01, weights=Weights.untrained("paper")) is None


@pytest.mark.parametrize("precision", [0, -0.1, 2, math.nan, "0.01", True])
def test_a_bad_precision_is_refused(precision):
    with pytest.raises(ValueError, match="precision must be"):
        bell_outlook(0.01).shots(precision)
