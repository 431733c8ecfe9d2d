"""Reading files within limits, and writing them atomically."""

import json
import os
import re
import uuid
from pathlib import Path
from typing import Any

PathLike = str | os.PathLike[str]

MAX_JSON_DEPTH = 64
_JSON_STRING = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?', re.DOTALL)
_NOT_BRACKET = re.compile(r"[^\[\]{}]+")


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Replace ``path`` with ``content``; a crash leaves the old file or the new one, whole."""
    path = Path(path)
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise type(error)(f"Cannot write {path}: {error.strerror}. Choose another path.") from None
    finally:
        if draft.exists():
            draft.unlink()


def read_bytes(path: PathLike, what: str, max_bytes: int) -> bytes:
    """The content of a file. ``what`` names its kind in errors, as in "weights file"."""
    try:
        with Path(path).open("rb") as file:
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


def parse_json(content: str | bytes) -> Any:
    """Parse JSON in any Unicode encoding, with or without a BOM, within the nesting limit."""
    text = content if isinstance(content, str) else content.decode(json.detect_encoding(content))
    depth = 0
    for bracket in _NOT_BRACKET.sub("", _JSON_STRING.sub("", text)):
        depth += 1 if bracket in "[{" else -1
        if depth > MAX_JSON_DEPTH:
            raise ValueError(f"it nests deeper than the limit of {MAX_JSON_DEPTH} levels")
    return json.loads(text.removeprefix("\ufeff"))


def read_json(path: PathLike, what: str, max_bytes: int) -> Any:
    """The parsed content of a JSON file, or an error that names the file and the cause."""
    content = read_bytes(path, what, max_bytes)
    try:
        return parse_json(content)
    except ValueError as error:
        raise ValueError(
            f"The {what} {path} is not readable JSON: {error}. Restore it from a copy."
        ) from None
