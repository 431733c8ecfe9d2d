import numpy as np
import pytest
from qiskit.primitives import StatevectorSampler

from qiskit_learned_layout.execution import SimulatedDevice
from qiskit_learned_layout.execution.runner import Runner
from qiskit_learned_layout.execution.sending.assembly import assemble, check_circuit
from tests.execution.provider import Service, flip_task, line_target, run_round


@pytest.mark.parametrize(
    ("task", "cause"),
    [
        (flip_task(0, 2), r"no 'cz' on qubits \[0, 2\]"),
        (flip_task(5, 6), "not distinct qubits"),
        (flip_task(0, 1) + flip_task(1, 2), "not distinct qubits"),
        (flip_task(0, 1, 2), "needs 2 qubits"),
    ],
)
def test_one_circuit_that_the_device_cannot_run_stops_all(tmp_path, task, cause):
    service = Service(tmp_path)
    with (
        Runner(service.backend, tmp_path / "log", sampler=service) as runner,
        pytest.raises(ValueError, match=cause),
    ):
        run_round(runner, "round", [flip_task(0, 1), task], circuits_per_job=1)
    assert not service.paid


def test_the_built_circuit_is_checked_too():
    circuit = assemble(flip_task(0, 1), line_target(), "name")
    circuit.h(3)
    with pytest.raises(ValueError, match=r"no 'h' on qubits \[3\]"):
        check_circuit(circuit, line_target())


def test_trials_that_share_a_circuit_get_their_own_counts():
    with Runner(line_target(), sampler=StatevectorSampler()) as runner:
        found = run_round(runner, "round", [flip_task(1, 0) + flip_task(3, 4)], shots=10)
    assert [(m.placement, m.counts) for m in found] == [((1, 0), {"01": 10}), ((3, 4), {"01": 10})]


def test_readout_is_measured_and_not_taken_from_the_report():
    device = SimulatedDevice(line_target(readout=0.1), seed=0, miscalibration=0)
    with Runner(line_target(readout=0.001), sampler=device, seed=0) as runner:
        settings = {"shots": 20_000, "readout_correction": True, "measure_readout": True}
        (found,) = run_round(runner, "round", [flip_task(0, 1)], **settings)
    assert found.readout == pytest.approx(np.full((2, 2), 0.1), abs=0.01)
    assert found.counts["01"] / found.shots == pytest.approx(0.81, abs=0.015)
    assert found.fidelity == pytest.approx(1, abs=0.02)


def test_equal_jobs_have_shot_noise_of_their_own():
    with Runner(line_target(readout=0.3), seed=0) as runner:
        first, second = run_round(runner, "round", [flip_task(0, 1)] * 2, circuits_per_job=1)
    assert first.counts != second.counts


@pytest.mark.parametrize(
    ("backend", "options", "cause"),
    [
        (line_target(5), {}, "a 6-qubit device .* not of a 5-qubit"),
        (line_target(), {"hardware": True}, r"\(simulation\), not of .*\(hardware\)"),
        (line_target(), {"dynamical_decoupling": True}, "began with"),
    ],
)
def test_a_log_keeps_to_one_device_and_a_round_to_its_options(tmp_path, backend, options, cause):
    with Runner(line_target(), tmp_path / "log") as runner:
        run_round(runner, "round", [flip_task(0, 1)])
    with (
        Runner(backend, tmp_path / "log", **options) as runner,
        pytest.raises(ValueError, match=cause),
    ):
        run_round(runner, "round", [flip_task(0, 1)])


def test_nameless_devices_are_told_apart_by_their_couplers(tmp_path):
    with Runner(line_target(without=[3, 4]), tmp_path / "log") as runner:
        run_round(runner, "round", [flip_task(0, 1)])
    with (
        Runner(line_target(without=[0, 1]), tmp_path / "log") as runner,
        pytest.raises(ValueError, match="other couplers"),
    ):
        run_round(runner, "round", [flip_task(3, 4)])
