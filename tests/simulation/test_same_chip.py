"""By default, whatever is simulated for one backend meets the same hidden faults."""

import pytest
from click.testing import CliRunner
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit import Delay, Parameter

from qiskit_learned_layout import learned_target, probe_layouts, survey_device
from qiskit_learned_layout.cli import main
from qiskit_learned_layout.execution import SimulatedDevice
from qiskit_learned_layout.execution.snapshots import snapshot
from qiskit_learned_layout.survey import load_survey
from qiskit_learned_layout.training import collect
from tests.devices import ghz
from tests.execution.provider import line_target

pytest.importorskip("qiskit_ibm_runtime")


@pytest.fixture(scope="module")
def manila():
    return snapshot("manila")


@pytest.fixture
def chips(monkeypatch, tmp_path):
    """Each simulated device that runs a job."""
    monkeypatch.chdir(tmp_path)
    seen, run = [], SimulatedDevice.run
    monkeypatch.setattr(
        SimulatedDevice, "run", lambda self, *a, **k: seen.append(self) or run(self, *a, **k)
    )
    return seen


def assert_all_are_the_default_chip(chips, backend):
    placed = transpile(ghz(4), backend, seed_transpiler=0)
    expected = SimulatedDevice(backend).probabilities(placed)
    assert expected != pytest.approx(SimulatedDevice(backend, seed=1).probabilities(placed), 0.05)
    assert len(chips) >= 6
    for chip in chips:
        assert chip.probabilities(placed) == pytest.approx(expected)


def test_in_python(chips, manila):
    surveyed = survey_device(manila, "survey.jsonl", seed=5).target
    for number, backend in enumerate(
        [manila, surveyed, load_survey("survey.jsonl").target, learned_target(manila)]
    ):
        collect(backend, f"{number}.jsonl", circuits=1, layouts=2, widths=2, seed=6)
        probe_layouts(ghz(2), backend, budget=1, seed=7)
    assert_all_are_the_default_chip(chips, manila)


def test_on_the_command_line(chips, manila):
    qasm2.dump(ghz(2), "ghz.qasm")
    for number, backend in enumerate(["fake_manila", "survey-0.jsonl"]):
        for command in (
            f"survey -o survey-{number}.jsonl",
            f"collect -o run-{number}.jsonl --circuits 1 --layouts 2 --widths 2",
            "probe ghz.qasm --budget 1",
        ):
            result = CliRunner().invoke(main, f"{command} -b {backend} --seed 3".split())
            assert result.exit_code == 0, result.output
    assert_all_are_the_default_chip(chips, manila)


def test_a_surveys_file_keeps_the_hidden_zz_of_a_device_that_reports_none(chips):
    target = line_target(4)
    target.add_instruction(Delay(Parameter("t")))
    survey_device(target, "survey.jsonl")
    circuit = QuantumCircuit(2)
    circuit.sx([0, 1])
    circuit.delay(30, [0, 1], unit="us")
    circuit.sx([0, 1])
    circuit.measure_all()
    reloaded = SimulatedDevice(load_survey("survey.jsonl").target)
    assert reloaded.probabilities(circuit) == pytest.approx(chips[0].probabilities(circuit))


def test_the_shot_noise_is_still_random(manila):
    coin = QuantumCircuit(1)
    coin.sx(0)
    coin.measure_all()
    first, second = (SimulatedDevice(manila).run([coin]).result()[0].data.meas for _ in range(2))
    assert first != second
