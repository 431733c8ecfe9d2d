import threading

import numpy as np
import pytest

from qiskit_learned_layout import _core
from qiskit_learned_layout._support.threads import on_threads, thread_count


@pytest.fixture(autouse=True)
def three_threads(monkeypatch):
    monkeypatch.setenv("RAYON_NUM_THREADS", "3")
    for name in ("QISKIT_IN_PARALLEL", "QISKIT_FORCE_THREADS"):
        monkeypatch.delenv(name, raising=False)


def test_items_run_at_once_and_come_back_in_order():
    meeting = threading.Barrier(3)

    def square(number):
        meeting.wait(timeout=60)
        return number**2

    assert on_threads(square, range(6)) == [0, 1, 4, 9, 16, 25]


def test_a_process_of_qiskits_pool_has_one_thread_unless_more_are_forced(monkeypatch):
    monkeypatch.setenv("QISKIT_IN_PARALLEL", "TRUE")
    assert on_threads(lambda _: threading.get_ident(), range(4)) == [threading.get_ident()] * 4
    monkeypatch.setenv("QISKIT_FORCE_THREADS", "TRUE")
    assert thread_count() == 3


@pytest.mark.parametrize("value", ["", "0", "many", "-2"])
def test_a_setting_that_is_no_count_is_ignored(monkeypatch, value):
    monkeypatch.delenv("RAYON_NUM_THREADS")
    usual = thread_count()
    monkeypatch.setenv("RAYON_NUM_THREADS", value)
    assert thread_count() == usual


def test_a_nested_call_stays_on_its_thread():
    def inner(_):
        return {threading.get_ident(), *on_threads(lambda _: threading.get_ident(), range(4))}

    assert [len(threads) for threads in on_threads(inner, range(3))] == [1, 1, 1]


def test_an_error_reaches_the_caller_at_once_and_drops_the_items_that_wait():
    release, started = threading.Event(), []

    def work(number):
        started.append(number)
        if not number:
            raise KeyboardInterrupt
        release.wait(timeout=60)

    with pytest.raises(KeyboardInterrupt):
        on_threads(work, range(50))
    release.set()
    for thread in threading.enumerate():
        if thread.name.startswith("learned-layout"):
            thread.join()
    assert len(started) <= 4


@pytest.mark.skipif(not _core.AVAILABLE, reason="the core is not built")
def test_ctrl_c_stops_a_compiled_search_on_another_thread():
    line, paulis = np.column_stack([range(9), range(1, 10)]), np.tri(300, 10, dtype=np.uint8)
    is_running, searchers = threading.Event(), []

    def work(is_search):
        if not is_search:
            is_running.wait(timeout=60)
            raise KeyboardInterrupt
        searchers.append(threading.current_thread())
        is_running.set()
        _core.frame.anneal(paulis, np.ones(300), line, np.ones(9), 2**31 - 1, 0)  # many minutes

    with pytest.raises(KeyboardInterrupt):
        on_threads(work, [False, True])
    searchers[0].join(timeout=60)
    assert not searchers[0].is_alive()
