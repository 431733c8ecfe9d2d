"""Running the compiled searches, which release the GIL, on several threads."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_NAME = "learned-layout"


def thread_count() -> int:
    """How many threads to use here, by the settings that Qiskit's own compiled passes obey."""
    in_pool, forced = (
        os.environ.get(name, "").upper() == "TRUE"
        for name in ("QISKIT_IN_PARALLEL", "QISKIT_FORCE_THREADS")
    )
    if (in_pool and not forced) or threading.current_thread().name.startswith(_NAME):
        return 1
    asked = os.environ.get("RAYON_NUM_THREADS", "")
    if asked.isdecimal() and int(asked):
        return int(asked)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_threads(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """``[work(item) for item in items]``, with the calls shared among threads.

    All items are drawn first, on the caller's thread. So that a seed gives one answer, draw random
    numbers there, and let ``work`` change nothing that another call reads.

    A call from inside ``work`` runs its items one after the other, on the thread that it is on.
    After an error or Ctrl-C no further item starts, and the compiled searches that are running
    stop. The caller does not wait for them.
    """
    listed = list(items)
    if (count := min(thread_count(), len(listed))) < 2:
        return [work(item) for item in listed]
    # A pool that outlived the call would have no threads in a forked process.
    threads: list[threading.Thread] = []
    pool = ThreadPoolExecutor(count, _NAME, lambda: threads.append(threading.current_thread()))
    try:
        results = list(pool.map(work, listed))
    except BaseException:
        pool.shutdown(wait=False, cancel_futures=True)
        for thread in threads:
            vars(thread)["is_abandoned"] = True  # interrupt.cpp looks for it
        raise
    pool.shutdown()
    return results
