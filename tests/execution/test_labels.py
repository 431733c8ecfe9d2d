from hashlib import sha256

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import quantum_info

from qiskit_learned_layout.execution.log.labels import (
    corrected_probabilities,
    hellinger_fidelity,
    survival,
)

COUNTS = st.dictionaries(
    st.sampled_from([f"{n:03b}" for n in range(8)]), st.integers(1, 1000), min_size=1
)
RATES = st.lists(st.tuples(st.floats(0, 0.3), st.floats(0, 0.3)), min_size=3, max_size=3)


def normalised(counts):
    return {bits: count / sum(counts.values()) for bits, count in counts.items()}


def misread(distribution, rates):
    """Apply readout errors one bit at a time; bit 0 is the last character."""
    for bit, flips in enumerate(rates):
        after = {}
        for bits, p in distribution.items():
            value = int(bits[-1 - bit])
            other = f"{int(bits, 2) ^ 1 << bit:0{len(bits)}b}"
            after[bits] = after.get(bits, 0) + p * (1 - flips[value])
            if flips[value]:
                after[other] = after.get(other, 0) + p * flips[value]
        distribution = after
    return distribution


@given(COUNTS, COUNTS)
def test_the_label_is_qiskits_hellinger_fidelity(counts, ideal):
    expected = quantum_info.hellinger_fidelity(counts, ideal)
    assert hellinger_fidelity(counts, normalised(ideal)) == pytest.approx(expected)


@given(COUNTS, COUNTS, RATES)
def test_correction_undoes_readout_errors(counts, ideal, rates):
    seen = misread(normalised(counts), rates)
    expected = quantum_info.hellinger_fidelity(counts, ideal)
    corrected = hellinger_fidelity(seen, normalised(ideal), np.array(rates))
    assert corrected == pytest.approx(expected, abs=1e-6)


@given(COUNTS, COUNTS, RATES)
def test_a_wrong_correction_still_gives_a_fidelity(counts, ideal, rates):
    assert 0 <= hellinger_fidelity(counts, normalised(ideal), np.array(rates)) <= 1


def test_wide_outcomes_are_corrected_without_listing_them_all():
    rates = np.zeros((60, 2))
    rates[[0, 7, 59]] = [(0.1, 0.2), (0.05, 0.3), (0.2, 0.01)]
    true = {"0" * 59 + "1": 0.75, "1" * 60: 0.25}
    assert corrected_probabilities(misread(true, rates), list(true), rates) == pytest.approx(
        [0.75, 0.25]
    )


def test_a_qubit_that_reads_at_random_is_left_uncorrected():
    assert hellinger_fidelity({"0": 60, "1": 40}, {"0": 1.0}, np.array([[0.5, 0.5]])) == (
        pytest.approx(0.6)
    )


def test_survival_is_the_product_over_bits():
    assert survival({"01": 6, "11": 2, "00": 2}, "01") == pytest.approx(0.8 * 0.8)
    rates = np.array([(0.1, 0.2), (0.05, 0.3)])
    assert survival(misread({"01": 0.9, "00": 0.1}, rates), "01", rates) == pytest.approx(0.9)


def test_labels_keep_the_last_digit_by_which_stored_weights_know_their_training_data():
    labels = [hellinger_fidelity({"0": k, "1": 1024 - k}, {"0": 1.0}) for k in range(1, 1024)]
    assert sha256(repr([round(x, 9) for x in labels]).encode()).hexdigest()[:12] == "2a6df3a793fe"
