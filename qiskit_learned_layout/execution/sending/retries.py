"""Asking a service again, at growing intervals."""

import time
from collections.abc import Callable, Sequence
from typing import TypeVar

T = TypeVar("T")

# Seconds before each further try. They outlast a rate limit or a change of network.
RETRY_PAUSES = (1, 2, 4, 8, 15, 30, 60, 60)
BRIEF_PAUSES = RETRY_PAUSES[:3]  # for what can be done without
_NO_ANSWER = -1  # the runtime's status code for a request that got none


def with_retries(request: Callable[[], T], pauses: Sequence[float] = RETRY_PAUSES) -> T:
    """Make a request that is safe to repeat, until it meets no passing fault."""
    for pause in pauses:
        try:
            return request()
        except Exception as error:
            if not is_passing(error):
                raise
        time.sleep(pause)
    return request()


def is_passing(error: BaseException) -> bool:
    """Whether the error is a lost connection, a rate limit or a fault of the server."""
    code = status_code(error)
    return code is not None and (code in (_NO_ANSWER, 408, 429) or code >= 500)


def status_code(error: BaseException | None) -> int | None:
    """The HTTP status behind an error, which the runtime wraps in errors of its own."""
    while error is not None:
        if isinstance(code := getattr(error, "status_code", None), int):
            return code
        if isinstance(error, ConnectionError | TimeoutError):
            return _NO_ANSWER
        error = error.__cause__ or error.__context__
    return None
