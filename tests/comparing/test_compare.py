"""Comparisons on the simulated device, against its exact probabilities."""

import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import SparsePauliOp, Statevector, hellinger_fidelity

from qiskit_learned_layout import Weights, compare_on_device, score_circuit
from qiskit_learned_layout.circuit.placing import place
from qiskit_learned_layout.comparing import experiments
from qiskit_learned_layout.execution import JobError, SimulatedDevice
from qiskit_learned_layout.execution.log.run_log import read_run_log
from qiskit_learned_layout.training import Dataset, fit
from qiskit_learned_layout.visualization import plot_comparison
from tests.devices import entangled, ghz, line, make_target, set_error

FIRST_LOG = Path(__file__).parent / "data" / "comparison-v3.jsonl"


@pytest.fixture
def log(tmp_path):
    return tmp_path / "run.jsonl"


@pytest.fixture
def target():
    """A line whose first coupler is poor."""
    target = make_target(line(7))
    for on in [(0, 1), (1, 0)]:
        set_error(target, "cz", on, 0.15)
    return target


def on_first_qubits(circuit, target):
    layout = range(circuit.num_qubits)
    return transpile(circuit, target=target, initial_layout=layout, seed_transpiler=0)


def ideal_of(circuit):
    return Statevector(circuit.remove_final_measurements(inplace=False)).probabilities_dict()


def assert_holds(entry, truth):
    low, high = entry.interval
    assert low < entry.fidelity < high < low + 0.1
    assert entry.fidelity == pytest.approx(truth, abs=high - low)


def with_a_harmless_gate(placed):
    twin = placed.copy()
    twin.rz(0.1, placed.layout.final_index_layout()[0])
    return twin


@pytest.mark.parametrize("circuit", [ghz(3), entangled(4, [(0, 1), (1, 2), (2, 3), (0, 2)])])
def test_each_circuit_gets_its_true_fidelity_and_our_forecast(target, circuit):
    rival = on_first_qubits(circuit, target)
    result = compare_on_device(circuit, target, None, rivals={"poor": rival}, seed=1)
    assert (list(result), result.method) == (["learned", "qiskit", "poor"], "output")
    assert result["poor"].circuit is rival
    assert "poor" not in result.tied
    for entry in result.values():
        exact = SimulatedDevice(target).probabilities(entry.circuit)
        assert_holds(entry, hellinger_fidelity(exact, ideal_of(circuit)))
        assert entry.forecast == pytest.approx(score_circuit(entry.circuit, target).score)
        assert f"{entry.fidelity:.3f}" in str(result)
    assert "in simulation" in str(result)


def test_the_device_decides_even_against_the_forecast(target):
    truth = make_target(line(7))
    for on in truth["cz"]:
        set_error(truth, "cz", on, 0.001 if max(on) <= 2 else 0.2)
    rivals = {"mine": on_first_qubits(ghz(3), target)}
    sampler = SimulatedDevice(truth, miscalibration=0, seed=1)
    result = compare_on_device(ghz(3), target, None, rivals=rivals, sampler=sampler, seed=1)
    assert result["mine"].forecast < result["learned"].forecast
    assert (result.winner, result.seconds_needed) == ("mine", None)
    assert str(result).endswith("The winner is mine.")


def test_circuits_that_are_alike_have_no_winner(target):
    ours = compare_on_device(ghz(3), target, None, seconds=3, seed=1)["learned"].circuit
    same = compare_on_device(ghz(3), target, None, rivals={"same": ours}, seed=1)
    assert (same.winner, same.seconds_needed) == (None, math.inf)
    rivals = {"alike": with_a_harmless_gate(ours)}
    alike = compare_on_device(ghz(3), target, None, rivals=rivals, seed=1)
    assert {"learned", "alike"} <= {*alike.tied}
    assert alike.seconds_needed > 10
    assert "cannot be told apart" in alike.verdict


def test_a_steady_drift_favours_nobody(target):
    class Fading(SimulatedDevice):
        """Each circuit of a job loses more of its shots than the one before."""

        def run(self, pubs, *, shots=None):
            job = StatevectorSampler(seed=np.random.default_rng(0)).run(pubs, shots=shots)
            for position, result in enumerate(job.result()):
                result.data[pubs[position].cregs[0].name].array[: 10 * position] = 1
            return job

    result = compare_on_device(ghz(3), target, None, sampler=Fading(target), seed=1)
    assert result["learned"].fidelity < 0.9
    assert result["learned"].fidelity == pytest.approx(result["qiskit"].fidelity, abs=0.002)


