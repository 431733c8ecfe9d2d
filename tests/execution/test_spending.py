"""What is sent, where, and for how much, through the runtime's own service, Batch and Sampler."""

import json
import math
from dataclasses import replace
from datetime import datetime, timezone

import pytest
from qiskit import QuantumCircuit

from qiskit_learned_layout import probe_layouts
from qiskit_learned_layout.execution import JobError, SimulatedDevice
from qiskit_learned_layout.execution.log.run_log import read_run_log
from qiskit_learned_layout.training import fit, plan_collection
from tests.devices import ghz
from tests.execution.uses import collecting, comparing, probing, surveying

runtime = pytest.importorskip("qiskit_ibm_runtime")
from tests.execution.cloud import CRNS, dropped, too_many_requests  # noqa: E402


@pytest.fixture
def log(tmp_path):
    return tmp_path / "run.jsonl"


each_use = pytest.mark.parametrize("use", [collecting, comparing, probing, surveying])


def records(log, kind):
    lines = map(json.loads, log.read_text().splitlines())
    return [record for record in lines if record.get("type") == kind]


def assert_paid_once(cloud, log):
    assert len(cloud.paid) == len(set(cloud.paid)) > 0
    assert [each["job"] for each in records(log, "result")] == [job.id for job in cloud.jobs]


class TestInstances:
    @each_use
    @pytest.mark.parametrize("resumed_on", ["free", "paid"])
    def test_a_job_is_found_whichever_instance_is_active(self, cloud, log, use, resumed_on):
        cloud.faults["program_run", 0, "after"] = KeyboardInterrupt()
        with pytest.raises(KeyboardInterrupt):
            use(cloud.backend("paid"), log)
        backend = cloud.backend(resumed_on)
        backend.service.jobs(instance=CRNS["free"])
        use(backend, log)
        assert_paid_once(cloud, log)

    def test_so_is_one_that_a_log_of_version_1_knows_by_its_tag(self, cloud, log):
        cloud.faults["program_run", 0, "after"] = KeyboardInterrupt()
        with pytest.raises(KeyboardInterrupt):
            collecting(cloud.backend("paid"), log)
        *earlier, sending = map(json.loads, log.read_text().splitlines())
        earlier[0]["version"] = 1
        sending = {key: value for key, value in sending.items() if key not in ("instance", "cap")}
        log.write_text("".join(json.dumps(each) + "\n" for each in [*earlier, sending]))
        collecting(cloud.backend("free"), log)
        assert_paid_once(cloud, log)

    @pytest.mark.parametrize("moment", [("program_run", 0, "after"), ("job_get", 0, "before")])
    def test_a_job_of_another_account_is_not_bought_again(self, cloud, log, moment):
        cloud.faults[moment] = KeyboardInterrupt()
        with pytest.raises(KeyboardInterrupt):
            collecting(cloud.backend("paid"), log)
        cloud.visible, sent = ["free"], len(cloud.jobs)
        with pytest.raises(JobError, match="Use the account that sent it"):
            collecting(cloud.backend("free"), log)
        assert len(cloud.jobs) == sent
        assert "crn:" not in log.read_text()

    @each_use
    @pytest.mark.parametrize("own", [False, True], ids=["default sampler", "own sampler"])
    def test_jobs_go_to_their_backends_instance(self, cloud, log, use, own):
        backend = cloud.backend("paid")
        use(backend, log, sampler=runtime.Sampler(mode=backend) if own else None)
        assert {job.instance for job in cloud.jobs} == {"paid"}
        assert all("learned-layout" in job.tags for job in cloud.jobs)
        assert not cloud.open_batches

    def test_a_users_batch_is_used_and_left_open(self, cloud, log):
        backend = cloud.backend()
        with runtime.Batch(backend) as batch:
            collecting(backend, log, sampler=runtime.Sampler())
            assert {job.batch for job in cloud.jobs} == cloud.open_batches == {batch.session_id}


