import json

from click.testing import CliRunner

from qiskit_learned_layout.cli import main
from qiskit_learned_layout.cli.backends import resolve_backend
from qiskit_learned_layout.survey import load_survey


def survey(path, *flags):
    return CliRunner().invoke(main, ["survey", "-b", "fake_manila", "-o", str(path), *flags])


def test_it_prints_what_changed_and_sends_nothing_twice(tmp_path):
    path = tmp_path / "survey.jsonl"
    assert "Dry run" in survey(path, "--dry-run").stderr
    assert not path.exists()
    assert survey(path).stdout.strip() == str(load_survey(path))
    written, again = path.read_bytes(), survey(path, "--json")
    report = json.loads(again.stdout)
    assert (report["cost"]["jobs"], report["source"]) == (0, "simulation")
    assert len(report["changes"]) == 5 + 5 + 4
    assert path.read_bytes() == written


def test_its_file_serves_as_a_backend(tmp_path):
    survey(tmp_path / "survey.jsonl")
    found = resolve_backend(str(tmp_path / "survey.jsonl"))
    assert (found.name, found.is_hardware) == ("fake_manila", False)
    surveyed = load_survey(tmp_path / "survey.jsonl").target
    assert found.backend["measure"][0,].error == surveyed["measure"][0,].error


def test_too_few_seconds_are_refused_with_the_least(tmp_path):
    result = survey(tmp_path / "survey.jsonl", "--seconds", "1")
    assert result.exit_code == 1
    assert "Allow 3 s or more" in result.stderr