def test_a_circuit_without_measurements_is_read_where_its_qubits_end(target):
    circuit = QuantumCircuit(4, 2)
    circuit.ry(Parameter("t"), 0)
    circuit.cx(0, [1, 2, 3])
    circuit.cx(3, 1)
    rivals = {"routed": on_first_qubits(circuit, target)}
    options = {"sampler": StatevectorSampler(), "seconds": 3, "parameter_values": [np.pi]}
    result = compare_on_device(circuit, target, None, rivals=rivals, seed=1, **options)
    assert [entry.fidelity for entry in result.values()] == pytest.approx([1] * 3, abs=0.002)
    assert all(entry.circuit.num_parameters == 1 for entry in result.values())
    assert result["learned"].circuit.count_ops()["measure"] == 4


def test_observables_are_judged_by_the_share_of_their_signal_that_is_kept(target):
    # In this state ZZI is 1, XYY is -1 and IIZ is 0.
    circuit, terms = ghz(3), SparsePauliOp(["ZZI", "XYY", "IIZ", "III"], [1, 3, 1, 5])
    rivals = {"poor": on_first_qubits(ghz(3, measure=False), target)}
    result = compare_on_device(circuit, target, None, rivals=rivals, observables=terms, seed=1)
    assert (result.method, result.figure) == ("observables", "signal kept")
    assert "poor" not in result.tied

    def value(placed, label):
        measured = QuantumCircuit(7, 3).compose(placed)
        for clbit, qubit in enumerate(placed.layout.final_index_layout()):
            if (axis := label[-1 - clbit]) == "X":
                measured.rz(np.pi / 2, qubit)
            if axis in "XY":
                measured.sx(qubit)
            if axis != "I":
                measured.measure(qubit, clbit)
        outcomes = SimulatedDevice(target).probabilities(measured)
        return sum(p * (-1) ** bits.count("1") for bits, p in outcomes.items())

    for entry in result.values():
        assert_holds(entry, (value(entry.circuit, "ZZI") - 3 * value(entry.circuit, "XYY")) / 4)
        assert entry.forecast == pytest.approx(entry.fidelity, abs=0.15)


class TestEchoes:
    def test_stand_in_for_an_output_that_cannot_be_computed(self, target, log, monkeypatch):
        monkeypatch.setattr(experiments, "MAX_OUTCOMES", 4)
        circuit = entangled(3, line(3))
        rivals = {"poor": on_first_qubits(circuit, target)}
        result = compare_on_device(circuit, target, log, rivals=rivals, seed=1)
        assert (result.method, "poor" in result.tied) == ("echo", False)
        assert "echoes" in str(result)
        device, returns = SimulatedDevice(target), {name: [] for name in result}
        for run in read_run_log(log).measurements():
            (outcome,), info = run.experiment.ideal, run.experiment.info
            echo = place(run.experiment.translated, run.placement, target)
            returns[info["entry"]].append(device.probabilities(echo)[outcome])
        for name, entry in result.items():
            assert_holds(entry, np.sqrt(np.mean(returns[name])))

    def test_stand_in_for_an_output_with_too_many_outcomes_for_the_shots(self):
        circuit, target = QuantumCircuit(14), make_target(line(14))
        circuit.ry(1.5, range(14))
        assert compare_on_device(circuit, target, None, seconds=3, seed=1).method == "echo"

    def test_of_the_observed_qubits_stand_in_for_observables_without_a_signal(self, target):
        circuit = ghz(3, measure=False)
        rivals = {"poor": on_first_qubits(circuit, target)}
        options = {"rivals": rivals, "observables": "IIZ", "seed": 1}
        result = compare_on_device(circuit, target, None, **options)
        assert (result.method, "poor" in result.tied) == ("echo per qubit", False)
        exact = compare_on_device(circuit, target, None, sampler=StatevectorSampler(), **options)
        assert [entry.fidelity for entry in exact.values()] == pytest.approx([1] * 3)


def test_fit_learns_from_each_circuits_counts_over_the_whole_job(target, log):
    rivals = {"poor": on_first_qubits(ghz(3), target)}
    for seed in range(3):
        result = compare_on_device(ghz(3), target, log, rivals=rivals, seconds=4, seed=seed)
    dataset = Dataset.load(log)
    assert [run.shots for run in dataset.runs] == [result.shots] * 9
    measured = sorted(entry.fidelity for entry in result.values())
    assert sorted(list(dataset)[2].fidelities) == pytest.approx(measured, abs=0.002)
    assert fit(dataset, seed=0).provenance["data"] == "simulation"


def test_the_picture_shows_each_figure_and_forecast(target, tmp_path):
    rivals = {"$a$": on_first_qubits(ghz(2), target)}
    result = compare_on_device(ghz(2), target, None, rivals=rivals, seconds=3, seed=1)
    (axes,) = plot_comparison(result, path=tmp_path / "c.png").axes
    assert axes.lines[0].get_xdata().tolist() == [entry.fidelity for entry in result.values()]
    assert axes.lines[-1].get_xdata().tolist() == [entry.forecast for entry in result.values()]
    assert axes.get_yticklabels()[2].get_text() == r"\$a\$"


