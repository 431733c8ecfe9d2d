"""Reading files within limits, and writing them atomically."""

import json
import os
import shutil
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

PathLike = str | os.PathLike[str]

MAX_JSON_DEPTH = 64


def as_path(path: object) -> Path:
    """A user's argument as a path, or an error that says why it is none."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"Expected the path of a file, not {type(path).__name__}.")
    text = os.fsdecode(path)
    if not text or "\0" in text:
        raise ValueError(f"{text!r} is not a path. Name a file.")
    return Path(text)


def check_writable(path: PathLike) -> Path:
    """The file that writing to ``path`` would replace or create, with links followed."""
    file = Path(os.path.realpath(as_path(path)))
    try:
        if file.is_dir() or os.path.basename(path) in ("", ".", ".."):  # noqa: PTH119
            raise IsADirectoryError(0, "it is a folder, and a file needs a name of its own")
        if file.exists() and not file.is_file():
            raise OSError(0, "it is a device or a pipe")
        if not file.parent.is_dir():
            raise FileNotFoundError(0, "its folder does not exist")
        if not all(os.access(part, os.W_OK) for part in (file, file.parent) if part.exists()):
            raise PermissionError(0, "it or its folder is read-only")
    except OSError as error:
        raise _not_written(path, error) from None
    return file


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Replace ``path`` with ``content``; a crash leaves the old file or the new one, whole."""
    file = check_writable(path)
    draft = file.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as stream:
            if file.exists():
                with suppress(OSError):  # Not every file system has permissions.
                    shutil.copymode(file, draft)
            stream.write(content.encode() if isinstance(content, str) else content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(file)
    except OSError as error:
        raise _not_written(path, error) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _not_written(path: PathLike, error: OSError) -> OSError:
    return type(error)(f"Cannot write {path}: {error.strerror}. Choose another path.")


def read_bytes(path: PathLike, what: str, max_bytes: int) -> bytes:
    """The content of a file. ``what`` names its kind in errors, as in "weights file"."""
    try:
        with as_path(path).open("rb") as file:
            content = file.read(max_bytes + 1)
    except OSError as error:
        message = f"Cannot read the {what} {path}: {error.strerror}. Check the path."
        raise type(error)(message) from None
    if len(content) > max_bytes:
        raise ValueError(
            f"The {what} {path} is over the limit of {max_bytes / 2**20:g} MiB. "
            "Check that it is the right file."
        )
    return content


def decode_text(content: bytes) -> str:
    """The text of a file that was saved as Unicode or in Windows' Western encoding."""
    from bs4 import UnicodeDammit  # Imported late, since a plain transpile reads no such file.

    encodings = ["utf-8", "cp1252", "latin-1"]
    return (content and UnicodeDammit(content, user_encodings=encodings).unicode_markup) or ""


def parse_json(content: str | bytes) -> Any:
    """Parse JSON within the nesting limit. Bytes may be in any Unicode encoding."""
    content = content.removeprefix("\ufeff") if isinstance(content, str) else content
    with suppress(RecursionError):
        level = [parsed := json.loads(content)]
        for _ in range(MAX_JSON_DEPTH + 1):
            if not (nested := [each for each in level if isinstance(each, (dict, list))]):
                return parsed
            level = [x for each in nested for x in (each.values() if type(each) is dict else each)]
    raise ValueError(f"it nests deeper than the limit of {MAX_JSON_DEPTH} levels")


def read_json(path: PathLike, what: str, max_bytes: int) -> Any:
    """The parsed content of a JSON file, or an error that names the file and the cause."""
    content = read_bytes(path, what, max_bytes)
    try:
        return parse_json(content)
    except ValueError as error:
        raise ValueError(
            f"The {what} {path} is not readable JSON: {error}. Restore it from a copy."
        ) from None
