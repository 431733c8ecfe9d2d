"""After any fault the same call goes on, fetches what was paid for, and sends nothing twice."""

import json
import signal
import subprocess
import sys
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import pytest

from qiskit_learned_layout.execution import JobError, SimulatedDevice
from qiskit_learned_layout.execution.log.records import KINDS
from qiskit_learned_layout.execution.log.run_log import read_run_log
from qiskit_learned_layout.execution.runner import Runner
from qiskit_learned_layout.execution.sending import delivery
from qiskit_learned_layout.training import plan_collection
from tests.execution.provider import Service, collect_three_jobs, flip_task, line_target, run_round
from tests.execution.uses import collecting, probing, surveying

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@pytest.fixture
def log(tmp_path):
    return tmp_path / "run.jsonl"


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "service"


def restart():
    """Forget what a new process would not know."""
    delivery._open_jobs.clear()


def start_child(folder, log, faults):
    code = (
        "from tests.execution.provider import Service, collect_three_jobs;"
        f"collect_three_jobs(Service({str(folder)!r}, {faults!r}), {str(log)!r})"
    )
    root = Path(__file__).parents[2]
    return subprocess.Popen([sys.executable, "-c", code], cwd=root, stdout=subprocess.PIPE)


def assert_paid_once_and_logged(service, log):
    assert len(service.paid) == len(set(service.paid)) == 6
    logged = read_run_log(log).measurements()
    assert [m.counts for m in logged] == [c for job in service.ledger for c in job["counts"]]
    assert [m.job for m in logged] == [f"job-{n}" for n in (0, 0, 1, 1, 2, 2)]


def assert_cloud_paid_once(cloud, log, circuits):
    assert len(cloud.paid) == len(set(cloud.paid)) == circuits
    logged = read_run_log(log)
    for job in cloud.jobs:
        held = [m for m in logged.measurements(kinds=KINDS) if m.job == job.id]
        trials = sum(map(len, logged.batch(batch_of(job))))
        assert [m.shots for m in held] == [job.params["quantum_program"]["shots"]] * trials
    assert logged.billed == cloud.spent("paid")
    assert not logged.attempts


def batch_of(job):
    name, number, _ = job.circuits[0].split("/")
    return name, int(number)


