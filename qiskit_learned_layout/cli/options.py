"""The options and the output that several subcommands share."""

import json
import re
from collections.abc import Callable, Mapping
from functools import reduce
from pathlib import Path
from typing import Any

import click

from .._support.files import check_writable
from .._support.formats import as_strict_json
from .._support.terminal import table
from .backends import BACKEND_HELP

_PART = re.compile(r"(\d{1,5})(?:([-:])(\d{1,5}))?")
_COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "score": ("score", "{:#.4g}".format),
    "score_alone": ("score alone", "{:#.4g}".format),
    "log_score": ("log score", "{:.4f}".format),
    "fidelity": ("simulated fidelity", "{:.3f}".format),
    "two_qubit_gates": ("2q gates", str),
    "two_qubit_depth": ("2q depth", str),
    "duration": ("duration", lambda seconds: f"{1e6 * seconds:.2f} us"),
}

Command = Callable[..., None]


class OutputPath(click.Path):
    """A file to write, checked before the work starts so that no result is lost to a typo."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            check_writable(value)
        except (OSError, ValueError) as error:
            self.fail(str(error), param, ctx)
        return Path(value)


def parse_qubits(_: click.Context, param: click.Parameter, text: str | None) -> list[Any] | None:
    """Read "3,10-12,4:5" as the qubits 3, 10, 11 and 12 and the coupler (4, 5)."""
    if text is None:
        return None
    parts: list[Any] = []
    for word in text.strip("[] ").replace(",", " ").split():
        match = _PART.fullmatch(word)
        if match is None or (match[2] == "-" and int(match[3]) < int(match[1])):
            raise click.BadParameter(
                f"{word!r} is not a qubit (3), range (10-12) or coupler (4:5)."
            )
        first, last = int(match[1]), int(match[3] or match[1])
        if match[2] == ":" and param.name != "avoid":
            raise click.BadParameter(f"{word!r} is a coupler. List qubits, as in 0-26,30.")
        parts += [(first, last)] if match[2] == ":" else range(first, last + 1)
    return parts


def _parameter_values(_: click.Context, __: click.Parameter, text: str | None) -> Any:
    """Read "0.1,0.2" as a list and "a=0.1,b=0.2" as a mapping."""
    if text is None:
        return None
    words = [word.strip() for word in text.split(",")]
    try:
        if "=" not in text:
            return [float(word.strip("[]")) for word in words]
        return {name.strip(): float(value) for name, value in (w.split("=") for w in words)}
    except ValueError:
        raise click.BadParameter(
            f"Give numbers, as in 0.1,0.2 or theta=0.1,phi=0.2, not {text!r:.60}."
        ) from None


INPUT_PATH = click.Path(exists=True, dir_okay=False, path_type=Path)
OUTPUT_PATH = OutputPath(dir_okay=False)

circuit_argument = click.argument("circuit_path", metavar="CIRCUIT", type=INPUT_PATH)
backend_option = click.option(
    "--backend", "-b", "backend_name", required=True, metavar="NAME", help=BACKEND_HELP
)
weights_option = click.option(
    "--weights",
    type=INPUT_PATH,
    help="A weights file.  [default: $QISKIT_LEARNED_LAYOUT_WEIGHTS, or the packaged weights]",
)
seed_option = click.option(
    "--seed", type=click.IntRange(0, 2**32 - 1), help="Makes the result repeatable."
)
avoid_option = click.option(
    "--avoid", metavar="LIST", callback=parse_qubits, help="Qubits and couplers, as in 3,10-12,4:5."
)
within_option = click.option(
    "--within", metavar="LIST", callback=parse_qubits, help="Use only these qubits: 0-26,30."
)
parameter_values_option = click.option(
    "--parameter-values",
    metavar="LIST",
    callback=_parameter_values,
    help="Typical values of the circuit's parameters: 0.1,0.2 or theta=0.1,phi=0.2.",
)
log_option = click.option(
    "--log",
    type=OUTPUT_PATH,
    help="The run log to write or go on with; hardware needs one.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, for scripts.")
optimization_level_option = click.option(
    "--optimization-level",
    "-O",
    type=click.IntRange(0, 3),
    default=2,
    show_default=True,
    help="Qiskit's optimization level.",
)


def all_of(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """One decorator for several options, which --help lists in this order."""
    return lambda command: reduce(lambda inner, add: add(inner), reversed(decorators), command)


def say(message: str) -> None:
    """Report progress on standard error, which leaves standard output to the result."""
    click.echo(message, err=True)


def print_json(value: Any) -> None:
    """Print strict JSON: NumPy values become plain ones, and NaN and infinity become null."""
    click.echo(json.dumps(as_strict_json(value), indent=2, allow_nan=False))


def print_entries(first_heading: str, entries: Mapping[Any, Mapping[str, Any]]) -> None:
    """Print as a table what --json would give as objects, each under its key."""
    keys = list(next(iter(entries.values())))
    columns = [_COLUMNS.get(key, (key.replace("_", " "), str)) for key in keys]
    rows = [[first_heading, *(heading for heading, _ in columns)]]
    for name, entry in entries.items():
        rows.append([name, *(show(entry[k]) for k, (_, show) in zip(keys, columns, strict=True))])
    click.echo(table(rows))
