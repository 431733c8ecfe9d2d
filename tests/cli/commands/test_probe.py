import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from qiskit import QuantumCircuit, qpy
from qiskit.circuit import Parameter

from qiskit_learned_layout.cli import main
from qiskit_learned_layout.cli.files import circuit_files


@pytest.fixture(autouse=True)
def _a_circuit_in_an_empty_folder(cloud, tmp_path, monkeypatch):
    # The trial parse in a child process takes a second each time, and has its own tests.
    monkeypatch.setattr(circuit_files, "_problem_with", lambda content: None)
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    circuit = QuantumCircuit(2)
    circuit.ry(Parameter("t"), 0)
    circuit.cx(0, 1)
    with Path("in.qpy").open("wb") as file:
        qpy.dump(circuit, file)


def run(arguments, values="--parameter-values t=0.5", **options):
    words = f"probe in.qpy -b ibm_manila --budget 6 --shots 200 {values} {arguments}".split()
    return CliRunner().invoke(main, words, catch_exceptions=False, **options)


def test_it_prints_the_echoes_and_writes_the_best_circuit(cloud):
    result = run("--log log.jsonl --yes --json --top 2 -o best.qpy --seed 1")
    printed = json.loads(result.stdout)
    best, _ = printed["candidates"]
    with Path("best.qpy").open("rb") as file:
        (written,) = qpy.load(file)
    assert written.layout.initial_index_layout(True) == best["layout"]
    assert (printed["source"], len(cloud.paid)) == ("hardware", 6)
    assert 0.8 < best["echo"] <= 1

    table = run("--log log.jsonl --seed 1")
    shown = f"{best['echo']:.3f} +- {best['echo_error']:.3f} {best['layout']}"
    assert shown in " ".join(table.stdout.splitlines()[1].split())
    assert len(cloud.paid) == 6


def test_another_kind_of_file_is_replaced_only_by_force(cloud):
    Path("best.qpy").write_text("my notes")
    assert "--force" in run("--log log.jsonl --yes -o best.qpy").stderr
    assert (Path("best.qpy").read_text(), cloud.jobs) == ("my notes", [])
    assert run("--log log.jsonl --yes -o best.qpy --force").exit_code == 0


@pytest.mark.parametrize(("answer", "sent"), [("", 0), ("n\n", 0), ("y\n", 6)])
def test_hardware_needs_one_yes(cloud, answer, sent):
    result = run("--log log.jsonl", input=answer)
    assert (len(cloud.paid), result.exit_code) == (sent, 0 if sent else 1)
    assert result.stderr.count("Send them?") == 1


@pytest.mark.parametrize(("flags", "jobs"), [("", 3), ("--anneal logarithmic", 4)])
def test_a_dry_run_states_the_cost_and_leaves_nothing(cloud, flags, jobs):
    cost = json.loads(run(f"--dry-run --yes --json --log log.jsonl -o a.qpy {flags}").stdout)[
        "cost"
    ]
    assert (cost["circuits"], cost["shots"], cost["jobs"]) == (6, 1200, jobs)
    assert not cloud.paid
    assert [path.name for path in Path().iterdir()] == ["in.qpy"]


@pytest.mark.parametrize(
    ("arguments", "values", "message"),
    [
        ("", "--parameter-values 0.5", "Pass --log"),
        ("--log log.jsonl", "", "--parameter-values"),
        ("--log log.jsonl", "--parameter-values half", "Give numbers"),
        ("--log log.jsonl", "--parameter-values 1,2", "do not fit"),
        ("--log log.jsonl -o in.qpy", "--parameter-values 1", "is an input"),
        ("--log a.qpy -o a.qpy", "--parameter-values 1", "another of its outputs"),
        ("--log log.jsonl -o best.txt", "--parameter-values 1", "Cannot tell a format"),
    ],
)
def test_a_mistake_is_named_before_anything_is_sent(cloud, arguments, values, message):
    result = run(f"--yes {arguments}", values)
    assert result.exit_code
    assert message in result.stderr
    assert not cloud.paid
