"""The stage on random circuits and devices."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests import random_cases
from tests.devices import qiskit_takes_jumps

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.skipif(not qiskit_takes_jumps(), reason="this Qiskit fails on nested control flow")
@settings(max_examples=150)
@given(st.integers(0, 10**9))
def test_control_flow_on_damaged_devices_keeps_its_outcomes(seed):
    assert random_cases.dynamic(seed) in ("right", "refused")


@settings(max_examples=150)
@given(st.integers(0, 10**9))
def test_commuting_gates_and_swaps_keep_their_meaning(seed):
    assert random_cases.commuting(seed) == "right"


@settings(max_examples=200)
@given(st.integers(0, 10**9))
def test_the_stage_keeps_the_operator_of_any_circuit(seed):
    assert random_cases.unitary(seed) == "right"
