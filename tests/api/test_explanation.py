"""Candidate.explain and score_circuit."""

from xml.etree import ElementTree

import pytest
from qiskit import transpile

from qiskit_learned_layout import rank_layouts, score_circuit
from tests.devices import all_pairs, ghz, line, make_target, set_error, snapshot, used_qubits


@pytest.mark.parametrize("name", ["fez", "sherbrooke", "guadalupe"])
def test_the_budget_sums_to_the_log_score(name):
    for candidate in rank_layouts(all_pairs(5), snapshot(name), top=4, seed=1):
        budget = candidate.explain()
        assert list(budget.by_cause) == ["gates", "readout", "relaxation", "dephasing", "crosstalk"]
        assert sum(budget.by_cause.values()) == pytest.approx(candidate.log_score)
        by_place = sum(budget.by_qubit.values()) + sum(budget.by_coupler.values())
        assert by_place == pytest.approx(candidate.log_score)
        assert list(budget.by_qubit) == candidate.qubits


def test_the_budget_points_at_the_culprit():
    target = make_target(line(12))
    set_error(target, "measure", (3,), 0.3)
    set_error(target, "cz", (5, 6), 0.2)
    budget = score_circuit(transpile(ghz(12), target=target), target)
    rows = [table.splitlines() for table in str(budget).split("\n\n")]
    assert (rows[2][1].split()[0], rows[3][1].split()[0]) == ("3", "5-6")
    assert "4 others" in str(budget)
    page = ElementTree.fromstring(f"<div>{budget._repr_html_()}</div>")
    assert len(page.findall(".//table")) == 3


def test_a_scheduled_circuit_scores_as_the_plain_one():
    backend = snapshot("fez")
    plain, scheduled = (
        transpile(all_pairs(4), backend, seed_transpiler=1, scheduling_method=method)
        for method in (None, "alap")
    )
    budget = score_circuit(scheduled, backend)
    assert budget.log_score == pytest.approx(score_circuit(plain, backend).log_score, rel=0.02)
    assert set(budget.by_qubit) == used_qubits(plain)


def test_a_circuit_that_is_not_transpiled_is_refused():
    target = make_target(line(4))
    with pytest.raises(ValueError, match=r"no h on qubits \[0\]"):
        score_circuit(ghz(3), target)
    with pytest.raises(ValueError, match=r"no cz on qubits"):
        score_circuit(transpile(all_pairs(3), basis_gates=["cz", "sx", "rz"]), target)
    with pytest.raises(ValueError, match="5 qubits and the device has only 4"):
        score_circuit(ghz(5), target)
