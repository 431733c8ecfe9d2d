import numpy as np
import pytest

from qiskit_learned_layout.comparing.hellinger import Overlap


@pytest.mark.parametrize(("outcomes", "shots"), [(2, 200), (64, 300), (1024, 1000), (4096, 2000)])
def test_the_estimate_is_right_on_average_where_the_plain_formula_is_low(outcomes, shots):
    rng = np.random.default_rng(outcomes)
    ideal, noise = rng.dirichlet(np.ones(outcomes)), rng.dirichlet(np.full(outcomes, 3))
    noisy = 0.6 * ideal + 0.4 * noise
    overlap, truth = Overlap(dict(enumerate(ideal))), np.sqrt(ideal * noisy).sum()
    samples = rng.multinomial(shots, noisy, 100).astype(float)
    corrected = np.mean([overlap.corrected(counts, shots) for counts in samples])
    plain = np.mean([overlap.plain(counts, shots) for counts in samples])
    assert corrected == pytest.approx(truth, abs=0.005 + 0.05 * (truth - plain))
    assert outcomes < 1000 or plain < truth - 0.1
