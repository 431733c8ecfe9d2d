import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qiskit_learned_layout.training.fitting.metrics import best_scored, interval, judge_choice


def test_the_measures_by_hand():
    assert judge_choice([0.8, 0.6, 0.4, 0.5], [1], [2]) == pytest.approx((1 / 3, 0.25, 0, 1))
    assert judge_choice([0.8, 0.6], [0], [0]) == (0, 0, 1, 0.5)


@settings(max_examples=40)
@given(st.lists(st.sampled_from([0.0, 0.2, 0.5, 0.9]), min_size=2, max_size=6))
def test_a_tie_counts_as_the_mean_over_every_way_to_break_it(fidelities):
    everything = range(len(fidelities))
    each = [judge_choice(fidelities, [ours], [theirs]) for ours in everything for theirs in (0, 1)]
    assert judge_choice(fidelities, everything, [0, 1]) == pytest.approx(np.mean(each, axis=0))


def test_equal_scores_share_the_top_and_nan_is_refused():
    assert best_scored([-2.0, -1.0, -1.0 - 1e-15]).tolist() == [1, 2]
    with pytest.raises(ValueError, match="NaN"):
        best_scored([0.1, np.nan])


def test_the_interval_holds_the_true_mean_about_19_times_in_20():
    samples = np.random.default_rng(0).normal(size=(200, 10))
    assert 0.9 <= np.mean([low < 0 < high for low, high in map(interval, samples)]) <= 0.985
