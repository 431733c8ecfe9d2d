"""Calibration files: IBM's CSV download and ``BackendProperties`` JSON."""

import datetime
from collections.abc import Iterator

from qiskit.transpiler import Target

from ..._support.arguments import check_flags
from ..._support.files import PathLike, decode_text, read_bytes
from .from_csv import sheet_from_csv
from .from_json import sheets_from_json
from .sheet import Sheet
from .target import build_target

MAX_CALIBRATION_BYTES = 64 * 2**20


def load_calibration(
    path: PathLike,
    *,
    name: str | None = None,
    date: str | datetime.date | None = None,
    fractional_gates: bool = False,
) -> Target:
    """Read a calibration file, to work offline or to replay a past day.

    A gate or readout whose error is missing, and every part that is out of service, gets the
    error 1, which marks it as dead. A missing time stays ``None``.

    Args:
        path: A CSV file as IBM Quantum Platform offers for download (up to 2026), or
            ``backend.properties().to_dict()`` as JSON, or a series of those, one to a line.
        name: The device's name. By default the file's; a CSV has it only in its file name.
        date: Picks from a JSON series the last calibration up to this day or time (UTC unless
            it says otherwise). By default the newest.
        fractional_gates: Whether to include ``rx`` and ``rzz`` where the file lists them.

    Returns:
        A Target, which also carries the device's name, the date, unequal readout errors and ZZ
        rates to this package's score.

    Raises:
        OSError: If the file cannot be opened.
        ValueError: If its content is wrong. The message names the place and the cause.
    """
    check_flags(fractional_gates=fractional_gates)
    sheet = next(_sheets(path, date))
    sheet.name = name or sheet.name
    return build_target(sheet, fractional_gates)


def load_series(path: PathLike) -> list[Target]:
    """Every calibration of a file, oldest first."""
    return [build_target(sheet, fractional_gates=False) for sheet in _sheets(path, None)][::-1]


def _sheets(path: PathLike, date: str | datetime.date | None) -> Iterator[Sheet]:
    text = decode_text(read_bytes(path, "calibration file", MAX_CALIBRATION_BYTES))
    source = f"The calibration file {path}"
    if text.lstrip().startswith(("{", "[", "//", "```json")):
        return sheets_from_json(text, source, date)
    if date is not None:
        raise ValueError(f"{source} is a table of one calibration. Leave out date=.")
    return iter([sheet_from_csv(text, source, path)])
