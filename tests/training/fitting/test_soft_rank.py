from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import rankdata

torch = pytest.importorskip("torch")

from qiskit_learned_layout.training.fitting.soft_rank import soft_rank  # noqa: E402

LISTS = st.lists(st.lists(st.floats(-5, 5), min_size=1, max_size=5), min_size=1, max_size=3)


@settings(max_examples=40)
@given(LISTS)
def test_it_is_the_projection_onto_the_permutahedron(lists):
    sizes = np.array([len(each) for each in lists])
    ranks = soft_rank(torch.tensor(np.concatenate(lists)), sizes).numpy()
    for values, found in zip(lists, np.split(ranks, sizes.cumsum()[:-1]), strict=True):
        count = len(values)
        assert found.sum() == pytest.approx(count * (count + 1) / 2)
        assert (np.sort(found).cumsum() >= np.arange(1, count + 1).cumsum() - 1e-9).all()
        # A point of a convex set is the nearest if no corner lies at an acute angle from it.
        corners = np.array(list(permutations(range(1, count + 1))))
        assert ((corners - found) @ (-np.array(values) - found) <= 1e-8).all()


def test_values_far_apart_get_their_true_ranks():
    values = np.array([0.3, 0.9, 0.1, 0.5])
    assert soft_rank(torch.tensor(values), np.array([4]), 0.01).tolist() == pytest.approx(
        rankdata(-values)
    )


def test_the_gradient_matches_finite_differences():
    values = torch.tensor([0.3, 0.9, 0.1, 5.0, 1.0, 1.2], dtype=torch.float64, requires_grad=True)
    assert torch.autograd.gradcheck(lambda v: soft_rank(v, np.array([4, 2])), values)
