"""Progress bars."""

import sys
from typing import Any

from tqdm.auto import tqdm


def share_bar(title: str, total: float, hidden: bool | None) -> tqdm:
    """A bar in per cent that disappears when done. ``hidden=None`` hides it in files and pipes."""
    shape = title + " {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    # The updates are fractions, whose rounded sum must not pass the end.
    return tqdm(total=total + 1e-3, disable=hidden, bar_format=shape, leave=False)


def circuit_bar(shown: bool, **options: Any) -> tqdm:
    """A bar that counts circuits. It seldom redraws in a file, which keeps every redraw."""
    interval = 0.1 if shown and sys.stderr.isatty() else 5.0
    return tqdm(unit=" circuits", disable=not shown, mininterval=interval, **options)
