from math import exp, log

import numpy as np
import pytest
from scipy import stats

torch = pytest.importorskip("torch")

from qiskit_learned_layout.training.fitting import losses  # noqa: E402
from qiskit_learned_layout.training.fitting.loss_names import LOSSES, parse_loss  # noqa: E402

FIDELITIES = [np.array([0.5, 0.9, 0.7]), np.array([0.2, 0.1])]
LISTS = losses.Lists(FIDELITIES)
SCORES = np.array([0.6, 0.8, 0.9, 0.3, 0.4])


def tensor(values):
    return torch.tensor(values, dtype=torch.float64, requires_grad=True)


def test_score_mse_by_hand():
    found = losses.score_mse(tensor(np.log(SCORES)), LISTS)
    assert found.tolist() == pytest.approx([(0.01 + 0.01 + 0.04) / 3, (0.01 + 0.09) / 2])


def test_pairwise_by_hand():
    def entropy(lead):
        return log(1 + exp(-lead))

    expected = [(entropy(0.2) + entropy(-0.1) + entropy(0.3)) / 3, entropy(-0.1)]
    assert losses.pairwise(tensor(SCORES), LISTS).tolist() == pytest.approx(expected)


def test_plackett_luce_by_hand():
    a, b, c, d, e = np.exp(SCORES)
    first, second, other = -log(b / (a + b + c)), -log(c / (a + c)), -log(d / (d + e))
    assert losses.plackett_luce(tensor(SCORES), LISTS, 1).tolist() == pytest.approx([first, other])
    for top in (2, 9):
        found = losses.plackett_luce(tensor(SCORES), LISTS, top)
        assert found.tolist() == pytest.approx([first + second, other])


def test_the_correlations_are_scipys():
    pearson = losses.pearson(tensor(np.log(SCORES)), LISTS)
    spearman = losses.spearman(tensor([3, 2, 1, 2, 1]), LISTS)
    assert pearson.tolist() == pytest.approx([1 - stats.pearsonr(SCORES[:3], FIDELITIES[0])[0], 2])
    assert spearman[0].item() == pytest.approx(1 - stats.spearmanr(SCORES[:3], FIDELITIES[0])[0])


@pytest.mark.parametrize("power", [1, 2, 3])
def test_rank_mse_by_hand(power):
    found = losses.rank_mse(tensor([3, 2, 1, 1, 2]), LISTS, power)
    assert found.tolist() == pytest.approx([(1 + 2**-power) / (1 + 3**-power), 0])


@pytest.mark.parametrize("loss", LOSSES)
def test_the_true_order_fits_better_than_its_reverse(loss):
    truth = np.log(np.concatenate(FIDELITIES))
    reverse = np.log([0.9, 0.5, 0.7, 0.1, 0.2])
    assert losses.misfit(loss, tensor(truth), LISTS) < losses.misfit(loss, tensor(reverse), LISTS)


@pytest.mark.parametrize("loss", LOSSES)
def test_ties_zeros_and_single_layouts_give_finite_gradients(loss):
    lists = losses.Lists([np.array([0.5]), np.zeros(3), np.array([0.2, 0.4]), np.array([0.1, 0.9])])
    scores = tensor([-1, -1, -2, -3, -1, -1, -5000, 0])
    losses.misfit(loss, scores, lists).backward()
    assert scores.grad.isfinite().all()


def test_a_hopeless_layout_does_not_drown_the_others():
    lists = losses.Lists([np.array([0.9, 0.85, 0.8, 0.75, 0.7, 0.6])])
    scores = np.array([-0.1, -0.16, -0.22, -0.29, -0.36])
    right, wrong = (
        losses.misfit("rank_mse", tensor([*each, -70]), lists) for each in (scores, scores[::-1])
    )
    assert wrong - right > 3


@pytest.mark.parametrize("name", ["nll", "rank_mse_0", "pearson_2", None])
def test_an_unknown_loss_is_refused_with_the_known_ones(name):
    with pytest.raises(ValueError, match="Choose from score_mse"):
        parse_loss(name)
