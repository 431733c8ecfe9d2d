"""The ``learned-layout`` command. Its subcommands are in ``commands``, and share options here."""

import os
import sys
import warnings
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from typing import Any

import click

from .. import __version__
from .._support.terminal import PlainStream, printable

# The summaries stand here so that --help imports no subcommand, and so no Qiskit.
COMMANDS = {
    "demo": "Compare our layout with Qiskit's on a simulated device.",
    "rank": "Rank the layouts of a circuit and write the transpiled circuit.",
    "compare": "Measure our circuit against Qiskit's on a device, in one short job.",
    "together": "Transpile several circuits from one initial layout.",
    "pack": "Put many small circuits side by side, to divide the bill.",
    "shape": "Find a device's best chain, ring or tree of qubits.",
    "survey": "Measure a whole chip in one job of a few seconds.",
    "probe": "Choose among the best layouts by echo experiments.",
    "collect": "Run training circuits on a device and log the results.",
    "fit": "Fit weights or a predictor to measured results.",
    "evaluate": "Judge weights or a predictor on measured results.",
    "synthesize": "Learn a circuit that suits a device's noise.",
}
TRACEBACK_VARIABLE = "QISKIT_LEARNED_LAYOUT_TRACEBACK"
INTERRUPTED = 130


class _Commands(click.Group):
    """Loads a subcommand when it is called, and reports a user's mistake without a traceback."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        module = f"{__name__}.commands.{cmd_name}"
        return import_module(module).command if cmd_name in COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with (
                warnings.catch_warnings(),
                redirect_stdout(PlainStream(sys.stdout)),
                redirect_stderr(PlainStream(sys.stderr)),
            ):
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(INTERRUPTED)
        except click.ClickException as error:
            error.message = printable(error.message)  # type: ignore[misc]
            raise
        except Exception as error:
            if os.environ.get(TRACEBACK_VARIABLE) or not _is_mistake(error):
                raise
            raise click.ClickException(_message(error)) from None


def _is_mistake(error: Exception) -> bool:
    if isinstance(error, BrokenPipeError):  # click ends quietly when `head` closes the pipe
        return False
    from qiskit.exceptions import QiskitError

    return isinstance(error, ValueError | OSError | ModuleNotFoundError | QiskitError)


def _message(error: Exception) -> str:
    # str() of a QiskitError is the repr of its message.
    return printable(" ".join(str(getattr(error, "message", error)).split()))


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    click.echo(f"Warning: {message}", err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="learned-layout")
def main() -> None:
    """Pick the qubits on which a circuit comes out best.

    Results go to standard output, progress to standard error. The exit code is 0 on success,
    1 if the work could not be done, 2 for wrong usage and 130 after Ctrl-C.
    """