class TestQuota:
    @each_use
    def test_what_the_instance_cannot_pay_for_is_not_sent(self, cloud, log, use):
        cloud.quota["free"] = 2
        backend = cloud.backend("free")
        backend.service.jobs(instance=CRNS["paid"])
        with pytest.raises(ValueError, match=r"need about [3-6] s .* has 2 s left"):
            use(backend, log, confirm=lambda cost: pytest.fail("there is nothing to agree to"))
        assert not cloud.jobs
        assert backend.service.active_instance() == CRNS["paid"]
        use(cloud.backend("paid"), log)

    def test_jobs_in_the_queue_count_against_it(self, cloud, log):
        cloud.queue, cloud.quota["free"] = 1000, 10
        with pytest.raises(JobError):
            collecting(cloud.backend(), log, max_wait=0)
        with pytest.raises(ValueError, match="has 4 s left"):
            collecting(cloud.backend(), log, seed=2)
        assert_paid_once(cloud, log)

    def test_a_wait_ends_when_it_is_spent_and_is_taken_up_later(self, cloud, log):
        def spend_it_elsewhere():
            cloud.quota["free"] = 600 if len(cloud.jobs) < 3 else 2

        cloud.queue, cloud.watch = 5, spend_it_elsewhere
        with pytest.raises(JobError, match="job-1 stays in the queue, because its instance has no"):
            collecting(cloud.backend(), log)
        assert len(records(log, "result")) == 1
        cloud.quota["free"], cloud.watch = 600, lambda: None
        collecting(cloud.backend(), log)
        assert_paid_once(cloud, log)

    @each_use
    def test_a_wait_can_be_left(self, cloud, log, use):
        cloud.queue = 1000
        with pytest.raises(JobError, match=r"job-0 has not ended within max_wait.*same command"):
            use(cloud.backend(), log, max_wait=60)
        assert cloud.clock == pytest.approx(60)
        use(cloud.backend(), log)
        assert_paid_once(cloud, log)

    @pytest.mark.parametrize("max_wait", [-1, math.nan, "60", True])
    def test_a_wait_must_be_seconds(self, cloud, log, max_wait):
        with pytest.raises(ValueError, match="max_wait must be"):
            collecting(cloud.backend(), log, max_wait=max_wait)

    def test_a_wait_cannot_be_left_without_a_log(self, cloud):
        with pytest.raises(ValueError, match="needs a run log"):
            probing(cloud.backend(), None, max_wait=0)


class TestCaps:
    @each_use
    def test_each_job_is_capped_as_agreed_and_its_bill_is_logged(self, cloud, log, use):
        costs = []
        use(cloud.backend(), log, confirm=lambda cost: costs.append(cost) or True)
        assert all(job.cap for job in cloud.jobs)
        (cost,) = costs
        assert sum(job.cap for job in cloud.jobs) == cost.max_seconds
        assert [each["billed"] for each in records(log, "result")] == [j.billed for j in cloud.jobs]
        assert read_run_log(log).billed == cloud.spent("free") == cost.seconds

    def test_a_job_that_overran_is_offered_again_at_a_higher_price(self, cloud, log):
        cloud.slowness, costs = 4, []
        settings = {"circuits": 1, "confirm": lambda cost: costs.append(cost) or True}
        with pytest.raises(JobError, match=r"job-0 failed .*Ran too long"):
            collecting(cloud.backend(), log, **settings)
        assert read_run_log(log).billed == cloud.spent("free") == costs[0].max_seconds == 5
        assert len(collecting(cloud.backend(), log, **settings)) == 1
        assert costs[1].max_seconds >= cloud.jobs[1].billed == 7

    def test_the_users_own_cap_holds_and_their_options_are_left_as_they_were(self, cloud, log):
        backend = cloud.backend()
        sampler = runtime.Sampler(mode=backend, options={"max_execution_time": 3})
        with pytest.raises(ValueError, match=r"needs about 5 s, .* its limit of 3 s"):
            collecting(backend, log, sampler=sampler, shots=5000)
        collecting(backend, log, sampler=sampler)
        assert [job.cap for job in cloud.jobs] == [3] * 3
        sampler.options.max_execution_time = None
        before = sampler.options.model_dump()
        collecting(backend, log, sampler=sampler, seed=2)
        assert sampler.options.model_dump() == before

    def test_a_plan_names_the_cap_and_logs_the_bill(self, cloud, log):
        backend = cloud.backend()
        plan = plan_collection(backend, log, circuits=1, layouts=2, shots=64, widths=2)
        options = {"max_execution_time": plan.max_seconds(0)}
        plan.record(0, runtime.Sampler(backend, options).run(plan.circuits(0), shots=plan.shots))
        assert (cloud.jobs[0].cap, read_run_log(log).billed) == (5, 2)


