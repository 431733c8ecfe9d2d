from concurrent.futures import ThreadPoolExecutor
from itertools import groupby

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2

from qiskit_learned_layout.execution import JobError
from qiskit_learned_layout.execution.log.run_log import read_run_log
from qiskit_learned_layout.training import collect, plan_collection
from tests.devices import ghz
from tests.execution.provider import Service, collect_three_jobs, line_target

SMALL = {"circuits": 3, "layouts": 3, "widths": (2, 4), "shots": 200, "seed": 5}


@pytest.fixture
def log(tmp_path):
    return tmp_path / "run.jsonl"


def content(path):
    return [(m.placement, m.counts) for m in read_run_log(path).measurements()]


def test_without_noise_every_layout_of_every_circuit_comes_out_right(log):
    settings = SMALL | {"circuits": 8, "shots": 4000}
    dataset = collect(line_target(), log, sampler=StatevectorSampler(seed=0), **settings)
    assert [len({run.placement for run in group.runs}) for group in dataset] == [3] * 8
    assert min(run.fidelity for run in dataset.runs) > 0.99
    groups = [group for group, _ in groupby(m.group for m in read_run_log(log).measurements())]
    assert len(groups) == 8, "a circuit's layouts run one after the other"


def test_the_cost_that_is_stated_is_what_is_sent(tmp_path, log, capsys):
    service, costs = Service(tmp_path / "service"), []
    collect_three_jobs(
        service,
        log,
        readout_correction=True,
        progress=True,
        confirm=lambda cost: costs.append((cost, len(service.paid))) or True,
    )
    ((cost, paid_before),) = costs
    shots = sum(sum(counts.values()) for job in service.ledger for counts in job["counts"])
    assert (cost.circuits, cost.shots, cost.jobs, paid_before) == (len(service.paid), shots, 3, 0)
    assert "To send: 12 circuits and 768 shots in 3 jobs" in capsys.readouterr().err


def test_own_circuits_with_a_backends_sampler(log):
    backend = GenericBackendV2(4, coupling_map=[[0, 1], [1, 2], [2, 3]], seed=1)
    placed = transpile(ghz(3, measure=False), backend, seed_transpiler=1)
    sampler = BackendSamplerV2(backend=backend)
    dataset = collect(backend, log, sampler=sampler, circuits=[ghz(2), placed], layouts=3)
    assert [set(group.runs[0].ideal) for group in dataset] == [{"00", "11"}, {"000", "111"}]
    assert all(0.9 < run.fidelity < 1 for run in dataset.runs)
    assert placed.num_clbits == 0


def test_dead_couplers_are_never_used_and_packed_layouts_do_not_touch(log):
    dataset = collect(line_target(12, dead=[4]), log, circuits=[ghz(2)], layouts=20, pack=True)
    assert {run.placement for run in dataset.runs} == {
        pair for q in range(11) if q != 4 for pair in ((q, q + 1), (q + 1, q))
    }
    (round,) = read_run_log(log).rounds.values()
    assert len(round.tasks) <= 10
    for task in round.tasks:
        assert all(np.diff(sorted(min(trial.placement) for trial in task)) >= 3)


def test_random_circuits_fit_between_dead_couplers(log):
    assert len(collect(line_target(dead=[2]), log, **SMALL | {"widths": (3, 8)})) == 3


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    path = tmp_path_factory.mktemp("alone") / "run.jsonl"
    collect(line_target(), path, circuits_per_job=3, **SMALL)
    return content(path)


class TestExecutors:
    def test_threads_give_what_one_thread_gives(self, log, alone):
        with ThreadPoolExecutor(2) as executor:
            collect(line_target(), log, circuits_per_job=3, executor=executor, **SMALL)
        assert content(log) == alone

    def test_so_does_a_dask_cluster(self, log, alone):
        distributed = pytest.importorskip("distributed")
        with (
            distributed.LocalCluster(
                n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
            ) as cluster,
            distributed.Client(cluster) as client,
            distributed.get_task_stream(client) as stream,
        ):
            executor = client.get_executor()
            collect(line_target(), log, circuits_per_job=3, executor=executor, **SMALL)
        assert len(stream.data) == 3
        assert content(log) == alone

    def test_a_lost_worker_loses_only_its_job(self, log, alone):
        class Unlucky(ThreadPoolExecutor):
            calls = 0

            def submit(self, work, *arguments):
                self.calls += 1
                return super().submit((lambda *_: 1 / 0) if self.calls == 2 else work, *arguments)

        with Unlucky(1) as executor:
            with pytest.raises(JobError, match="ZeroDivisionError"):
                collect(line_target(), log, circuits_per_job=3, executor=executor, **SMALL)
            collect(line_target(), log, circuits_per_job=3, executor=executor, **SMALL)
        assert executor.calls == 4
        assert content(log) == alone

    def test_hardware_takes_none(self, tmp_path, log):
        with ThreadPoolExecutor() as executor, pytest.raises(ValueError, match="for simulation"):
            collect_three_jobs(Service(tmp_path / "service"), log, executor=executor)


