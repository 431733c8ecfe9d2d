import json
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from qiskit_learned_layout.cli import main
from qiskit_learned_layout.execution.log.run_log import read_run_log

SMALL = "--circuits 2 --layouts 2 --widths 2-3 --shots 50 --seed 1"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")


def run(arguments, backend="ibm_manila", **options):
    words = f"collect -b {backend} -o run.jsonl {arguments}".split()
    return CliRunner().invoke(main, words, catch_exceptions=False, **options)


def test_a_snapshot_is_simulated_without_a_question(tmp_path):
    pytest.importorskip("qiskit_ibm_runtime")
    bell = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; h q[0]; cx q[0], q[1];'
    (tmp_path / "work" / "bell.qasm").write_text(bell)
    result = run("bell.qasm --layouts 3 --dynamical-decoupling --json", "fake_manila")
    printed = json.loads(result.stdout)
    assert (printed["source"], printed["circuits"], printed["layouts"]) == ("simulation", 1, 3)
    assert printed["cost"]["shots"] == 3 * 1024
    first = read_run_log("run.jsonl").measurements()[0]
    assert first.experiment.info["name"] == "bell"
    assert first.options["dynamical_decoupling"]


def test_a_calibration_file_is_simulated():
    (sheet,) = (Path(__file__).parents[2] / "device" / "files" / "data").glob("ibm_toy*.csv")
    shutil.copy(sheet, "toy.csv")
    assert "of 2 circuits (simulation)" in run(SMALL, "toy.csv").stdout


def test_a_dry_run_states_the_cost_and_leaves_nothing(cloud, tmp_path):
    result = run(f"{SMALL} --dry-run --yes")
    assert result.exit_code == 0
    assert (
        "4 circuits and 200 shots in 1 job, about 2 s of hardware time, capped at 5 s"
        in result.stderr
    )
    assert not cloud.paid
    assert not list((tmp_path / "work").iterdir())


@pytest.mark.parametrize(
    ("flag", "answer", "sent"), [("", "", 0), ("", "\n", 0), ("", "y\n", 4), ("--yes", "", 4)]
)
def test_hardware_needs_a_yes(cloud, flag, answer, sent):
    result = run(f"{SMALL} {flag}", input=answer)
    assert (len(cloud.paid), result.exit_code) == (sent, 0 if sent else 1)
    assert ("4 layouts of 2 circuits (hardware)" if sent else "pass --yes") in result.output


@pytest.mark.parametrize(
    ("flags", "answer", "sent"),
    [("--yes", "", 0), ("", "", 0), ("", "y\n", 4), ("--yes --max-seconds 111", "", 4)],
)
def test_more_than_a_minute_needs_the_number_or_a_yes_at_the_prompt(cloud, flags, answer, sent):
    cloud.repetition_delay = 0.405
    result = run(f"{SMALL} {flags}", input=answer)
    assert (len(cloud.paid), result.exit_code) == (sent, 0 if sent else 1)
    assert sent or "--max-seconds 110" in result.stderr


def test_a_bill_in_resource_units_is_told_as_such(cloud):
    cloud.units_per_second = 2.5
    result = run(f"{SMALL} --yes --instance paid --json")
    assert "Billed: 5 resource units" in result.stderr
    assert [json.loads(result.stdout)[key] for key in ("billed", "resource_units")] == [None, 5]


def test_a_file_that_is_no_run_log_is_left_as_it_is(cloud):
    Path("run.jsonl").write_text("my notes")
    assert "is not a run log" in run(f"{SMALL} --yes").stderr
    assert (Path("run.jsonl").read_text(), cloud.jobs) == ("my notes", [])


def test_after_ctrl_c_the_same_command_fetches_without_asking(cloud):
    cloud.faults["job_get", 0, "before"] = KeyboardInterrupt()
    result = run(f"{SMALL} --yes")
    assert result.exit_code == 130
    assert "Run the same command again" in result.stderr
    assert run(SMALL).exit_code == 0
    assert "holds this run already" in run(SMALL).stderr
    assert len(cloud.paid) == 4


def test_a_failed_job_is_one_line(cloud):
    cloud.failing = {0}
    result = run(f"{SMALL} --yes")
    assert result.exit_code == 1
    assert result.stderr.splitlines()[-1].startswith("Error: The sampler reports that job job-0")


def test_the_instance_can_be_named_and_the_bill_is_told(cloud):
    result = run(f"{SMALL} --yes --instance paid --json")
    assert [job.instance for job in cloud.jobs] == ["paid"]
    assert "Instance: paid" in result.stderr
    assert "Billed: 2 s" in result.stderr
    assert json.loads(result.stdout)["billed"] == 2
    assert "has no instance gold" in run(f"{SMALL} --instance gold").stderr
    assert "not for fake_manila" in run(f"{SMALL} --instance paid", "fake_manila").stderr


def test_a_dry_run_says_if_the_time_left_is_too_little(cloud):
    cloud.quota["free"] = 10
    result = run(f"{SMALL} --shots 20000 --dry-run")
    assert "has 10 s left. Ask for under 41% of that" in result.stderr


def test_a_wait_is_left_and_taken_up(cloud):
    cloud.queue = 100
    assert "job-0 has not ended" in run(f"{SMALL} --yes --max-wait 0").stderr
    assert (run(SMALL).exit_code, len(cloud.paid)) == (0, 4)


@pytest.mark.parametrize("arguments", ["--widths 8-3", "--widths x", "--layouts 1", "--shots 0"])
def test_wrong_usage(cloud, arguments):
    result = run(arguments)
    assert result.exit_code == 2
    assert arguments.split()[0] in result.stderr
