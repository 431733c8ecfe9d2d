"""No call costs more than was agreed to, and no paid shot is lost."""

import ast
import math
import warnings
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from qiskit import qasm2

import qiskit_learned_layout
from qiskit_learned_layout import probe_layouts
from qiskit_learned_layout.cli import main
from qiskit_learned_layout.execution import JobError, SimulatedDevice
from qiskit_learned_layout.execution.log.records import KINDS
from qiskit_learned_layout.execution.log.run_log import read_run_log
from qiskit_learned_layout.probing import Annealing
from qiskit_learned_layout.training import collect, plan_collection
from tests.devices import ghz
from tests.execution.provider import THREE_JOBS, Service, collect_three_jobs, line_target
from tests.execution.uses import collecting, comparing, probing, surveying

runtime = pytest.importorskip("qiskit_ibm_runtime")
from tests.execution.cloud import Cloud  # noqa: E402

PLANNED = {name: value for name, value in THREE_JOBS.items() if name != "progress"}
SLOW = 0.1  # seconds between shots, which makes small jobs dear


@pytest.fixture
def log(tmp_path):
    return tmp_path / "run.jsonl"


def caps(cloud):
    return sum(job.cap for job in cloud.jobs)


class TestTheLimit:
    @pytest.mark.parametrize("use", [collecting, probing])
    def test_past_a_minute_nothing_is_sent_and_the_error_gives_the_value(self, cloud, log, use):
        cloud.repetition_delay = 4 * SLOW
        with pytest.raises(ValueError, match=r"shots in \d jobs.*max_seconds=\d+") as caught:
            use(cloud.backend("paid"), log)
        assert not cloud.jobs
        needed = int(str(caught.value).partition("max_seconds=")[2].split()[0])
        with pytest.raises(ValueError, match="Nothing was sent"):
            use(cloud.backend("paid"), log, max_seconds=needed - 1)
        use(cloud.backend("paid"), log, max_seconds=needed)
        assert 60 < cloud.spent("paid") <= caps(cloud) <= needed

    @pytest.mark.parametrize("use", [collecting, probing])
    def test_a_confirm_that_returns_true_agrees_to_more(self, cloud, log, use):
        cloud.repetition_delay, costs = 4 * SLOW, []
        use(cloud.backend("paid"), log, confirm=lambda cost: costs.append(cost) or True)
        (cost,) = costs
        assert 60 < cloud.spent("paid") <= cost.max_seconds

    def test_it_bounds_all_the_jobs_of_a_walk_together(self, cloud, log):
        with pytest.raises(ValueError, match="max_seconds=") as caught:
            probe_layouts(ghz(2), cloud.backend(), log=log, shots=16, annealing=Annealing())
        assert "28 jobs" in str(caught.value)
        assert not cloud.jobs

    def test_it_holds_for_another_provider(self, tmp_path, log):
        service = Service(tmp_path / "service")
        with pytest.raises(ValueError, match="max_seconds="):
            collect_three_jobs(service, log, shots=40_000)
        assert not service.paid

    def test_it_holds_for_a_sampler_that_does_not_say_where_it_runs(self, cloud, log):
        class Wrapper:
            run = runtime.Sampler(cloud.backend("paid")).run

        with pytest.raises(ValueError, match="max_seconds="):
            collecting(runtime.fake_provider.FakeManilaV2(), log, sampler=Wrapper(), shots=40_000)
        with pytest.raises(ValueError, match="needs a run log"):
            probing(runtime.fake_provider.FakeManilaV2(), None, sampler=Wrapper())
        assert not cloud.jobs

    def test_a_high_cap_on_the_users_sampler_does_not_lift_it(self, cloud, log):
        backend = cloud.backend("paid")
        collecting(backend, log, sampler=runtime.Sampler(backend, {"max_execution_time": 3600}))
        assert caps(cloud) <= 60

    def test_a_simulation_has_none(self, log):
        assert len(collecting(line_target(), log, max_seconds=1)) == 3

    @pytest.mark.parametrize("max_seconds", [0, -1, math.nan, math.inf, None, "60", True])
    def test_it_must_be_seconds(self, log, max_seconds):
        with pytest.raises(ValueError, match="max_seconds must be"):
            collecting(line_target(), log, max_seconds=max_seconds)


