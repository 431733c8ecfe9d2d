import json
import os
from pathlib import Path

import pytest
from click.testing import CliRunner

from qiskit_learned_layout import Weights, load_calibration
from qiskit_learned_layout._support.outputs import FileKind, kind_of_file
from qiskit_learned_layout.cli import main
from qiskit_learned_layout.predictors import load_predictor
from qiskit_learned_layout.visualization import plot_budget, plot_chip, plot_errors, plot_scores

TESTS = Path(__file__).parents[1]
LOG = (TESTS / "execution/data/run-log-v2.jsonl").read_bytes()
SHEET = TESTS / "device/files/data/ibm_toy_calibrations_2026-05-05T08_00_06Z.csv"
MODEL = TESTS / "predictors/data/residual-v1.safetensors"
BELL = 'include "qelib1.inc"; qreg q[2]; creg c[2]; h q[0]; cx q[0], q[1]; measure q -> c;'
WRITERS = {
    "weights": lambda path, **force: Weights.packaged().save(path, **force),
    "model": lambda path, **force: load_predictor(MODEL).save(path, **force),
    "picture": lambda path, **force: plot_chip(load_calibration(SHEET), path=path, **force),
}


@pytest.fixture(autouse=True)
def _in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("runs.jsonl").write_bytes(LOG)
    Path("today.csv").write_bytes(SHEET.read_bytes())
    Path("bell.qasm").write_text(BELL)


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def refusal(command):
    before = contents()
    result = CliRunner().invoke(main, command.split())
    assert (result.exit_code, contents()) == (2, before), result.output
    assert "Backend:" not in result.output  # The work has not started.
    return result.stderr


@pytest.mark.parametrize("kind", WRITERS)
def test_python_replaces_its_own_kind_others_by_force_and_never_a_run_log(kind):
    write, path = WRITERS[kind], Path("file.pdf")
    path.write_bytes(b"%PDF-1.7\nA thesis")
    with pytest.raises(FileExistsError, match=f"not a {kind} file.*force=True"):
        write(path)
    assert path.read_bytes().endswith(b"thesis")
    write(path, force=True)
    write(path)
    assert kind_of_file(path) is FileKind[kind.upper()]
    for log in (LOG, b"\n" * 300 + LOG, LOG.decode().encode("utf-16")):
        path.write_bytes(log)
        with pytest.raises(FileExistsError, match="is a run log"):
            write(path, force=True)
        assert path.read_bytes() == log


@pytest.mark.parametrize("plot", [plot_budget, plot_chip, plot_errors, plot_scores])
def test_pictures_check_their_path_first(plot):
    Path("notes.png").write_text("notes")
    with pytest.raises(FileExistsError, match="force=True"):
        plot(None, path="notes.png")


@pytest.mark.parametrize("plot", [plot_chip, plot_errors, plot_scores])
def test_a_picture_never_replaces_its_weights(plot):
    Weights.packaged().save("w.png")
    with pytest.raises(FileExistsError, match="is an input"):
        plot(None, weights="w.png", path=Path("w.png").absolute(), force=True)


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (json.dumps(Weights.packaged().to_dict(), sort_keys=True), FileKind.WEIGHTS),
        (f"// Bell\r\n/* a pair */ {BELL}", FileKind.CIRCUIT),
        ('<?xml version="1.0"?>\n<!DOCTYPE svg>\n<svg>', FileKind.PICTURE),
        (f'text = """\n{BELL}"""', None),
        ('{"qubits": []}', None),
    ],
    ids=["weights", "circuit", "picture", "program", "calibration"],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_content_tells_the_kind(content, kind, encoding):
    Path("file").write_text(content, encoding)
    assert kind_of_file("file") is kind


@pytest.mark.parametrize(
    "command",
    [
        "fit runs.jsonl -b {} -o",
        "fit runs.jsonl --init {} -o",
        "fit runs.jsonl --circuit {} -o",
        "fit {} -o",
        "rank bell.qasm -b today.csv --history {} -o",
        "rank bell.qasm -b today.csv --observables {} -o",
        "rank bell.qasm -b today.csv --model {} -o",
        "together bell.qasm {} -b today.csv -o",
        "pack bell.qasm -b today.csv --weights {} -o",
        "synthesize bell.qasm -b {} -o",
    ],
)
@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_no_command_replaces_an_input(command, link):
    Path("input.txt").write_text(BELL)
    link("input.txt", "link.qasm")
    assert "is an input" in refusal(f"{command.format('./input.txt')} link.qasm --force")


def test_inputs_that_the_command_does_not_spell_out(monkeypatch):
    Path("jobs").mkdir()
    for half in ("info", "result"):
        Path(f"jobs/job-1-{half}.json").write_text("{}")
    for data in ("jobs", "jobs/job-1-info.json"):
        assert "is an input" in refusal(f"fit {data} -o jobs/job-1-result.json --force")
    Weights.packaged().save("w.png")
    monkeypatch.setenv("QISKIT_LEARNED_LAYOUT_WEIGHTS", "w.png")
    assert "is an input" in refusal("shape chain -b today.csv --plot w.png --force")


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("shape chain 2 -b today.csv --plot", "layout.png"),
        ("together bell.qasm bell.qasm -b today.csv -o out.qasm", "out-1.qasm"),
        (
            "pack bell.qasm bell.qasm -b today.csv --spacing 9 -o out.qasm",
            "out-1.qasm",
        ),
    ],
)
def test_a_name_that_we_chose_needs_force(command, name):
    Path(name).write_bytes(LOG)
    assert "is a run log" in refusal(f"{command} --force")
    Path(name).write_bytes(earlier := b"\x89PNG" if "png" in name else BELL.encode())
    assert "you did not name it" in refusal(command)
    assert CliRunner().invoke(main, [*command.split(), "--force"]).exit_code == 0
    assert Path(name).read_bytes() != earlier


def test_a_named_output_replaces_only_its_own_kind():
    Path("layout.png").write_bytes(b"\x89PNG")
    Path("out.qasm").write_text("notes")
    command = "rank bell.qasm -b today.csv -o out.qasm --plot layout.png"
    assert "not a circuit file" in refusal(command)
    assert "not a weights file" in refusal("fit runs.jsonl -o today.csv")
    Weights.packaged().save("w.json")
    assert "not a model file" in refusal("fit runs.jsonl --model qfid -o w.json")
    Path("out.qasm").write_text(BELL)
    assert CliRunner().invoke(main, command.split()).exit_code == 0
    assert Path("out.qasm").read_text() != BELL and Path("layout.png").stat().st_size > 4
