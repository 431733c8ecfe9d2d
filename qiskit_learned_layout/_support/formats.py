"""What the readers and writers of weights, run logs and models share."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any


def checked_version(version: object, newest: int, source: str) -> int:
    """A format version, if this release can read it. ``source`` names the file in errors."""
    if type(version) is not int or version < 1:
        raise ValueError(
            f"{source} is damaged: its format version is {version!r:.40}. Restore it from a copy."
        )
    if version > newest:
        raise ValueError(
            f"{source} has format version {version}, and this release reads up to {newest}. "
            "Upgrade qiskit-learned-layout."
        )
    return version


@contextmanager
def reporting_damage(problem: str, remedy: str, *others: type[Exception]) -> Iterator[None]:
    """Turn what malformed data raises, ``others`` included, into one clear ``ValueError``."""
    with_own_message: tuple[type[Exception], ...] = (ValueError, *others)
    try:
        yield
    except KeyError as error:
        raise ValueError(f"{problem}: it lacks {error}. {remedy}.") from None
    except (TypeError, AttributeError, IndexError, ArithmeticError) as error:
        cause = f"a field holds the wrong kind of value ({error})"
        raise ValueError(f"{problem}: {cause}. {remedy}.") from None
    except with_own_message as error:
        raise ValueError(f"{problem}: {str(error).rstrip('.')}. {remedy}.") from None


def as_strict_json(value: Any) -> Any:
    """The value with NumPy's types replaced by Python's, and NaN and infinity by None."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: as_strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_strict_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
