from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.probing.beliefs import Evidence, Forecast, MeasuredCost, infer
from qiskit_learned_layout.probing.shortlist import clashes_between, probe_shortlist, split_budget

QUBITS = 24
LAYOUTS = [(q, q + 1, q + 2) for q in range(QUBITS - 2)]
CLASHES = clashes_between(
    LAYOUTS, Calibration.uniform(QUBITS, [(q, q + 1) for q in range(QUBITS - 1)])
)
USES = np.array([[q in layout for q in range(QUBITS)] for layout in LAYOUTS], dtype=float)


def forecast(errors):
    return Forecast(USES * errors, 2 * USES * errors, np.array(["gates"] * QUBITS))


class Line:
    """A line of qubits whose errors add up."""

    shots = 1000

    def __init__(self, errors, banned=()):
        self.errors, self.banned, self.jobs = errors, banned, []

    def run(self, circuits, calibrate):
        self.jobs.append(circuits)

    def evidence(self):
        runs = np.bincount([i for job in self.jobs for circuit in job for i in circuit])
        costs = 2 * USES @ self.errors
        return Evidence({i: MeasuredCost(costs[i], 1e-4 / n, n) for i, n in enumerate(runs) if n})

    def allowed(self):
        return ~np.isin(np.arange(len(LAYOUTS)), self.banned if self.jobs else [])


def probe(reported, bench, budget=12):
    jobs = split_budget(budget, calibrate=False)
    return probe_shortlist(forecast(reported), CLASHES, jobs, bench, np.random.default_rng(0))


@given(st.integers(1, 2000), st.booleans())
def test_the_budget_is_spent_exactly_in_at_most_three_jobs(budget, calibrate):
    jobs = split_budget(budget, calibrate=calibrate)
    assert sum(job.circuits for job in jobs) == budget
    assert len(jobs) <= 3
    assert all(job.echoes for job in jobs)
    assert jobs[0].calibrates == (calibrate and budget >= 4)


def test_layouts_that_share_a_circuit_neither_overlap_nor_touch():
    bench = Line(np.full(QUBITS, 0.02))
    probe(bench.errors, bench)
    circuits = [circuit for job in bench.jobs for circuit in job]
    assert max(map(len, circuits)) >= 4
    assert min(abs(a - b) for circuit in circuits for a, b in combinations(circuit, 2)) == 4


def test_it_finds_what_the_calibration_missed_and_returns_to_it():
    reported = np.linspace(0.02, 0.024, QUBITS)
    true = reported.copy()
    true[14:17] /= 2
    true[1] *= 3
    bench = Line(true)

    costs = probe(reported, bench)

    assert next(iter(costs)) == 14
    assert costs[14] == pytest.approx(true[14:17].sum(), rel=0.25)
    first, _, last = ([i for circuit in job for i in circuit] for job in bench.jobs)
    assert first[0] == 0
    assert np.isin(last, [13, 14, 15]).mean() > np.isin(first, [13, 14, 15]).mean()


def test_two_runs_compare_two_layouts():
    bench, jobs = Line(np.full(QUBITS, 0.02)), split_budget(2, calibrate=False)
    rng = np.random.default_rng(0)
    assert len(probe_shortlist(forecast(bench.errors), CLASHES | True, jobs, bench, rng)) == 2


def test_a_device_far_worse_than_reported_is_followed():
    true = 0.2 * np.random.default_rng(1).lognormal(0, 0.3, QUBITS)
    costs = probe(np.full(QUBITS, 0.02), Line(true))
    best = next(iter(costs))
    assert (USES @ true)[best] == pytest.approx((USES @ true).min(), rel=0.03)
    assert costs[best] == pytest.approx((USES @ true)[best], rel=0.2)


def test_a_rejected_layout_is_neither_probed_again_nor_returned():
    bench = Line(np.linspace(0.01, 0.03, QUBITS), banned=[0, 1])
    costs = probe(bench.errors, bench)
    assert next(iter(costs)) == 2
    assert not {0, 1} & {i for job in bench.jobs[1:] for circuit in job for i in circuit}


def test_a_measurement_counts_by_its_precision():
    expected = forecast(np.full(QUBITS, 0.02))
    vague, sharp = (
        infer(expected, Evidence({0: MeasuredCost(0.2, variance)})).costs for variance in (1, 1e-6)
    )
    assert infer(expected, Evidence()).costs == pytest.approx(0.06)
    assert vague[0] == pytest.approx(0.06, abs=1e-3)
    assert 0.08 < sharp[0] < 0.1
    # The news reaches other layouts as far as they share qubits.
    assert sharp[0] > sharp[1] > sharp[2] > sharp[3] == pytest.approx(sharp[10])


def test_a_measured_readout_error_replaces_the_reported_one():
    costs = 0.01 * np.eye(2)
    expected = Forecast(costs, costs, np.array(["readout"] * 2), {7: (0, 0.01), 9: (1, 0.01)})
    measured = {7: MeasuredCost(0.03, 1e-10), 9: MeasuredCost(0.005, 1e-10)}
    assert infer(expected, Evidence(readout=measured)).costs == pytest.approx([0.03, 0.005], 1e-3)
