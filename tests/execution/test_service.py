"""The ways of IBM's service that its guides describe, through the runtime's own classes."""

import json
from contextlib import suppress

import pytest
from qiskit import QuantumCircuit
from qiskit.synthesis import synth_qft_full

from qiskit_learned_layout.execution import JobError
from qiskit_learned_layout.execution.log.run_log import read_run_log
from qiskit_learned_layout.training import plan_collection
from tests.devices import ghz
from tests.execution.uses import collecting, surveying

runtime = pytest.importorskip("qiskit_ibm_runtime")


@pytest.fixture
def log(tmp_path):
    return tmp_path / "run.jsonl"


def statuses(cloud):
    return [job.status for job in cloud.jobs]


def test_an_allocation_is_no_limit(cloud, log):
    cloud.allocation, cloud.queue = 1, 5
    assert len(collecting(cloud.backend("paid"), log)) == 3
    assert len(collecting(cloud.backend("paid"), log, seed=2)) == 6


class TestASurvey:
    @pytest.mark.parametrize("seconds", [5, 6, 10])
    def test_ends_on_a_device_that_is_slower_than_estimated(self, cloud, log, seconds):
        cloud.slowness = 1.15
        surveying(cloud.backend(), log, seconds=seconds)
        assert statuses(cloud) == ["Completed"]

    def test_ends_if_ibms_other_formula_holds(self, cloud, log):
        cloud.bill = lambda shots: 2 + 0.00035 * shots
        surveying(cloud.backend(), log, seconds=5)
        assert statuses(cloud) == ["Completed"]

    @pytest.mark.parametrize("max_wait", [None, 0], ids=["while we wait", "while we are away"])
    def test_that_overran_is_sent_again_with_fewer_shots(self, cloud, log, max_wait):
        cloud.slowness, cloud.queue = 1.6, 100
        with pytest.raises(JobError):
            surveying(cloud.backend(), log, seconds=5, max_wait=max_wait)
        cloud.clock += 100
        for _ in range(2):
            surveying(cloud.backend(), log, seconds=5)
        assert statuses(cloud) == ["Cancelled", "Completed"]
        assert [job.cap for job in cloud.jobs] == [5, 5]


class TestAPendingBill:
    def test_does_not_hide_an_overrun(self, cloud, log):
        cloud.slowness, cloud.billing_lag = 4, 10_000
        with pytest.raises(JobError, match="Ran too long"):
            collecting(cloud.backend(), log, circuits=1)
        with suppress(JobError):
            collecting(cloud.backend(), log, circuits=1)
        assert statuses(cloud) == ["Cancelled", "Completed"]
        assert read_run_log(log).billed == cloud.jobs[0].cap

    def test_is_logged_by_the_next_call(self, cloud, log):
        cloud.billing_lag = 100
        collecting(cloud.backend(), log)
        cloud.clock += 100
        collecting(cloud.backend(), log)
        assert read_run_log(log).billed == cloud.spent("free") == 6


class TestAJobThatWasPostedTwice:
    @pytest.mark.parametrize("max_wait", [None, 0])
    @pytest.mark.parametrize("lag", [1, 8])
    def test_runs_once_although_the_listing_lags(self, cloud, log, lag, max_wait):
        cloud.queue, cloud.listing_lag, cloud.reposted = 100, lag, {0, 2}
        with suppress(JobError):
            collecting(cloud.backend(), log, max_wait=max_wait)
        cloud.clock += 100
        assert len(collecting(cloud.backend(), log)) == 3
        assert statuses(cloud).count("Completed") == 3

    def test_has_both_bills_logged_if_both_ran_at_once(self, cloud, log):
        cloud.reposted = {0}
        with pytest.warns(UserWarning, match="Both are billed"):
            collecting(cloud.backend(), log, circuits=1)
        assert read_run_log(log).billed == cloud.spent("free") == 4

    def test_is_recognised_if_we_sent_it_again_ourselves(self, cloud, log):
        cloud.queue, cloud.listing_lag = 100, 30
        cloud.faults["program_run", 0, "after"] = KeyboardInterrupt()
        with pytest.raises(KeyboardInterrupt):
            collecting(cloud.backend(), log, circuits=1)
        collecting(cloud.backend(), log, circuits=1)
        assert sorted(statuses(cloud)) == ["Cancelled", "Completed"]


