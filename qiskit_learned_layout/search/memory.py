"""What the searches for earlier circuits found, for later circuits of the same shape.

Only searches that never read an angle are remembered, each under all that it does read. So a
circuit gets the answer that its own search would give, whatever came before it. Its gates are
always written from the circuit itself.
"""

from __future__ import annotations

import hashlib
import threading
import uuid
from collections import OrderedDict
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

Found = TypeVar("Found")

MOST_BYTES = 64 << 20
_BYTES_OF_A_VALUE = 200  # beside the content of an array


class SearchMemory:
    """The answers for one calibration and one set of options. Those unused for longest go first."""

    def __init__(self, name: str | None = None) -> None:
        self._name, self._lock = name or uuid.uuid4().hex, threading.Lock()
        self._known: OrderedDict[bytes, tuple[Any, int]] = OrderedDict()
        self.size = 0

    def recall(self, inputs: Any, search: Callable[[], Found], size: int = 0) -> Found:
        """What ``search`` returns, which must depend on nothing but ``inputs``.

        The answer is shared, so leave it as it is. ``size`` is the bytes that it holds in anything
        but lists, tuples and arrays.
        """
        key = digest(inputs)
        with self._lock:
            if key in self._known:
                self._known.move_to_end(key)
                return self._known[key][0]
        found = search()
        size += sum(_BYTES_OF_A_VALUE + getattr(value, "nbytes", 0) for value in _values([found]))
        with self._lock:
            if key not in self._known:
                self._known[key], self.size = (found, size), self.size + size
            while self.size > MOST_BYTES:
                self.size -= self._known.popitem(last=False)[1][1]
        return found

    def __reduce__(self) -> tuple[Callable[[str], SearchMemory], tuple[str]]:
        # Qiskit's pool copies the pass for each circuit. The copies in a process share one memory.
        return _memory_named, (self._name,)


@lru_cache(maxsize=2)
def _memory_named(name: str) -> SearchMemory:
    return SearchMemory(name)


def digest(inputs: Any) -> bytes:
    """A hash of arrays, numbers, text and None, in any nesting of lists and tuples."""
    hashed = hashlib.sha256()
    for value in _values(inputs):
        if isinstance(value, np.ndarray):
            hashed.update(f"{value.dtype.str}{value.shape}".encode())
            hashed.update(value.tobytes())
        elif value is None or isinstance(value, int | float | str | bytes | np.generic):
            hashed.update(f"{value!r},".encode())
        else:
            raise TypeError(f"A {type(value).__name__} cannot be part of a key.")
    return hashed.digest()


def _values(nested: Any) -> Iterator[Any]:
    """What lists and tuples hold, each after its length."""
    if isinstance(nested, list | tuple):
        yield f"list of {len(nested)}"
        for part in nested:
            yield from _values(part)
    else:
        yield nested