class TestTheEstimate:
    def test_it_counts_initialisation(self, cloud, log):
        cloud.repetition_delay = 10e-6
        plan = plan_collection(cloud.backend(), log, circuits=[ghz(2)], layouts=2, shots=10**6)
        # The snapshot reads a qubit in 5.35 µs, and its gates add under one.
        assert 1.7 + 2 * (10 + 9 + 5.35) < plan.cost.seconds < 2.7 + 2 * (10 + 9 + 6.35)

    def test_a_target_is_priced_at_the_delay_of_the_samplers_device(self, cloud, log):
        cloud.repetition_delay = 4e-3
        backend = cloud.backend()
        collecting(backend.target, log, sampler=runtime.Sampler(backend), circuits=1, shots=1000)
        assert [(job.status, job.billed) for job in cloud.jobs] == [("Completed", 10)]

    def test_it_counts_the_shots_that_twirling_adds(self, cloud, log):
        cloud.repetition_delay, costs = 4e-3, []
        settings = {"circuits": 1, "shots": 1, "confirm": lambda cost: costs.append(cost) or True}
        collecting(cloud.backend(), log, twirling=True, **settings)
        assert costs[0].seconds == cloud.spent("free") == 3

    @pytest.mark.parametrize("delay", [250e-6, 4e-3])
    def test_a_job_planned_for_some_seconds_leaves_a_little_room(self, cloud, log, delay):
        cloud.repetition_delay = delay
        surveying(cloud.backend(), log, seconds=5)
        assert [(job.cap, job.billed) for job in cloud.jobs] == [(5, 4)]
        assert not read_run_log(log).measurements()


class TestTwirlingFractionalGates:
    @pytest.fixture
    def settings(self):
        circuit = QuantumCircuit(2)
        circuit.h([0, 1])
        circuit.rzz(0.5, 0, 1)
        circuit.h([0, 1])
        return {"circuits": [circuit]}

    def test_the_default_sampler_does_it(self, cloud, log, settings):
        backend = cloud.backend(use_fractional_gates=True)
        dataset = collecting(backend, log, twirling=True, **settings)
        assert "rzz" in cloud.jobs[0].program.items[0].circuit.count_ops()
        assert min(run.fidelity for run in dataset.runs) > 0.8

    def test_a_sampler_that_cannot_is_refused_with_what_to_set(self, cloud, log, settings):
        backend = cloud.backend(use_fractional_gates=True)
        sampler = runtime.Sampler(mode=backend, options={"twirling": {"enable_gates": True}})
        with pytest.raises(ValueError, match=r"twirling.group to 'local_pauli'"):
            collecting(backend, log, sampler=sampler, **settings)
        assert not log.exists()
        sampler.options.twirling.group = "local_pauli"
        assert len(collecting(backend, log, sampler=sampler, **settings)) == 1


def test_an_echo_keeps_rzz_to_the_angles_that_the_device_takes(cloud, log):
    circuit = QuantumCircuit(3)
    circuit.h([0, 1, 2])
    circuit.rzz(-0.4, 0, 1)
    circuit.rzz(2.5, 1, 2)
    best, *_ = probe_layouts(
        circuit, cloud.backend(use_fractional_gates=True), log=log, budget=3, seed=1
    )
    sent = [item.circuit for job in cloud.jobs for item in job.program.items]
    angles = {step.params[0] for each in sent for step in each.get_instructions("rzz")}
    assert sorted(angles) == pytest.approx([0.4, math.pi - 2.5])
    assert best.echo > 0.8


