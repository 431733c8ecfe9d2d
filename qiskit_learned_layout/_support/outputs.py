"""Which files an output may replace.

A run log or an input is never replaced. An output that the user named may replace a file of its
own kind. Anything else needs ``force``.
"""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from enum import Enum

from .files import PathLike, check_writable, write_atomically

_START_BYTES = 2**20


class FileKind(Enum):
    """What we write, each with a pattern for the start of such a file. The first match counts."""

    RUN_LOG = rb".*?qiskit-learned-layout\\?/run-log"
    MODEL = rb".{0,4}\{.*?qiskit-learned-layout model"
    WEIGHTS = rb'\s*\{.*?"qiskit-learned-layout\\?/weights"'
    CIRCUIT = (
        rb"QISKIT|(?:\s|//[^\n]*\n|/\*(?:[^*]|\*(?!/))*\*/)*"
        rb'(?:OPENQASM\s+\d|include\s+"(?:qelib1|stdgates)\.inc")'
    )
    # A PDF counts only if matplotlib wrote it, since any other may be a whole document.
    PICTURE = rb"\x89PNG|%PDF-1\.\d\n%\xac\xdc \xab\xba|\s*(?:<[?!][^>]*>\s*)*<svg"


def kind_of_file(path: PathLike) -> FileKind | None:
    """The kind of a file by its content, whatever its name."""
    with open(path, "rb") as file:  # noqa: PTH123
        # Without its zeros and byte order mark, a file that was saved as UTF-16 matches too.
        start = file.read(_START_BYTES).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return next((kind for kind in FileKind if re.match(kind.value, start, re.DOTALL)), None)


def check_output(
    path: PathLike, kind: FileKind | None, force: bool = False, inputs: Iterable[object] = ()
) -> None:
    """Raise ``OSError`` unless ``path`` may be written. Call this before the work starts.

    Args:
        path: The file to write.
        kind: The kind of file that it may replace. None is for a name that the user did not type.
        force: Whether it may also replace a file of another kind.
        inputs: What the work reads or writes besides. Those that are not paths are skipped.
    """
    file = check_writable(path)
    for other in inputs:
        if isinstance(other, str | os.PathLike) and _same_file(file, other):
            raise FileExistsError(
                f"{path} is an input of this command or call, or another of its outputs. "
                "Write to another file."
            )
    if not file.exists() or not file.stat().st_size:
        return
    found = kind_of_file(file)
    if found is FileKind.RUN_LOG:
        raise FileExistsError(f"{path} is a run log, which would be lost. Write to another file.")
    if not force and (kind is None or found is not kind):
        why = "you did not name it" if kind is None else f"it is not a {kind.name.lower()} file"
        raise FileExistsError(
            f"{path} exists, and {why}. Write to another file, or replace it with --force "
            "(in Python, force=True)."
        )


def write_output(path: PathLike, content: str | bytes, kind: FileKind, force: bool) -> None:
    """Write a file atomically, if `check_output` allows it."""
    check_output(path, kind, force)
    write_atomically(path, content)


def _same_file(one: PathLike, other: PathLike) -> bool:
    with suppress(OSError):
        return os.path.samefile(one, other)  # noqa: PTH121
    return os.path.realpath(one) == os.path.realpath(other)  # One of them is yet to be written.
