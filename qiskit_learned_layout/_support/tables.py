"""Reading CSV files, also after a spreadsheet has saved them in its own way."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import islice

from .files import PathLike, decode_text, read_bytes

MAX_TABLE_BYTES = 64 * 2**20
MAX_ROWS_ABOVE_HEADER = 50

_SEPARATORS = ",;\t|"
_MISSING = {"", "-", "na", "n/a", "#n/a", "nan", "none", "null", "undefined"}
_FLAGS = dict.fromkeys(["true", "yes", "1", "wahr", "vrai", "verdadero", "vero"], True)
_FLAGS |= dict.fromkeys(["false", "no", "0", "falsch", "faux", "falso"], False)
_OTHER_MARK = {".": ",", ",": "."}
# How a number looks under each decimal mark. "1,560" fits both; "0,156" and "1,56" fit one.
# One with an exponent has no thousands mark.
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+(?!.*[eE])|\d+)"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in _OTHER_MARK.items()
}


@lru_cache(maxsize=1024)
def column_key(heading: str) -> str:
    """A heading without its case, spaces and punctuation: "T1 (µs) " gives "t1us"."""
    folded = unicodedata.normalize("NFKC", heading).casefold().replace("μ", "u")
    return "".join(filter(str.isalnum, folded))


def is_missing(text: str) -> bool:
    """Whether a cell's text stands for "no value"."""
    return unicodedata.normalize("NFKC", text).strip().casefold() in _MISSING


@dataclass
class Table:
    """The rows under a header. Columns are named in any spelling with the same `column_key`."""

    source: str
    headings: list[str]
    separator: str
    rows: list["Row"] = field(default_factory=list)

    @cached_property
    def positions(self) -> dict[str, int]:
        return {key: i for i, key in enumerate(map(column_key, self.headings)) if key}

    def find(self, *columns: str) -> str | None:
        """The first of ``columns`` that the table has."""
        return next((name for name in columns if column_key(name) in self.positions), None)

    @cached_property
    def decimal_mark(self) -> str | None:
        """The mark that the unambiguous numbers use, or None if they do not settle it."""
        readings = (_readings(cell) for row in self.rows for cell in row.cells)
        marks = {mark for reading in readings if len(reading) == 1 for mark in reading}
        if not marks and self.separator == ",":
            return "." if not any("," in c for row in self.rows for c in row.cells) else None
        return marks.pop() if len(marks) == 1 else None


@dataclass
class Row:
    """One row of a table. A column that the table lacks reads as an empty cell."""

    table: Table = field(repr=False, compare=False)
    line: int
    cells: list[str]

    def text(self, column: str) -> str:
        position = self.table.positions.get(column_key(column))
        return "" if position is None else self.cells[position]

    def number(self, column: str) -> float | None:
        """The cell as a finite number, or None if it is empty or says "n/a" or the like."""
        text = self.text(column)
        return None if is_missing(text) else self.parse_number(column, text)

    def parse_number(self, column: str, text: str) -> float:
        """``text``, which is all or part of the cell in ``column``, as a finite number."""
        readings = _readings(text)
        values = set(readings.values())
        if len(values) > 1:
            if self.table.decimal_mark is None:
                either = " or ".join(f"{value:g}" for value in sorted(values))
                raise self.error(
                    column, f"{text!r} could be {either}", "Write it without a thousands mark"
                )
            values = {readings[self.table.decimal_mark]}
        if not values or not math.isfinite(value := values.pop()):
            raise self.error(column, f"{text[:60]!r} is not a number")
        return value

    def integer(self, column: str) -> int | None:
        value = self.number(column)
        if value is not None and not value.is_integer():
            raise self.error(column, f"{self.text(column)[:60]!r} is not a whole number")
        return None if value is None else int(value)

    def flag(self, column: str) -> bool | None:
        text = self.text(column)
        if not is_missing(text) and text.casefold() not in _FLAGS:
            raise self.error(column, f"{text[:60]!r} is neither true nor false")
        return _FLAGS.get(text.casefold())

    def error(self, column: str | None, cause: str, remedy: str = "Correct it") -> ValueError:
        """An error, for the caller to raise, that names the file, the line and the column."""
        where = f"line {self.line}"
        if column is not None:
            position = self.table.positions.get(column_key(column))
            where += f", column {column if position is None else self.table.headings[position]!r}"
        return ValueError(f"{self.table.source}, {where}: {cause}. {remedy}.")


