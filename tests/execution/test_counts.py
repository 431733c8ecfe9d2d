import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qiskit_learned_layout.execution.log.counts import (
    check_stored_counts,
    counts_of,
    decode_counts,
    encode_counts,
    split_counts,
)


@given(st.dictionaries(st.integers(0, 31).map("{:05b}".format), st.integers(1, 10**6), min_size=1))
def test_counts_survive_storage(counts):
    stored = json.loads(json.dumps(encode_counts(counts, 5)))
    check_stored_counts(stored, 5)
    assert decode_counts(stored, 5) == counts


def test_the_first_trial_has_the_rightmost_bits():
    assert split_counts({"110": 3, "010": 4}, [2, 1]) == [{"10": 7}, {"1": 3, "0": 4}]


def test_spaces_and_hexadecimal_are_read():
    assert counts_of({"0 10": 2, "0x2": 3.0, "0x7": 1}, 3) == {"010": 5, "111": 1}


@pytest.mark.parametrize(
    ("result", "cause"),
    [
        ({"01": 5}, "not a string of 3 bits"),
        ({"0xZ": 5}, "not a string of 3 bits"),
        ({"010": 0.5}, "not a number of shots"),
        ({"010": -1}, "not a number of shots"),
        ({"010": float("inf")}, "not a number of shots"),
        ({"010": 2**60}, "not a number of shots"),
        ({}, "no shots"),
        (None, "not a Sampler's result"),
    ],
)
def test_what_is_not_counts_is_refused(result, cause):
    with pytest.raises(ValueError, match=cause):
        counts_of(result, 3)