class TestResourceUnits:
    def test_they_are_logged_and_the_quota_is_checked_at_their_rate(self, cloud, log):
        cloud.units_per_second, cloud.quota["free"] = 2.5, 10
        with pytest.warns(UserWarning, match="25 resource units left"):
            collecting(cloud.backend(), log)
        with pytest.raises(ValueError, match=r"need about 6 s .* has [34] s left"):
            collecting(cloud.backend(), log, seed=2)
        assert [each.units for each in read_run_log(log).usages.values()] == [5, 5, 5]

    def test_an_allocation_of_them_is_no_limit(self, cloud, log, recwarn):
        cloud.units_per_second, cloud.allocation = 2.5, 1
        for seed in (1, 2):
            collecting(cloud.backend("paid"), log, seed=seed)
        assert not [each for each in recwarn if "resource units" in str(each.message)]


class TestTheSizeOfAJob:
    def test_a_twirled_request_stays_under_50_mb(self, cloud, log):
        circuit = QuantumCircuit(4)
        for _ in range(6):
            circuit.compose(synth_qft_full(4), inplace=True)
            circuit.barrier()
        backend, cloud.queue = cloud.backend(), 1000
        call = {"circuits": [circuit.copy(str(n)) for n in range(36)], "layouts": 8, "seed": 1}
        plan = plan_collection(backend, log, twirling=True, **call)
        circuits = plan.circuits(0)
        options = {"twirling": {"enable_gates": True, "enable_measure": True}}
        # Each circuit is encoded on its own, so a few show the size of all.
        runtime.Sampler(backend, options).run(circuits[:2], shots=plan.shots)
        assert 20e6 < len(json.dumps(cloud.jobs[0].params)) / 2 * len(circuits) < 50e6

    def test_a_job_is_capped_under_three_hours(self, cloud, log):
        cloud.repetition_delay = 4e-3
        plan = plan_collection(cloud.backend(), log, circuits=[ghz(2)], layouts=8, shots=500_000)
        assert plan.cost.seconds > 4 * 3600
        assert max(map(plan.max_seconds, plan.pending)) <= 3 * 3600

    def test_one_circuit_that_would_take_longer_is_refused(self, cloud, log):
        cloud.repetition_delay = 4e-3
        with pytest.raises(
            ValueError, match=r"longer .* than one job may run. Ask for at most 1,9"
        ):
            plan_collection(cloud.backend(), log, circuits=[ghz(2)], shots=5_000_000)


class TestAnEmptyResult:
    def test_is_asked_for_again(self, cloud, log):
        cloud.empty = {0, 1}
        assert len(collecting(cloud.backend(), log)) == len(cloud.jobs) == 3

    @pytest.mark.parametrize("resend", [False, True])
    def test_that_lasts_is_fetched_free_by_a_later_call(self, cloud, log, resend):
        cloud.empty = set(range(1000))
        for _ in range(2):
            with pytest.raises(JobError, match="same command") as caught:
                collecting(cloud.backend(), log, circuits=1, resend=resend)
            assert "pay" not in str(caught.value)
        cloud.empty.clear()
        assert len(collecting(cloud.backend(), log, circuits=1)) == len(cloud.jobs) == 1


def test_on_the_open_plan_no_job_fails_with_the_end_of_a_batch(cloud, log):
    cloud.spacing = 400
    assert len(collecting(cloud.backend("free"), log)) == 3
    assert statuses(cloud) == ["Completed"] * 3
