import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from qiskit import qasm2, transpile

from qiskit_learned_layout.cli import main
from qiskit_learned_layout.cli.files import circuit_files
from tests.devices import ghz


@pytest.fixture(autouse=True)
def _circuits_in_an_empty_folder(cloud, tmp_path, monkeypatch):
    # The trial parse in a child process takes a second each time, and has its own tests.
    monkeypatch.setattr(circuit_files, "_problem_with", lambda content: None)
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    qasm2.dump(ghz(2), "in.qasm")
    qasm2.dump(transpile(ghz(2), cloud.backend(), initial_layout=[3, 4]), "mine.qasm")


def run(arguments, **options):
    words = f"compare in.qasm -b ibm_manila --seconds 4 {arguments}".split()
    return CliRunner().invoke(main, words, catch_exceptions=False, **options)


def test_it_prints_a_table_and_draws_it_and_a_second_run_is_free(cloud):
    first = run("--log log.jsonl --rival mine.qasm --plot", input="y\n")
    printed = json.loads(run("--log log.jsonl --rival mine.qasm --json").stdout)
    assert list(printed["entries"]) == ["learned", "qiskit", "mine.qasm"]
    for entry in printed["entries"].values():
        assert entry["interval"][0] <= entry["fidelity"] <= entry["interval"][1]
        assert f"{entry['fidelity']:.3f}" in first.stdout
    assert printed["verdict"] in first.stdout
    assert (printed["source"], [job.cap for job in cloud.jobs]) == ("hardware", [4])
    assert Path("comparison.png").read_bytes().startswith(b"\x89PNG")


def test_it_takes_observables():
    printed = json.loads(run("--log log.jsonl --yes --json --observables XX,ZZ").stdout)
    assert printed["method"] == "observables"


def test_nothing_is_sent_in_a_dry_run_without_a_log_or_without_a_yes(cloud):
    assert json.loads(run("--dry-run --json").stdout)["cost"]["max_seconds"] == 4
    assert "Pass --log" in run("--yes").stderr
    assert "Nothing was sent" in run("--log log.jsonl", input="n\n").stderr
    assert not cloud.jobs
