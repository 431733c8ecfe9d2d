"""Small devices and tasks, and a provider other than IBM that keeps its jobs in a folder."""

import json
import os
import signal
import time
from pathlib import Path
from types import SimpleNamespace

from qiskit import QuantumCircuit
from qiskit.circuit.library import CZGate, Measure, RZGate, SXGate, XGate
from qiskit.circuit.parameter import Parameter
from qiskit.transpiler import InstructionProperties, Target

from qiskit_learned_layout.execution import SimulatedDevice
from qiskit_learned_layout.execution.log.records import Experiment, Trial
from qiskit_learned_layout.training import collect

# Three circuits on two layouts each, a circuit to a job.
THREE_JOBS = {"circuits": 3, "layouts": 2, "widths": (2, 3), "shots": 64, "seed": 1}
THREE_JOBS |= {"circuits_per_job": 2, "progress": False}


def line_target(width=6, without=(), dead=(), readout=0.02):
    """Qubits in a line. ``without`` and ``dead`` name couplers by their lower qubit."""
    target = Target(num_qubits=width, dt=1e-9)
    for gate, error, duration in (
        (RZGate(Parameter("a")), 0.0, 0.0),
        (SXGate(), 3e-4, 40e-9),
        (XGate(), 3e-4, 40e-9),
        (Measure(), readout, 1e-6),
    ):
        sites = {(q,): InstructionProperties(duration, error) for q in range(width)}
        target.add_instruction(gate, sites)
    couplers = {
        pair: InstructionProperties(100e-9, 1.0 if q in dead else 0.005 * (1 + q % 4))
        for q in range(width - 1)
        for pair in ((q, q + 1), (q + 1, q))
        if q not in without
    }
    target.add_instruction(CZGate(), couplers)
    return target


def flip_task(*placement, group=None):
    """A task whose right answer is 01."""
    translated = QuantumCircuit(2, 2)
    translated.x(0)
    translated.cz(0, 1)
    translated.measure([0, 1], [0, 1])
    return (Trial(Experiment.of(translated, {"01": 1.0}, group=group), placement),)


def collect_three_jobs(service, path, **changes):
    return collect(service.backend, path, sampler=service, **THREE_JOBS | changes)


class Service:
    """A Sampler and its service in one.

    Args:
        faults: What goes wrong, by (moment, number of the job). The moments are "before" and
            "after" the service takes a job, and "fetch". A fault is an exception, "kill", "hang",
            "fail" (the job ends in error) or "short" (a result is missing).
        lookup: Whether jobs can be found again, by id and by tag.
    """

    def __init__(self, folder, faults=(), lookup=True):
        self.folder = Path(folder)
        self.folder.mkdir(exist_ok=True)
        self.faults = dict(faults)
        self.options = SimpleNamespace(environment=SimpleNamespace(job_tags=None))
        self.backend = SimpleNamespace(
            name="paid_line", target=line_target(), num_qubits=6, service=self if lookup else None
        )

    @property
    def ledger(self):
        """Every job that was paid for."""
        return [json.loads(file.read_text()) for file in sorted(self.folder.glob("*.json"))]

    @property
    def paid(self):
        """The name of every circuit that was paid for."""
        return [name for job in self.ledger for name in job["circuits"]]

    def run(self, pubs, *, shots=None):
        number = len(self.ledger)
        self.strike("before", number)
        results = SimulatedDevice(self.backend.target, seed=number).run(pubs, shots=shots).result()
        job = {
            "tags": self.options.environment.job_tags,
            "circuits": [circuit.name for circuit in pubs],
            "counts": [result.join_data().get_counts() for result in results],
            "failed": self.faults.get(("fetch", number)) == "fail",
        }
        (self.folder / f"{number:03}.json").write_text(json.dumps(job))
        self.strike("after", number)
        return Job(self, number)

    def job(self, job_id):
        return Job(self, int(job_id.removeprefix("job-")))

    def jobs(self, job_tags):
        return [Job(self, n) for n, job in enumerate(self.ledger) if job_tags[0] in job["tags"]]

    def strike(self, moment, number):
        fault = self.faults.get((moment, number))
        if isinstance(fault, BaseException):
            raise fault
        if fault == "kill":
            os.kill(os.getpid(), signal.SIGKILL)
        if fault == "hang":
            print("hanging", flush=True)
            time.sleep(600)
        return fault


class Job:
    def __init__(self, service, number):
        self._service, self._number = service, number

    def job_id(self):
        return f"job-{self._number}"

    def status(self):
        return "ERROR" if self._service.ledger[self._number]["failed"] else "DONE"

    def result(self):
        fault = self._service.strike("fetch", self._number)
        if self.status() == "ERROR":
            raise RuntimeError("the fridge is warm")
        counts = self._service.ledger[self._number]["counts"]
        return counts[:-1] if fault == "short" else counts


def run_round(runner, name, tasks, **settings):
    """Plan a round, execute it, and return its measurements."""
    runner.execute(runner.plan(name, tasks, **settings))
    return runner.log.measurements(name)
