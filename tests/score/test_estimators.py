"""What an Estimator changes: observables, and mitigated readout."""

import numpy as np
import pytest
from qiskit import QuantumCircuit

from qiskit_learned_layout import Weights, rank_layouts, score_circuit
from qiskit_learned_layout.circuit.profile import Profile
from qiskit_learned_layout.score.objective import Objective
from qiskit_learned_layout.score.tables import cost_tables
from tests.devices import line, make_target


def with_errors(target, name, errors):
    for on, error in errors.items():
        target[name][on].error = error
    return target


def two_layers():
    circuit = QuantumCircuit(6)
    for first in (0, 1):
        circuit.sx(range(6))
        circuit.rz(0.7, range(6))
        circuit.sx(range(6))
        circuit.cz(range(first, 5, 2), range(first + 1, 6, 2))
    circuit.sx(range(6))
    return circuit


@pytest.mark.parametrize(("a", "matters"), [(0, True), (2, True), (3, False), (4, False)])
def test_a_dead_coupler_costs_something_only_inside_the_light_cone(a, matters):
    whole = make_target(line(6), gate="cz")
    broken = with_errors(make_target(line(6), gate="cz"), "cz", {(a, a + 1): 1, (a + 1, a): 1})
    weights, costs = Weights.untrained(), []
    for target in (whole, broken):
        objective = Objective.of(target, weights, observables="IIIIZI")
        profile, placement = Profile.of(two_layers(), objective.observables), np.arange(6)
        tables = cost_tables(profile, profile.edges, placement, objective)
        budget = score_circuit(two_layers(), target, weights=weights, observables="IIIIZI")
        costs.append([-budget.log_score, tables.total(objective.calibration, placement[None])[0]])
    assert [part.tolist() for part in profile.light_cone] == [
        [0, 1, 2, 3],
        [[0, 1], [1, 2], [2, 3]],
    ]
    assert (np.subtract(costs[1], costs[0]) > 1).tolist() == [matters] * 2
    assert matters or costs[1] == pytest.approx(costs[0])


@pytest.mark.usefixtures("no_floor")
def test_mitigation_leaves_of_a_final_readout_only_its_wider_error_bar():
    target = with_errors(make_target(line(2)), "measure", {(0,): 0.1, (1,): 0.1})
    circuit = QuantumCircuit(2, 2)
    circuit.measure([0, 1], [0, 1])

    def readout(circuit):
        budget = score_circuit(
            circuit, target, weights=Weights.untrained(), readout_mitigation=True
        )
        return budget.by_cause["readout"]

    one = 0.05 / (1 - 2 * 0.1) * np.log(0.9)
    assert readout(circuit) == pytest.approx(2 * one, rel=0.05)
    with circuit.if_test((0, 1)):  # nothing can put right a branch that was taken in error
        circuit.rz(1.0, 0)
    assert readout(circuit) == pytest.approx(one + np.log(0.9), rel=0.05)


def test_with_mitigation_good_gates_outweigh_bad_readout_but_not_none():
    target = make_target(line(4), gate="cz")
    with_errors(target, "cz", {on: 0.002 if max(on) == 1 else 0.02 for on in target["cz"]})
    bell = QuantumCircuit(2)
    bell.h(0)
    bell.cx(0, 1)

    def chosen(error, mitigated):
        with_errors(target, "measure", {(q,): error if q < 2 else 0.005 for q in range(4)})
        options = {"observables": "ZZ", "readout_mitigation": mitigated, "seed": 0}
        return rank_layouts(bell, target, top=1, **options)[0].qubits

    assert [chosen(0.05, False), chosen(0.05, True), chosen(0.49, True)] == [[2, 3], [0, 1], [2, 3]]
