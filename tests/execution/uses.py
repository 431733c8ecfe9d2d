"""A small call of each kind that spends hardware time."""

from qiskit import QuantumCircuit

from qiskit_learned_layout import probe_layouts
from qiskit_learned_layout.execution.records import Experiment, Trial
from qiskit_learned_layout.execution.runner import Runner
from qiskit_learned_layout.training import collect
from tests.devices import ghz
from tests.execution.provider import THREE_JOBS


def collecting(backend, log, **options):
    return collect(backend, log, **THREE_JOBS | options)


def probing(backend, log, **options):
    return probe_layouts(ghz(2), backend, log=log, budget=4, seed=1, **{"shots": 64} | options)


def surveying(backend, log, confirm=None, seconds=3, **options):
    """One job of the whole chip, with every qubit in 1."""
    flip = QuantumCircuit(1, 1)
    flip.x(0)
    flip.measure(0, 0)
    experiment = Experiment.of(flip, {}, kind="survey", info={"prepared": 1})
    tasks = [tuple(Trial(experiment, (qubit,)) for qubit in range(5))] * 2
    with Runner(backend, log, **options) as runner:
        shots = runner.shots_within(tasks, seconds, least=100)
        return runner.run("survey", tasks, shots=shots, max_seconds=seconds, confirm=confirm)
