import pytest

from qiskit_learned_layout import rank_layouts
from qiskit_learned_layout.execution import SimulatedDevice
from qiskit_learned_layout.training import collect, fit
from tests.devices import ghz
from tests.execution.provider import line_target

pytest.importorskip("torch")


def test_a_fit_learns_from_the_survey_what_no_training_circuit_met(tmp_path):
    reported, true = line_target(12), line_target(12)
    for qubit in range(12):
        true["measure"][qubit,].error = 0.02 * (1 + 5 * (qubit == 10))
    for arc in ((6, 7), (7, 6)):
        true["cz"][arc].error *= 4
    device = SimulatedDevice(true, seed=0, miscalibration=0)
    call = {"max_seconds": 7, "shots": 300, "layouts": 2, "widths": 2, "seed": 0}
    dataset = collect(reported, tmp_path / "log", sampler=device, **call)
    unmet = type(dataset)(
        [group for group in dataset if not {6, 10} & {q for r in group.runs for q in r.placement}]
    )

    weights = fit(unmet, folds=0, steps=10)

    assert 1.3 < weights.local["readout"][10,] < 2.1  # ln 6 = 1.8
    assert 0.7 < weights.local["two_qubit"][6, 7] < 1.8  # ln 4 = 1.4
    assert abs(weights.local["readout"][6,]) < 0.3
    assert 10 not in rank_layouts(ghz(2), reported, weights=weights, within=[8, 9, 10])[0].qubits
