"""The files that a command writes, checked before its work starts.

Give each output option one of the types below, and the command the decorator `writes_files`.
"""

import os
from collections.abc import Iterable, Iterator
from functools import wraps
from pathlib import Path
from typing import Any

import click

from ..._support.outputs import FileKind, check_output
from ..options import Command, OutputPath

# These options take a file or something else, so their values are not of the type Path.
_FILE_OR_TEXT = ("backend_name", "history", "observables")


class DefaultName(str):
    """The name of an output that the user asked for but did not name."""


class ReplacedPath(OutputPath):
    """An output that takes the place of any file of that name."""

    def __init__(self, kind: FileKind) -> None:
        super().__init__(dir_okay=False)
        self.kind = kind

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if ctx and param:
            ctx.meta[f"replaces {param.name}"] = (
                None if isinstance(value, DefaultName) else self.kind
            )
        return super().convert(value, param, ctx)


CIRCUIT_OUTPUT = ReplacedPath(FileKind.CIRCUIT)
PICTURE_OUTPUT = ReplacedPath(FileKind.PICTURE)


def writes_files(command: Command) -> Command:
    """Add --force, and check the outputs of the types above before the command runs."""

    @wraps(command)
    def checked(*arguments: Any, force: bool, **values: Any) -> None:
        context = click.get_current_context()
        for option in context.command.params:
            if isinstance(option.type, ReplacedPath) and (path := values[str(option.name)]):
                _check_suffix(path, option.type.kind)
                check(path, context.meta[f"replaces {option.name}"])
        command(*arguments, **values)

    text = "Also replace files of another kind or that you did not name; never a run log or input."
    return click.option("--force", is_flag=True, help=text)(checked)


def check(path: Path, kind: FileKind | None, more_inputs: Iterable[Path] = ()) -> None:
    """`check_output`, with the running command's --force and every other file that it names."""
    values = click.get_current_context().params
    others = [file for file in _files_in(values) if file is not path]
    try:
        check_output(path, kind, values["force"], [*others, *more_inputs])
    except OSError as error:
        raise click.UsageError(str(error)) from None


def _files_in(values: dict[str, Any]) -> Iterator[Path | str]:
    from ...noise.weights import WEIGHTS_VARIABLE

    for name, value in values.items():
        if name == "weights" and value is None:
            yield os.environ.get(WEIGHTS_VARIABLE, "")
        for each in value if isinstance(value, tuple) else [value]:
            if isinstance(each, Path) or (each and name in _FILE_OR_TEXT):
                yield each


def _check_suffix(path: Path, kind: FileKind) -> None:
    if kind is FileKind.CIRCUIT:
        from .circuit_files import check_suffix

        check_suffix(path)
    else:
        from ...visualization.figures import picture_format

        picture_format(path)