@pytest.mark.filterwarnings("ignore:.*cut short", "ignore:.*holds this probe")
@pytest.mark.parametrize(
    ("use", "torn"),
    [(partial(collecting, circuits=2), True), (surveying, False), (probing, False)],
    ids=["collecting", "surveying", "probing"],
)
def test_killed_at_any_point_nothing_is_lost_or_sent_twice(cloud, log, use, torn):
    """All that outlives a kill is the log, perhaps torn, and the jobs that the servers hold."""
    states = {}

    def note():
        states.setdefault((log.read_bytes() if log.exists() else b"", len(cloud.jobs)))

    cloud.watch, cloud.listing_lag = note, 5
    use(cloud.backend("paid"), log)
    note()
    cloud.watch, circuits, jobs = lambda: None, len(cloud.paid), cloud.jobs
    # Between two requests the log only grows: it can end before, within or after any line.
    for (earlier, sent), (later, _) in pairwise(list(states) if torn else []):
        for line in later[len(earlier) :].splitlines(keepends=True):
            states.setdefault((earlier + line[: len(line) // 2], sent))
            states.setdefault((earlier := earlier + line, sent))
    assert len(states) >= (7 if torn else 3) * len(jobs) > 0
    for kept, sent in states:
        log.write_bytes(kept)
        cloud.jobs = [replace(job, sent=cloud.clock) for job in jobs[:sent]]
        use(cloud.backend("paid"), log)
        assert log.read_bytes().startswith(kept[: kept.rfind(b"\n") + 1])
        assert_cloud_paid_once(cloud, log, circuits)


def test_a_finished_run_is_not_sent_again(cloud, log):
    collecting(cloud.backend("paid"), log, seed=None)
    before = log.read_bytes()
    dataset = collecting(cloud.backend("paid"), log, seed=None)
    assert log.read_bytes() == before
    assert [run.counts for run in dataset.runs] == [c for job in cloud.jobs for c in job.counts]


@pytest.mark.parametrize("moment", ["before", "after", "fetch"])
@pytest.mark.parametrize(
    ("fault", "seen"), [(KeyboardInterrupt(), KeyboardInterrupt), (ConnectionError(), JobError)]
)
def test_ctrl_c_and_a_lost_connection_with_another_provider(folder, log, moment, fault, seen):
    with pytest.raises(seen):
        collect_three_jobs(Service(folder, {(moment, 1): fault}), log)
    restart()
    collect_three_jobs(service := Service(folder), log)
    assert_paid_once_and_logged(service, log)


@posix_only
def test_kill_9(folder, log):
    with start_child(folder, log, {("after", 1): "kill"}) as child:
        assert child.wait() == -signal.SIGKILL
    collect_three_jobs(service := Service(folder), log)
    assert_paid_once_and_logged(service, log)


@posix_only
def test_a_second_writer_is_refused_until_the_first_is_dead(folder, log):
    service = Service(folder)
    with start_child(folder, log, {("fetch", 1): "hang"}) as child:
        try:
            assert child.stdout.readline() == b"hanging\n"
            before = log.read_bytes()
            assert all(f'"job":"job-{n}"'.encode() in before for n in range(3))
            with pytest.raises(BlockingIOError, match="Another run is writing"):
                collect_three_jobs(service, log)
            assert log.read_bytes() == before
            assert len(read_run_log(log).measurements()) == 2
        finally:
            child.kill()
    collect_three_jobs(service, log)
    assert_paid_once_and_logged(service, log)


def test_only_a_failed_job_is_sent_again_and_only_on_the_next_call(cloud, log):
    cloud.failing = {1}
    with pytest.raises(JobError, match=r"job job-1 failed .*the fridge is warm.*same command"):
        collecting(cloud.backend(), log)
    assert (len(cloud.jobs), len(read_run_log(log).measurements())) == (3, 4)
    costs = []
    collecting(cloud.backend(), log, confirm=lambda cost: costs.append(cost) or True)
    assert [cost.circuits for cost in costs] == [2]
    assert cloud.jobs[3].circuits == cloud.jobs[1].circuits
    assert len(read_run_log(log).measurements()) == 6


def interrupt(cloud, log, request, number):
    cloud.faults[request, number, "before"] = KeyboardInterrupt()
    with pytest.raises(KeyboardInterrupt):
        collecting(cloud.backend(), log)


def test_a_job_that_failed_while_we_were_away_is_sent_again(cloud, log):
    cloud.failing = {2}
    interrupt(cloud, log, "job_get", 0)
    assert len(collecting(cloud.backend(), log)) == 3
    assert read_run_log(log).billed == cloud.spent("free") == 4 * 2


def test_declining_still_fetches_what_was_paid_for(cloud, log):
    interrupt(cloud, log, "program_run", 2)
    with pytest.raises(ValueError, match="declined"):
        collecting(cloud.backend(), log, confirm=lambda cost: False)
    assert len(cloud.paid) == len(read_run_log(log).measurements()) == 4


def test_a_call_with_other_arguments_fetches_the_open_jobs_too(cloud, log):
    interrupt(cloud, log, "job_get", 0)
    assert len(collecting(cloud.backend(), log, circuits=1, seed=2)) == 4


def test_a_lookup_that_fails_sends_nothing(cloud, log):
    interrupt(cloud, log, "program_run", 1)
    cloud.faults = {("jobs_get", number, "before"): ConnectionError() for number in range(100)}
    with pytest.raises(JobError, match="Cannot look up"):
        collecting(cloud.backend(), log)
    assert len(cloud.jobs) == 1


class TestASamplerThatCannotLookJobsUp:
    @pytest.fixture
    def service(self, folder, log):
        service = Service(folder, {("fetch", 1): ConnectionError()}, lookup=False)
        with pytest.raises(JobError, match="Cannot fetch job job-1"):
            collect_three_jobs(service, log)
        assert len(service.ledger) == 2
        return service

    def test_the_same_process_still_has_the_job(self, service, log):
        service.faults.clear()
        collect_three_jobs(service, log)
        assert_paid_once_and_logged(service, log)

    @pytest.mark.parametrize("restarted", [True, False])
    def test_paying_again_needs_leave(self, service, log, restarted):
        if restarted:
            restart()
        with pytest.raises(JobError, match=r"job-1.*resend=True"):
            collect_three_jobs(service, log)
        assert len(service.ledger) == 2
        assert len(collect_three_jobs(service, log, resend=True)) == 3
        assert len(service.ledger) == 4

    def test_the_result_can_be_handed_in(self, service, log):
        restart()
        settings = {"circuits": 3, "layouts": 2, "widths": (2, 3), "shots": 64, "seed": 1}
        plan = plan_collection(service.backend, log, **settings)
        assert plan.pending == [1, 2]
        plan.record(1, service.ledger[1]["counts"])
        collect_three_jobs(service, log)
        assert_paid_once_and_logged(service, log)


def test_a_result_that_does_not_fit_is_neither_logged_nor_bought_again(folder, log):
    service = Service(folder, {("fetch", 0): "short"})
    for _ in range(2):
        with pytest.raises(JobError, match="1 results for 2 circuits"):
            collect_three_jobs(service, log)
    assert len(service.ledger) == 3
    assert len(collect_three_jobs(service, log, resend=True)) == 3
    assert len(service.ledger) == 4


def test_a_simulation_whose_job_never_answers_is_run_again(folder, log):
    service = Service(folder, {("fetch", 0): ConnectionError()}, lookup=False)
    with Runner(service.backend, log, sampler=service, hardware=False) as runner:
        with pytest.raises(JobError):
            run_round(runner, "round", [flip_task(0, 1)])
        assert len(run_round(runner, "round", [flip_task(0, 1)])) == 1


@pytest.mark.parametrize("form", ["Bearer {}", "access_token={}", '"apikey": "{}"'])
def test_a_credential_in_an_error_is_neither_logged_nor_shown(folder, log, form):
    fault = ValueError("401 for " + form.format("s3cr3t-0123456789"))
    with pytest.raises(JobError, match="401") as caught:
        collect_three_jobs(Service(folder, {("before", 0): fault}, lookup=False), log)
    assert "401" in json.loads(log.read_text().splitlines()[-1])["cause"]
    assert "s3cr3t" not in log.read_text() + str(caught.value)


def test_circuits_on_a_coupler_lost_since_planning_are_left_out(log):
    with Runner(line_target(), log) as runner:
        runner.log.add_round(runner.plan("round", [flip_task(0, 1), flip_task(2, 3)]))
    target = line_target(without=[0])
    with (
        Runner(target, log, sampler=SimulatedDevice(target, seed=0)) as runner,
        pytest.warns(UserWarning, match=r"no 'cz' on qubits \[0, 1\] any more"),
    ):
        assert [m.placement for m in run_round(runner, "round", [])] == [(2, 3)]
