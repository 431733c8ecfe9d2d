"""The runtime's own Sampler in local mode."""

import pytest
from qiskit import QuantumCircuit

from qiskit_learned_layout.execution.log.run_log import read_run_log
from qiskit_learned_layout.training import collect, plan_collection

runtime = pytest.importorskip("qiskit_ibm_runtime")
SMALL = {"circuits": 2, "layouts": 2, "widths": (2, 3), "shots": 200, "seed": 3, "progress": False}


@pytest.fixture(scope="module")
def manila():
    return runtime.fake_provider.FakeManilaV2()


@pytest.fixture
def log(tmp_path):
    return tmp_path / "run.jsonl"


@pytest.mark.parametrize("suppressed", [False, True])
def test_local_mode(manila, log, suppressed):
    sampler = runtime.Sampler(mode=manila)
    sampler.options.dynamical_decoupling.enable = suppressed
    sampler.options.twirling.enable_gates = sampler.options.twirling.enable_measure = suppressed
    sampler.options.twirling.num_randomizations = 3
    sampler.options.simulator.seed_simulator = 1
    sampler.options.environment.job_tags = ["mine"]
    dataset = collect(manila, log, sampler=sampler, **SMALL)
    assert dataset.source == "simulation"
    assert sampler.options.environment.job_tags == ["mine"]
    measurements = read_run_log(log).measurements()
    assert len(measurements) == 4
    for each in measurements:
        assert each.options["dynamical_decoupling"] == each.options["twirling"] == suppressed
        assert each.shots == (201 if suppressed else 200)
        assert 0.6 < each.fidelity < 1


def test_local_mode_on_one_way_couplers(log):
    backend = runtime.fake_provider.FakeManilaV2()
    target = type(backend.target)(num_qubits=5, dt=backend.dt)
    for name in ("rz", "sx", "x", "measure", "cx"):
        sites = {on: figures for on, figures in backend.target[name].items() if on[0] <= on[-1]}
        target.add_instruction(backend.target.operation_from_name(name), sites)
    circuit = QuantumCircuit(2)
    circuit.x(0)
    circuit.cx(0, 1)
    plan = plan_collection(target, log, circuits=[circuit], layouts=8, hardware=False)
    circuits = plan.circuits(0)
    for sent in circuits:
        for step in sent.get_instructions("cx"):
            assert sent.find_bit(step.qubits[0]).index < sent.find_bit(step.qubits[1]).index
    plan.record(0, runtime.Sampler(mode=backend).run(circuits, shots=plan.shots))
    measurements = read_run_log(log).measurements()
    assert len(measurements) == 8
    assert all(each.fidelity > 0.7 and each.job for each in measurements)


def test_an_option_that_contradicts_the_sampler_is_refused(manila, log):
    with pytest.raises(ValueError, match="twirling=True was asked for, but the sampler has it off"):
        collect(manila, log, sampler=runtime.Sampler(mode=manila), twirling=True, **SMALL)
