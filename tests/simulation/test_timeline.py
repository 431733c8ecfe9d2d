from collections import defaultdict

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import transpile

from qiskit_learned_layout.simulation.reported import Report
from qiskit_learned_layout.simulation.timeline import TICK, Scheduler
from qiskit_learned_layout.workloads.families import paper_mix


@settings(max_examples=8)
@given(seed=st.integers(0, 2**16))
def test_the_schedule_is_qiskits_alap(guadalupe, seed):
    (circuit,) = paper_mix(1, (3, 6), seed)
    placed = transpile(circuit, guadalupe, seed_transpiler=seed, scheduling_method="alap")
    expected, found = defaultdict(list), defaultdict(list)
    bare = placed.copy_empty_like()
    end = placed.estimate_duration(guadalupe.target, "dt")
    for item, start in zip(placed.data, placed.op_start_times, strict=True):
        if item.name != "delay":
            bare.append(item)
        if item.name not in ("delay", "barrier"):
            expected[tuple(placed.find_bit(q).index for q in item.qubits)].append(start - end)
    for event in Scheduler(Report.of(guadalupe)).events(bare):
        found[event.qubits].append(event.start * TICK / guadalupe.dt)
    assert found == {qubits: pytest.approx(starts, abs=1) for qubits, starts in expected.items()}