class TestTwirledData:
    @pytest.fixture
    def twirled(self, cloud, log):
        return collecting(cloud.backend(), log, circuits=1, twirling=True)

    def test_0_and_1_are_misread_alike(self, cloud, log, twirled):
        reported = cloud.backend().properties().qubit_property(0)
        mean = (reported["prob_meas0_prep1"][0] + reported["prob_meas1_prep0"][0]) / 2
        (calibration,) = twirled.calibrations
        assert calibration.p0_given_1[0] == calibration.p1_given_0[0] == pytest.approx(mean)
        rates = read_run_log(log).measurements()[0].readout
        assert (rates[:, 0] == rates[:, 1]).all()

    def test_a_fit_says_so_and_warns_of_a_mix(self, cloud, log, twirled):
        pytest.importorskip("torch")
        assert fit(twirled, folds=0, steps=10).provenance["twirled"] == 1
        with pytest.warns(UserWarning, match="Some of the data were twirled"):
            weights = fit(collecting(cloud.backend(), log, circuits=1), folds=0, steps=10)
        assert weights.provenance["twirled"] == 0.5


class TestPassingFaults:
    def test_ten_minutes_in_the_queue_take_few_requests(self, cloud, log):
        cloud.queue = 600
        collecting(cloud.backend(), log)
        assert cloud.calls["job_get"] < 50
        assert cloud.clock <= 620

    @pytest.mark.parametrize("fault", [too_many_requests, dropped])
    @pytest.mark.parametrize(
        ("request_", "side"),
        [
            ("cloud_usage", "before"),
            ("create_session", "before"),
            ("program_run", "before"),
            ("program_run", "after"),
            ("job_get", "before"),
            ("job_results", "after"),
            ("job_metadata", "before"),
        ],
    )
    def test_a_request_is_made_again_and_no_job_twice(self, cloud, log, fault, request_, side):
        cloud.listing_lag = 8
        cloud.faults = {(request_, number, side): fault() for number in (0, 1)}
        collecting(cloud.backend(), log, circuits=2)
        assert_paid_once(cloud, log)
        assert read_run_log(log).billed == 4

    @pytest.mark.parametrize("interrupted", [False, True])
    def test_a_job_that_the_runtime_posted_twice_runs_once(self, cloud, log, interrupted):
        def post_again():
            if len(cloud.jobs) == 1:
                cloud.jobs.append(replace(cloud.jobs[0], id="twin"))

        cloud.queue, cloud.watch = 100, post_again
        if interrupted:
            cloud.faults["program_run", 0, "after"] = KeyboardInterrupt()
            with pytest.raises(KeyboardInterrupt):
                collecting(cloud.backend(), log, circuits=1)
        assert len(collecting(cloud.backend(), log, circuits=1)) == 1
        assert sorted(job.status for job in cloud.jobs) == ["Cancelled", "Completed"]

    def test_an_outage_is_given_up_once_and_not_for_each_job(self, cloud, log):
        cloud.faults = {("job_get", number, "before"): dropped() for number in range(100)}
        with pytest.raises(JobError, match=r"Cannot fetch job job-0 .*same command"):
            collecting(cloud.backend(), log)
        assert 120 < cloud.clock < 300
        cloud.faults.clear()
        collecting(cloud.backend(), log)
        assert_paid_once(cloud, log)

    def test_a_refusal_is_not_repeated(self, cloud, log):
        cloud.faults["create_session", 0, "before"] = type(dropped())("Forbidden", 403)
        with pytest.raises(JobError, match="Cannot open a batch"):
            collecting(cloud.backend(), log)
        assert (cloud.clock, cloud.jobs) == (0, [])


def test_jobs_go_out_decoupled_and_each_in_a_batch(cloud, log):
    assert collecting(cloud.backend(), log, dynamical_decoupling=True).source == "hardware"
    assert [job.batch for job in cloud.jobs] == ["batch-1", "batch-2", "batch-3"]
    options = cloud.jobs[0].program.passthrough_data["post_processor"]["options"]
    assert options["dynamical_decoupling"]["enable"]
    assert not options["twirling"]["enable_gates"]


def test_the_calibration_is_that_of_the_moment_the_job_ran(cloud, log):
    collecting(cloud.backend(), log, circuits=1)
    first = read_run_log(log).measurements()[0]
    started = datetime(2026, 5, 4, 3, 2, 1, tzinfo=timezone.utc)
    assert datetime.fromisoformat(first.time) == started
    assert datetime.fromisoformat(first.calibration.date) == started
    assert first.calibration.t1[0] == pytest.approx(123e-6)


def test_simulating_a_real_device_sends_nothing(cloud, log):
    backend = cloud.backend()
    assert collecting(backend, log, sampler=SimulatedDevice(backend)).source == "simulation"
    assert not cloud.jobs
