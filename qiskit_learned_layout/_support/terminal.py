"""Text from files and arguments, made harmless to a terminal."""

import io
import re
from collections.abc import Iterable
from typing import TextIO

# The control characters but for tab, line feed and carriage return, and those that reverse text.
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """One line, with each character that a terminal would obey written as its escape."""
    return _escaped(re.sub(r"[\t\n\r]+", " ", text))


def table(rows: Iterable[Iterable[object]]) -> str:
    """Rows of printable cells, in columns that are aligned at the left."""
    from tabulate import tabulate  # Imported late, since a plain transpile prints no table.

    cells = [[printable(str(cell)) for cell in row] for row in rows]
    return tabulate(cells, tablefmt="plain", disable_numparse=True)


def _escaped(text: str) -> str:
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


class PlainStream(io.TextIOBase):
    """Writes escapes in place of control characters, and of those that the encoding lacks."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return self._stream.encoding or "utf-8"

    def write(self, text: str) -> int:
        encoded = _escaped(text).encode(self.encoding, "backslashreplace")
        self._stream.write(encoded.decode(self.encoding))
        return len(text)

    def flush(self) -> None:
        self._stream.flush()

    def close(self) -> None:
        """The stream stays its owner's."""

    def isatty(self) -> bool:
        return self._stream.isatty()

    def fileno(self) -> int:
        return self._stream.fileno()