def read_table(
    path: PathLike,
    what: str,
    required: Sequence[str | tuple[str, ...]],
    max_bytes: int = MAX_TABLE_BYTES,
) -> Table:
    """Read a CSV file, whatever its separator, encoding, title rows and empty rows.

    Args:
        path: The file.
        what: Its kind, for errors, as in "calibration file".
        required: The columns by which the header is known; a tuple lists alternatives.
        max_bytes: The size past which the file is refused.

    Raises:
        ValueError: With the file, the line and the cause.
    """
    return parse_table(
        decode_text(read_bytes(path, what, max_bytes)), f"The {what} {path}", required
    )


def parse_table(text: str, source: str, required: Sequence[str | tuple[str, ...]]) -> Table:
    """`read_table` for text that is already read; ``source`` begins each error."""
    if text.startswith(("PK\x03\x04", "ÐÏ\x11à")):
        raise ValueError(f"{source} is a workbook or an archive. Save the table as CSV.")
    header_line, table = _find_header(text, source, required)
    width = len(table.headings)
    keys = [key for key in map(column_key, table.headings) if key]
    if len(keys) > len(table.positions):
        twice = next(h for i, h in enumerate(table.headings) if _is_shadowed(table, h, i))
        raise Row(table, header_line, []).error(None, f"two columns are named {twice!r}")
    last_named = max(table.positions.values())
    cut_short = False
    try:
        for line, cells in _records(text, table.separator):
            if line <= header_line or cells == table.headings or cells[0].startswith("```"):
                continue
            row = Row(table, line, cells + [""] * (width - len(cells)))
            if any(cells[width:]):
                cause = f"it has {len(cells)} cells under a header of {width}"
                raise row.error(None, cause, f"Quote the cells that hold {table.separator!r}")
            cut_short = len(cells) <= last_named
            table.rows.append(row)
    except csv.Error as error:
        raise ValueError(f"{source}, {error}. Check the quotes on that line.") from None
    if not table.rows:
        raise ValueError(f"{source} has no rows under its header. Export it again.")
    if cut_short and not text.endswith(("\n", "\r")):
        raise table.rows[-1].error(None, "the file ends in mid-row", "Export it again")
    return table


def _is_shadowed(table: Table, heading: str, position: int) -> bool:
    return table.positions.get(column_key(heading), position) != position


def _records(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not empty, each with the line on which it starts."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for record in reader:
            cells = [unicodedata.normalize("NFC", cell).strip() for cell in record]
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise csv.Error(f"line {line}: {error}") from None


def _find_header(
    text: str, source: str, required: Sequence[str | tuple[str, ...]]
) -> tuple[int, Table]:
    if not text.strip():
        raise ValueError(f"{source} is empty. Export it again.")
    wanted = [(names,) if isinstance(names, str) else names for names in required]
    fewest_lacking = wanted
    for separator in _SEPARATORS:
        try:
            for line, cells in islice(_records(text, separator), MAX_ROWS_ABOVE_HEADER + 1):
                table = Table(source, cells, separator)
                lacking = [names for names in wanted if table.find(*names) is None]
                if not lacking:
                    return line, table
                fewest_lacking = min(fewest_lacking, lacking, key=len)
        except csv.Error:
            continue
    # Alternatives would swamp the message for a file of another kind, which lacks every column.
    shown = None if len(fewest_lacking) == 1 else 1
    names = ", ".join(" or ".join(map(repr, names[:shown])) for names in fewest_lacking)
    raise ValueError(f"{source} has no column {names}. Check the file and its header row.")


def _readings(text: str) -> dict[str, float]:
    """The value of ``text`` under each decimal mark with which it is a number."""
    text = unicodedata.normalize("NFKC", text).replace("−", "-").strip()
    scale = 100 if text.endswith("%") else 1
    text = text.removesuffix("%").rstrip()
    return {
        mark: float(re.sub(f"[{other} '’]", "", text).replace(mark, ".")) / scale
        for mark, other in _OTHER_MARK.items()
        if _NUMBER[mark].fullmatch(text)
    }