class TestTheDefaultCollection:
    @pytest.mark.parametrize("delay", [250e-6, 4e-3], ids=["Heron", "Nighthawk"])
    def test_it_is_planned_to_fill_a_minute(self, cloud, log, delay):
        cloud.repetition_delay = delay
        plan = plan_collection(cloud.backend(), log, layouts=4, widths=(2, 3), seed=1)
        assert 55 <= plan.cost.max_seconds <= 60

    def test_it_surveys_and_packs_and_stays_within_the_minute(self, cloud, log):
        cloud.repetition_delay = 8e-3
        dataset = collect(cloud.backend("paid"), log, widths=2, seed=1, progress=False)
        assert 40 < cloud.spent("paid") <= caps(cloud) <= 60
        assert read_run_log(log).measurements(kinds=["survey"])
        (round,) = read_run_log(log).rounds.values()
        assert sum(task[0].experiment.kind == "circuit" for task in round.tasks) < len(dataset.runs)

    def test_after_an_overrun_more_seconds_go_on_with_the_same_run(self, cloud, log):
        cloud.repetition_delay, cloud.slowness = 8e-3, 1.5
        call = {"widths": 2, "progress": False}
        with pytest.raises(JobError, match="Ran too long"):
            collect(cloud.backend(), log, **call)
        with pytest.raises(ValueError, match="max_seconds=9"):
            collect(cloud.backend(), log, **call)
        collect(cloud.backend(), log, max_seconds=99, **call)
        first, second = cloud.jobs
        assert (second.circuits, second.status) == (first.circuits, "Completed")

    def test_too_few_seconds_for_one_circuit_are_refused(self, cloud, log):
        with pytest.raises(ValueError, match="max_seconds="):
            collect(cloud.backend(), log, max_seconds=3)
        assert not cloud.jobs

    def test_an_earlier_log_of_200_circuits_is_resumed_and_not_begun_anew(self, log, monkeypatch):
        # Two circuits in place of 200, to be quick.
        monkeypatch.setattr(
            "qiskit_learned_layout.training.collecting.request._EARLIER_CIRCUITS", 2
        )
        call = {"layouts": 2, "widths": 2, "shots": 8, "hardware": False}
        begun = plan_collection(line_target(), log, circuits=2, **call)
        assert plan_collection(line_target(), log, **call).cost == begun.cost
        assert len(read_run_log(log).rounds) == 1


class TestEveryWayToSendPassesTheGate:
    """With the gate shut, nothing reaches the service."""

    class Shut(Exception):
        pass

    @pytest.fixture(autouse=True)
    def _shut(self, cloud, monkeypatch, tmp_path):
        def refuse(*_):
            raise self.Shut("the gate is shut")

        monkeypatch.setattr("qiskit_learned_layout.execution.spending.Spending.execute", refuse)
        monkeypatch.chdir(tmp_path)
        yield
        assert not cloud.jobs

    @pytest.mark.parametrize("use", [collecting, comparing, probing, surveying])
    def test_a_function(self, cloud, log, use):
        with pytest.raises(self.Shut):
            use(cloud.backend(), log)

    @pytest.mark.parametrize(
        "command",
        [
            "collect --circuits 1 -o run",
            "survey -o run",
            "probe ghz.qasm --log run",
            "compare ghz.qasm --log run",
        ],
    )
    def test_a_command(self, command):
        qasm2.dump(ghz(2), "ghz.qasm")
        result = CliRunner().invoke(main, f"{command} -b ibm_manila --yes".split())
        assert "the gate is shut" in f"{result.stderr} {result.exception}"

    def test_nothing_else_runs_a_sampler(self):
        """The import contract guards the dispatcher. This shows that there is no way round it."""
        package = Path(qiskit_learned_layout.__file__).parent
        runners = {
            path.relative_to(package).as_posix()
            for path in package.rglob("*.py")
            for node in ast.walk(ast.parse(path.read_text("utf-8")))
            if isinstance(node, ast.Attribute)
            and node.attr == "run"
            and any(word in ast.unparse(node.value).lower() for word in ("sampler", "backend"))
        }
        assert runners == {"execution/sending/dispatcher.py"}


def test_a_probe_on_hardware_needs_a_log(cloud):
    with pytest.raises(ValueError, match="needs a run log"):
        probing(cloud.backend(), None)
    assert not cloud.jobs
    probing(backend := cloud.backend(), None, sampler=SimulatedDevice(backend))


