import time

import pytest

from qiskit_learned_layout.execution.sending.retries import with_retries


@pytest.mark.parametrize(
    ("error", "pauses"),
    [(ConnectionError, [1, 2, 4, 8, 16, 32, 60, 60]), (KeyboardInterrupt, [])],
)
def test_a_lost_connection_is_retried_but_not_ctrl_c_during_one(monkeypatch, error, pauses):
    def request():
        raise error from ConnectionError()

    slept = []
    monkeypatch.setattr(time, "sleep", slept.append)
    with pytest.raises(error):
        with_retries(request)
    assert slept == pauses
