"""Repeating a request to a service after a fault that may pass."""

from collections.abc import Callable
from typing import TypeVar

from tenacity import Retrying, retry_if_exception, stop_after_attempt, wait_exponential

T = TypeVar("T")

# Nine tries take three minutes, which outlasts a rate limit or a change of network.
MANY_TRIES = 9
FEW_TRIES = 4  # for answers that we can do without
_NO_ANSWER = -1  # the runtime's status code for a request that got none


def with_retries(request: Callable[[], T], tries: int = MANY_TRIES) -> T:
    """Make a request that is safe to repeat. The pauses double, from a second up to a minute."""
    return Retrying(
        retry=retry_if_exception(is_passing),
        stop=stop_after_attempt(tries),
        wait=wait_exponential(max=60),
        reraise=True,
    )(request)


def is_passing(error: BaseException) -> bool:
    """Whether the error is a lost connection, a rate limit or a server's fault. Ctrl-C never is."""
    code = status_code(error) if isinstance(error, Exception) else None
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
