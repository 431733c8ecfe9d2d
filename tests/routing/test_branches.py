"""Taking swaps back."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from qiskit_learned_layout.routing.swaps.branches import undoing
from tests.devices import grid


@given(st.lists(st.sampled_from(grid(2, 4)), max_size=40))
def test_undoing_returns_every_state_over_the_same_couplers(swaps):
    back, state = undoing(swaps), np.arange(8)
    for a, b in [*swaps, *back]:
        state[[a, b]] = state[[b, a]]
    assert state.tolist() == list(range(8))
    assert len(back) <= min(len(swaps), 28)
    assert {*map(frozenset, back)} <= {*map(frozenset, swaps)}
