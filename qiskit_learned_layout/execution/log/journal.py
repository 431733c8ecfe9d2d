"""The run log as a file: one JSON record a line, appended durably by one writer at a time."""

import json
import os
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, BinaryIO

from filelock import FileLock, Timeout

from ..._support.files import PathLike, as_path, check_writable, parse_json
from ..._support.formats import checked_version, reporting_damage

FORMAT = "qiskit-learned-layout/run-log"
VERSION = 3
MAX_LINE_BYTES = 2**28
MAX_FILE_BYTES = 2**32
_MEND = "Mend the line, or restore the run log"

Record = dict[str, Any]


def _line(record: Record) -> bytes:
    return json.dumps(record, separators=(",", ":"), allow_nan=False).encode() + b"\n"


_HEADER = _line({"format": FORMAT, "version": VERSION})


def is_run_log(path: PathLike) -> bool:
    """Whether the file starts as a run log does, whatever its name."""
    try:
        with as_path(path).open("rb") as file:
            return FORMAT.encode() in file.read(256).replace(b"\0", b"")
    except OSError:
        return False


def replay(path: PathLike, apply: Callable[[Record], None]) -> tuple[int, int]:
    """Hand each record to ``apply``.

    Returns:
        The length of the file less a torn last line, and the version of its last header or 0.
    """
    intact = version = 0
    with _open(path) as file:
        lines = iter(partial(file.readline, MAX_LINE_BYTES + 1), b"")
        for number, line in enumerate(lines, 1):
            if len(line) > MAX_LINE_BYTES:
                raise _bad_line(path, number, f"it is over {MAX_LINE_BYTES // 2**20} MiB long")
            if not line.strip():
                intact += len(line)
                continue
            try:
                record = parse_json(line.decode())
            except ValueError as error:
                if not line.endswith(b"\n") and (version or _is_torn_header(line)):
                    warnings.warn(
                        f"{path}, line {number}: left out, because its writing was cut short.",
                        stacklevel=2,
                    )
                    break
                if version:
                    raise _bad_line(path, number, _json_cause(error)) from None
                record = None
            if not version or (isinstance(record, dict) and "format" in record):
                version = _checked_version(path, number, record)
            elif isinstance(record, dict):
                with reporting_damage(f"{path}, line {number}", _MEND):
                    apply(record)
            else:
                raise _bad_line(path, number, "it is not a JSON object")
            intact += len(line)
    return intact, version


class Journal:
    """The one writer of a run log. The lock is the system's, so it ends with the process."""

    def __init__(self, path: PathLike, apply: Callable[[Record], None]) -> None:
        self._path = as_path(path)
        real = check_writable(path)
        self._lock = FileLock(real.with_name(f".{real.name}.lock"), thread_local=False)
        try:
            self._lock.acquire(blocking=False)
        except Timeout:
            raise BlockingIOError(
                f"Another run is writing the run log {path}. Wait for it, or use another file."
            ) from None
        except OSError as error:
            raise self._unwritable(error) from None
        try:
            self._length, self._version = replay(path, apply) if self._path.exists() else (0, 0)
            self._size = self._size_on_disk()
        except BaseException:
            self.close()
            raise

    def append(self, records: Iterable[Record]) -> None:
        """Put ``records`` on disk before returning."""
        lines = [_line(record) for record in records]
        if max(map(len, lines)) > MAX_LINE_BYTES or self._length > MAX_FILE_BYTES:
            raise ValueError(f"The run log {self._path} cannot hold this much. Use several logs.")
        if self._size_on_disk() != self._size:
            raise OSError(
                f"The run log {self._path} was moved or changed during the run. "
                "Put it back if it is gone, and run again."
            )
        try:
            with self._path.open("a+b") as file:
                file.truncate(self._length)  # drops a torn last line, and nothing else
                file.write(self._preamble(file) + b"".join(lines))
                file.flush()
                os.fsync(file.fileno())
                self._size = self._length = os.fstat(file.fileno()).st_size
                self._version = VERSION
        except OSError as error:
            raise self._unwritable(error) from None

    def close(self) -> None:
        """Let another writer in."""
        self._lock.release()

    def _size_on_disk(self) -> int:
        return self._path.stat().st_size if self._path.exists() else 0

    def _preamble(self, file: BinaryIO) -> bytes:
        """What must come before the next record. An older log goes on under a new header."""
        file.seek(max(self._length - 1, 0))
        newline = b"" if file.read(1) in (b"", b"\n") else b"\n"
        return newline + (b"" if self._version == VERSION else _HEADER)

    def _unwritable(self, error: OSError) -> OSError:
        return type(error)(
            f"Cannot write the run log {self._path}: {error.strerror}. Mend that and run again."
        )


def _is_torn_header(line: bytes) -> bool:
    """Whether this can only be the start of a header. A lone brace may be anyone's file."""
    return b"qiskit-learned" in line and _HEADER.startswith(line)


def _open(path: PathLike) -> BinaryIO:
    try:
        if as_path(path).stat().st_size > MAX_FILE_BYTES + MAX_LINE_BYTES:
            raise ValueError(
                f"The run log {path} is over the limit of {MAX_FILE_BYTES // 2**30} GiB. "
                "Check that it is the right file."
            )
        return as_path(path).open("rb")
    except OSError as error:
        message = f"Cannot read the run log {path}: {error.strerror}. Check the path."
        raise type(error)(message) from None


def _checked_version(path: PathLike, number: int, record: Any) -> int:
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        if is_run_log(path):
            raise ValueError(
                f"{path}, line {number}: this is not a run log's header. A run log is UTF-8 text "
                "with one JSON record a line; save it that way, or restore it from a copy."
            )
        raise ValueError(f"{path} is not a run log: it lacks the header. Name another file.")
    return checked_version(record.get("version"), VERSION, f"The run log {path}, line {number},")


def _json_cause(error: ValueError) -> str:
    if isinstance(error, json.JSONDecodeError):
        return f"it is not JSON ({error.msg.removesuffix(' at')} at column {error.pos + 1})"
    return "it is not UTF-8 text" if isinstance(error, UnicodeError) else str(error)


def _bad_line(path: PathLike, number: int, cause: str) -> ValueError:
    return ValueError(f"{path}, line {number}: {cause}. {_MEND}.")
