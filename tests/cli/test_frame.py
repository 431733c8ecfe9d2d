import json
import subprocess
import sys
import warnings

import click
import numpy as np
import pytest
from click.testing import CliRunner
from qiskit.transpiler import TranspilerError

from qiskit_learned_layout import __version__
from qiskit_learned_layout.cli import COMMANDS, TRACEBACK_VARIABLE, main, options
from qiskit_learned_layout.cli.commands import rank


def run_instead_of_rank(monkeypatch, action):
    monkeypatch.setattr(rank, "command", click.Command("rank", callback=action))
    return CliRunner().invoke(main, ["rank"])


def raising(error):
    def action():
        raise error

    return action


def test_version_and_wrong_usage():
    assert __version__ in CliRunner().invoke(main, ["--version"]).stdout
    assert CliRunner().invoke(main, ["rnak"]).exit_code == 2
    assert CliRunner().invoke(main, ["rank"]).exit_code == 2


def test_help_lists_the_commands_without_importing_qiskit():
    command = [sys.executable, "-X", "importtime", "-m", "qiskit_learned_layout.cli", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert all(name in done.stdout for name in COMMANDS)
    assert "qiskit.circuit" not in done.stderr


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help(name):
    result = CliRunner().invoke(main, [name, "--help"])
    assert (result.exit_code, "Options:" in result.stdout) == (0, True)


@pytest.mark.parametrize("kind", [ValueError, OSError, ModuleNotFoundError, TranspilerError])
def test_a_mistake_takes_one_line(kind, monkeypatch):
    result = run_instead_of_rank(monkeypatch, raising(kind("It is wrong.\nMend it.")))
    assert (result.exit_code, result.stdout) == (1, "")
    assert result.stderr == "Error: It is wrong. Mend it.\n"


def test_a_bug_or_a_request_keeps_the_traceback(monkeypatch):
    assert isinstance(run_instead_of_rank(monkeypatch, raising(KeyError())).exception, KeyError)
    monkeypatch.setenv(TRACEBACK_VARIABLE, "1")
    assert isinstance(run_instead_of_rank(monkeypatch, raising(OSError())).exception, OSError)


def test_interrupts_and_warnings(monkeypatch):
    assert run_instead_of_rank(monkeypatch, raising(KeyboardInterrupt())).exit_code == 130
    result = run_instead_of_rank(monkeypatch, lambda: warnings.warn("Mind it.", stacklevel=1))
    assert (result.exit_code, result.stderr) == (0, "Warning: Mind it.\n")


def test_json_is_strict(capsys):
    options.print_json({"a": np.array([1.5, -np.inf]), "b": (np.int64(2), float("nan"))})
    assert json.loads(capsys.readouterr().out) == {"a": [1.5, None], "b": [2, None]}


def test_no_escape_code_reaches_the_terminal(monkeypatch):
    text = "a\x1b]0;title\x07\x9b2Jb"

    def action(ending):
        click.echo(text)
        options.say(text)
        warnings.warn(text, stacklevel=1)
        raise ending(text)

    for ending in (ValueError, click.UsageError):
        result = run_instead_of_rank(monkeypatch, lambda ending=ending: action(ending))
        assert result.output.count(r"a\x1b]0;title\x07\x9b2Jb") == 4
