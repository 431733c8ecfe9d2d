import numpy as np
import pytest
from scipy.stats import binom

from qiskit_learned_layout.survey.shrinkage import ERRORS, shrunk, shrunk_shares

SHOTS = 2000


def misses(scatter, seed=0):
    """The RMS miss in ln of the sheet, of the plain counts and of the shrunk estimate."""
    rng = np.random.default_rng(seed)
    reported = rng.lognormal(np.log(0.01), 0.5, 150)
    true = reported * rng.lognormal(0, scatter, 150)
    wrong = rng.binomial(SHOTS, true)
    fit = binom.logpmf(wrong[:, None], SHOTS, ERRORS.clip(max=0.5))
    best = shrunk(fit, reported, np.zeros(150), 0.01).errors
    guesses = reported, (wrong + 0.5) / SHOTS, best
    return [np.sqrt(np.mean(np.log(guess / true) ** 2)) for guess in guesses]


def test_it_beats_both_the_sheet_and_the_counts():
    sheet, counts, best = misses(0.25)
    assert best < 0.85 * min(sheet, counts)


def test_an_exact_sheet_is_left_nearly_as_it_is():
    _, counts, best = misses(0.0)
    assert best < 0.2 * counts


def test_one_outlier_on_an_exact_sheet_is_believed():
    true = np.append(np.full(99, 0.01), 0.08)
    fit = binom.logpmf(np.round(SHOTS * true)[:, None], SHOTS, ERRORS.clip(max=0.5))
    best = shrunk(fit, np.full(100, 0.01), np.zeros(100), 0.05).errors
    assert best == pytest.approx(true, rel=0.1)


def test_shares_follow_the_counts_only_where_the_sheet_fails():
    hits, totals = np.tile([24.0, 26.0], 20), np.full(40, 50.0)
    assert shrunk_shares(hits, totals, np.full(40, 0.5)) == pytest.approx(0.5, abs=0.002)
    assert shrunk_shares(hits, totals, np.full(40, 0.9)) == pytest.approx(0.5, abs=0.06)
