"""The simulated device decouples where the runtime's Sampler does."""

import pytest
from qiskit import QuantumCircuit

from qiskit_learned_layout.execution import SimulatedDevice
from qiskit_learned_layout.simulation.reported import Report
from qiskit_learned_layout.simulation.timeline import Scheduler

runtime = pytest.importorskip("qiskit_ibm_runtime")
DECOUPLED = {"dynamical_decoupling": {"enable": True, "skip_reset_qubits": True}}


@pytest.mark.parametrize("x_lengths", [1, 2, 3, 4, 5])
def test_a_wait_gets_the_pulses_that_the_sampler_gives_it(cloud, x_lengths):
    backend, cloud.queue = cloud.backend(), 1000
    circuit = QuantumCircuit(5, 1)
    circuit.sx(0)
    circuit.delay(x_lengths * round(backend.target["x"][0,].duration / backend.dt), 0)
    circuit.sx(0)
    circuit.measure(0, 0)
    runtime.Sampler(backend, DECOUPLED).run([circuit])
    sent = cloud.jobs[0].program.items[0].circuit.count_ops().get("x", 0)
    scheduler = Scheduler(Report.of(backend))
    events = scheduler.decoupled(scheduler.events(circuit), ())
    assert sum(event.name == "x" for event in events) == sent


def test_control_flow_is_refused_as_the_sampler_refuses_it(cloud):
    backend, circuit = cloud.backend(), QuantumCircuit(5, 1)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.x(0)
    for sampler in (
        runtime.Sampler(backend, DECOUPLED),
        SimulatedDevice(backend, dynamical_decoupling=True),
    ):
        with pytest.raises(Exception, match=r"has control flow|with control flow"):
            sampler.run([circuit])