def unbound():
    circuit = ghz(2)
    circuit.rx(Parameter("a"), 0)
    return circuit


def branching():
    circuit = QuantumCircuit(2, 1)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.x(1)
    return circuit


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"circuits": 0}, "circuits must be a whole number"),
        ({"circuits": 10**9}, "at most 100,000"),
        ({"circuits": []}, "nothing to run"),
        ({"circuits": ["bell.qasm"]}, "holds 'bell.qasm'"),
        ({"circuits": [unbound()]}, "unbound parameters"),
        ({"circuits": [branching()]}, "control flow"),
        ({"circuits": [ghz(7)]}, "7 qubits, but the device has 6"),
        ({"circuits": [QuantumCircuit()]}, "measures nothing"),
        ({"layouts": 1}, "2 or more"),
        ({"shots": 10.5}, "shots must be a whole number"),
        ({"widths": (8, 3)}, "widths must be"),
        ({"widths": (7, 8)}, "the device has 6"),
        ({"seed": -1}, "seed must be"),
        ({"sampler": "aer"}, "must be a V2 Sampler"),
        ({"executor": 4}, "must be a concurrent.futures.Executor"),
        ({"twirling": True}, "does not twirl"),
    ],
)
def test_bad_arguments_are_named_and_write_no_log(log, arguments, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        collect(line_target(), log, **SMALL | {"circuits": 1} | arguments)
    assert not log.exists()


def test_circuits_that_teach_nothing_draw_a_warning(log):
    flat = QuantumCircuit(2, name="flat")
    flat.h([0, 1])
    with pytest.warns(UserWarning) as caught:
        dataset = collect(line_target(dead=[2]), log, circuits=[flat, ghz(4)], layouts=2)
    assert len(dataset) == 1
    assert "'flat' is nearly uniform" in str(caught[0].message)
    assert "1 of 2 circuits" in str(caught[1].message)


class TestPlanning:
    @pytest.fixture
    def plan(self, log):
        return plan_collection(line_target(), log, circuits_per_job=3, hardware=False, **SMALL)

    def test_results_come_in_later_and_in_any_order(self, plan, log):
        results = [StatevectorSampler().run(plan.circuits(job)).result() for job in plan.pending]
        plan.record(2, results[2], job_id="last")
        later = plan_collection(line_target(), log, circuits_per_job=3, hardware=False, **SMALL)
        assert (plan.cost.circuits, later.cost.circuits, later.pending) == (9, 6, [0, 1])
        later.record(0, [pub.join_data().get_counts() for pub in results[0]])
        later.record(1, results[1])
        later.record(1, results[1])
        measurements = read_run_log(log).measurements()
        assert [m.job for m in measurements] == [None] * 6 + ["last"] * 3
        assert min(m.fidelity for m in measurements) > 0.98

    def test_a_wrong_result_is_refused(self, plan, log):
        result = StatevectorSampler().run(plan.circuits(0)).result()
        before = log.read_bytes()
        for job, wrong, cause in [
            (1, result, "is that of"),
            (0, list(result)[::-1], "is that of"),
            (0, list(result)[1:], "2 results for 3 circuits"),
            (0, {"00": 1}, "a list of counts"),
            (3, result, "numbered 0 to 2"),
        ]:
            with pytest.raises(ValueError, match=cause):
                plan.record(job, wrong)
        assert log.read_bytes() == before
        plan.record(0, result)
        with pytest.raises(ValueError, match="another result already"):
            plan.record(0, StatevectorSampler().run(plan.circuits(0), shots=5))

    def test_a_target_must_say_where_results_come_from(self, log):
        with pytest.raises(ValueError, match="hardware=True or hardware=False"):
            plan_collection(line_target(), log)
