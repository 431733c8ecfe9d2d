import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from qiskit_learned_layout import Weights
from qiskit_learned_layout.cli import main
from qiskit_learned_layout.training import collect
from tests.training.planted import line

pytest.importorskip("torch")


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    collect(line(), "run.jsonl", circuits=5, layouts=3, widths=(2, 3), seed=0, progress=False)


def run(arguments):
    return CliRunner().invoke(main, arguments.split(), catch_exceptions=False)


def test_fit_and_evaluate_report_the_same_held_out_figures():
    fitted = json.loads(run("fit run.jsonl -o w.json --folds 2 --loss Pearson --json").stdout)
    assert Weights.load("w.json").provenance["loss"] == "pearson"
    assert (
        json.loads(run("evaluate run.jsonl --weights w.json --json").stdout) == fitted["held_out"]
    )
    assert (
        "Judged on held-out circuits: 5, from simulation"
        in run("evaluate run.jsonl --weights w.json").stdout
    )


@pytest.mark.filterwarnings("ignore")
def test_a_predictor_is_fitted_and_then_recognised():
    fitted = run("fit run.jsonl -o m.bin --model error_rates --seed 0")
    assert "Judged on held-out circuits: 1" in fitted.stdout
    assert "Judged on training data: 5" in run("evaluate run.jsonl --weights m.bin").stdout


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        ("fit run.jsonl -o run.jsonl", 2, "is an input"),
        ("fit bad.csv -o run.jsonl", 2, "is a run log"),
        ("fit run.jsonl -o w.json --loss best", 2, "Choose from"),
        ("fit run.jsonl -o w.json --model qfid --loss pearson", 2, "--loss is not for"),
        ("fit bad.csv -o w.json", 1, "bad.csv, line 2"),
        ("evaluate run.jsonl --weights bad.csv", 1, "not readable JSON"),
    ],
)
def test_a_mistake_gets_one_message_and_loses_nothing(arguments, code, words):
    Path("bad.csv").write_text("layout,fidelity\n0 1,good\n")
    log = Path("run.jsonl").read_bytes()
    result = run(arguments)
    assert (result.exit_code, Path("run.jsonl").read_bytes()) == (code, log)
    assert words in result.stderr
    assert not Path("w.json").exists()