class TestResuming:
    def test_the_same_call_reads_the_log_even_without_a_seed(self, cloud, log):
        first = compare_on_device(ghz(2), cloud.backend(), log, seconds=3)
        with pytest.warns(UserWarning, match="holds this comparison already"):
            again = compare_on_device(ghz(2), cloud.backend(), log, seconds=3)
        assert dict(again) == dict(first)
        assert again["learned"].circuit.layout is not None
        assert [job.cap for job in cloud.jobs] == [3]
        assert "on hardware" in str(again)

    def test_an_open_job_is_fetched_although_a_rival_was_transpiled_anew(self, cloud, log):
        backend, cloud.queue = cloud.backend(), 100
        first, second = (
            transpile(ghz(2), backend, initial_layout=layout) for layout in ([0, 1], [2, 3])
        )
        with pytest.raises(JobError):
            compare_on_device(ghz(2), backend, log, rivals={"mine": first}, max_wait=0)
        with pytest.warns(UserWarning, match="have changed: mine"):
            result = compare_on_device(ghz(2), backend, log, rivals={"mine": second})
        assert result["mine"].circuit.data == first.data
        assert result["mine"].circuit.cregs == first.cregs
        assert len(cloud.jobs) == 1
        compare_on_device(ghz(2), backend, log, rivals={"mine": second})
        assert len(cloud.jobs) == 2

    def test_other_weights_are_measured_anew(self, cloud, log):
        for weights in (None, Weights.untrained()):
            compare_on_device(ghz(2), cloud.backend(), log, seconds=3, weights=weights)
        assert len(cloud.jobs) == 2

    def test_a_job_that_overran_is_sent_again_with_fewer_shots(self, cloud, log):
        cloud.slowness = 1.6
        with pytest.raises(JobError):
            compare_on_device(ghz(2), cloud.backend(), log, seconds=5)
        compare_on_device(ghz(2), cloud.backend(), log, seconds=5)
        assert [job.status for job in cloud.jobs] == ["Cancelled", "Completed"]

    @pytest.mark.filterwarnings("ignore:Since the job was planned")
    def test_a_log_of_the_first_release_with_comparisons_is_recognised(self, log):
        shutil.copy(FIRST_LOG, log)
        result = compare_on_device(ghz(2), make_target(line(3)), log, seconds=3, seed=1)
        assert log.read_bytes() == FIRST_LOG.read_bytes()
        assert result["learned"].fidelity == pytest.approx(0.93005, abs=1e-4)


def dynamic():
    circuit = ghz(2)
    with circuit.if_test((0, 1)):
        circuit.x(0)
    return circuit


def unbound():
    circuit = QuantumCircuit(2)
    circuit.rz(Parameter("t"), 0)
    return circuit


def with_reset():
    circuit = ghz(2, measure=False)
    circuit.reset(0)
    return circuit


@pytest.mark.parametrize(
    ("circuit", "options", "message"),
    [
        (ghz(2), {"rivals": {"mine": ghz(2)}}, "'mine' circuit cannot be compared.*has no h"),
        (ghz(2), {"rivals": {"mine": QuantumCircuit(5)}}, "must measure into the circuit's 2"),
        (ghz(2, measure=False), {"rivals": {"mine": QuantumCircuit(5)}}, "no layout"),
        (ghz(2), {"rivals": {"mine": ghz(2)}, "observables": "ZZ"}, "Transpile it without any"),
        (ghz(2), {"rivals": {"mine": unbound()}}, "parameter t is not one of the circuit's"),
        (ghz(2), {"rivals": {"qiskit": ghz(2)}}, "'qiskit' is taken"),
        (ghz(2), {"rivals": [ghz(2)]}, "must map names to transpiled circuits"),
        (ghz(2), {"seconds": 1}, "Allow 3 s or more"),
        (ghz(2), {"observables": "ZZZ"}, "on 3 qubits and the circuit has 2"),
        (ghz(2), {"observables": "II"}, "act on no qubit"),
        (ghz(2), {"confirm": lambda cost: False}, "declined"),
        (with_reset(), {"observables": "ZI"}, "has a reset on qubit 0, so it has no echo"),
        (dynamic(), {}, "has control flow"),
        (unbound(), {}, r"unbound parameters \(t\).*\(--parameter-values\)\.$"),
        (QuantumCircuit(), {}, "no qubit"),
    ],
)
def test_bad_input_is_named_and_nothing_is_sent(cloud, log, circuit, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        compare_on_device(circuit, cloud.backend(), log, **options)
    assert not cloud.jobs
