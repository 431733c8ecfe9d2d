from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit.quantum_info import Statevector
from qiskit.transpiler import Target

from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.survey.circuits import sequence, survey_tasks
from tests.devices import GATES, grid, line, make_target, ring, set_error, snapshot


def tasks_of(target):
    return survey_tasks(target, Calibration.of(target), np.random.default_rng(0))


@settings(max_examples=30)
@given(st.sampled_from([None, "cz", "ecr", "cx"]), st.integers(8, 20), st.sampled_from("01"))
def test_a_sequence_ends_in_its_outcome_only_if_its_coupler_works(name, cycles, bit):
    outcome = bit * (2 if name else 1)
    experiment = sequence(GATES.get(name), cycles, outcome, np.random.default_rng(cycles))
    circuit = experiment.translated.remove_final_measurements(inplace=False)
    assert Statevector(circuit).probabilities()[int(outcome, 2)] == pytest.approx(1)
    if name:
        assert circuit.count_ops()[name] == cycles
        circuit.data = [step for step in circuit.data if step.name != name]
        assert Statevector(circuit).probabilities()[int(outcome, 2)] < 0.26


@pytest.mark.parametrize(
    ("target", "layers"),
    [
        (lambda: snapshot("fez").target, 5),
        (lambda: make_target(grid(5, 5)), 4),
        (lambda: make_target(ring(5), gate=["cz", "ecr", "cx", "cz", "cz"], one_way=True), 5),
    ],
)
def test_every_coupler_is_in_one_of_few_layers_the_way_it_runs(target, layers):
    target = target()
    tasks = [task for task in tasks_of(target) if len(task[0].placement) == 2]
    assert len(tasks) == 2 * layers
    seen = Counter(tuple(sorted(trial.placement)) for task in tasks for trial in task)
    assert seen == dict.fromkeys(map(tuple, Calibration.of(target).edges.tolist()), 2)
    for experiment, placement in (trial for task in tasks for trial in task):
        (name,) = {name for name, on in experiment.sites if len(on) == 2}
        assert placement in target[name]


def test_a_chip_with_every_coupler_dead_is_surveyed_too():
    target = make_target(line(2))
    set_error(target, "cz", (0, 1), 1.0)
    assert sum(len(task[0].placement) == 2 for task in tasks_of(target)) == 2


def test_a_device_with_other_gates_is_refused():
    with pytest.raises(ValueError, match="rz, sx, x, measure"):
        tasks_of(Target.from_configuration(["u", "cx", "measure"], 2))