class TestAJobThatAPlanHandedOut:
    @pytest.fixture
    def job(self, cloud, log):
        plan = plan_collection(backend := cloud.backend(), log, **PLANNED)
        return runtime.Sampler(backend).run(plan.circuits(1), shots=plan.shots)

    def test_is_not_paid_for_again(self, cloud, log, job):
        with pytest.raises(JobError, match=r"handed out job 1 .*record.*resend=True"):
            collecting(cloud.backend(), log)
        plan_collection(cloud.backend(), log, **PLANNED).record(1, job)
        assert len(collecting(cloud.backend(), log)) == 3
        assert len(cloud.paid) == len(set(cloud.paid)) == 6

    def test_unless_the_user_says_so(self, cloud, log, job):
        assert len(collecting(cloud.backend(), log, resend=True)) == 3

    def test_draws_a_warning_from_a_later_plan(self, cloud, log, job):
        with pytest.warns(UserWarning, match="Job 1 was handed out or sent before"):
            plan_collection(cloud.backend(), log, **PLANNED).circuits(1)


@pytest.mark.filterwarnings("ignore:.*holds this probe")
class TestAFinishedProbe:
    @pytest.fixture
    def winner(self, cloud, log):
        return tuple(probing(cloud.backend(), log)[0].qubits)

    def test_drops_the_layouts_on_a_coupler_that_has_died(self, cloud, log, winner):
        cloud.cx_errors, paid = {winner: 1.0}, cloud.paid
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            again = probing(cloud.backend(), log)
        assert winner not in [tuple(each.qubits) for each in again]
        assert any("has died since" in str(each.message) for each in caught)
        assert cloud.paid == paid

    def test_demotes_one_on_a_coupler_that_got_worse(self, cloud, log, winner):
        cloud.cx_errors = {winner: 0.3}
        again = probing(cloud.backend(), log)
        assert tuple(again[-1].qubits) == winner != tuple(again[0].qubits)
        assert again[-1].score < 0.9

    def test_says_so_if_none_is_left(self, cloud, log, winner):
        cloud.cx_errors = {(qubit, qubit + 1): 1.0 for qubit in range(4)}
        with pytest.raises(ValueError, match="Probe anew"):
            probing(cloud.backend(), log)


REQUESTS = ("program_run", "job_get", "jobs_get", "job_results", "job_metadata", "job_cancel")
kills = st.tuples(
    st.sampled_from(REQUESTS), st.integers(0, 3), st.sampled_from(["before", "after"])
)
numbers = st.sets(st.integers(0, 3), max_size=2)


@pytest.mark.filterwarnings("ignore")
@settings(max_examples=30, phases=[Phase.generate])
@given(
    use=st.sampled_from([collecting, probing, surveying]),
    killed_at=st.lists(kills, max_size=3),
    listing_lag=st.sampled_from([0, 1, 9]),
    billing_lag=st.sampled_from([0, 30, 5000]),
    slowness=st.sampled_from([1, 1.15, 1.4, 3.2]),
    reposted=numbers,
    empty=numbers,
    max_wait=st.sampled_from([None, 0]),
)
def test_whatever_goes_wrong_nothing_is_lost_paid_twice_or_overspent(
    tmp_path_factory, use, killed_at, listing_lag, billing_lag, slowness, reposted, empty, max_wait
):
    log = tmp_path_factory.mktemp("run") / "run.jsonl"
    with pytest.MonkeyPatch.context() as patch:
        cloud = Cloud(patch)
        cloud.queue, cloud.listing_lag, cloud.billing_lag = 150, listing_lag, billing_lag
        cloud.slowness, cloud.reposted, cloud.empty = slowness, reposted, empty
        cloud.faults = {moment: KeyboardInterrupt() for moment in killed_at}
        agreed = 12 if use is surveying else 40
        limit = {"seconds": agreed} if use is surveying else {"max_seconds": agreed}
        cloud.repetition_delay = 4e-3 if use is surveying else 250e-6
        cloud.slowness = min(slowness, 1.4) if use is surveying else slowness
        calls, finished = [], False
        while not finished:
            assert len(calls) < 30
            before = len(cloud.jobs)
            try:
                finished = bool(use(cloud.backend("paid"), log, max_wait=max_wait, **limit))
            except KeyboardInterrupt:
                cloud.clock += 20  # a twin can only be cancelled while it is in the queue
            except JobError:
                cloud.clock += 100
            calls.append(cloud.jobs[before:])
        cloud.clock += billing_lag
        cloud.faults.clear()
        use(cloud.backend("paid"), log, **limit)  # logs the bills that were pending

    completed = [job for job in cloud.jobs if job.status == "Completed"]
    names = [name for job in completed for name in job.circuits]
    assert len(names) == len(set(names)), "no job is paid twice"
    assert not [job for job in cloud.jobs if job.status == "Queued"]
    logged = read_run_log(log)
    assert {m.job for m in logged.measurements(kinds=KINDS)} == {job.id for job in completed}
    assert all(sum(job.billed for job in call) <= agreed for call in calls)
    assert logged.billed == cloud.spent("paid")
