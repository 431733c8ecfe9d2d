import math
import re
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.execution import Cost
from qiskit_learned_layout.execution.log.records import Experiment, Trial
from qiskit_learned_layout.execution.log.run_log import RunLog
from qiskit_learned_layout.execution.sending import limits
from qiskit_learned_layout.execution.snapshots import snapshot
from qiskit_learned_layout.execution.tariff import Tariff
from qiskit_learned_layout.training import Dataset
from tests.execution.provider import flip_task, line_target

TASKS = {group: flip_task(0, 1, group=str(group)) for group in range(6)}


def tariff(backend):
    return Tariff(backend, Calibration.of(backend), None, twirling=False, log=RunLog())


def divided(tasks, shots, per_job, **options):
    return limits.divide_into_jobs(tasks, shots, per_job, lambda task: 1.0, **options)


def test_a_cost_worked_by_hand():
    batch = [flip_task(0, 1), flip_task(1, 2), flip_task(0, 1) + flip_task(3, 4)]
    found = tariff(line_target()).price(batch, 10**6)
    microseconds = 250 + 9 + 0.04 + 0.1 + 1
    assert found == Cost(3, 3 * 10**6, 1, math.ceil(1.7 + 3 * microseconds))
    assert found.max_seconds == math.ceil(1.3 * 783 + 2)


@pytest.mark.parametrize("job", ["d8mi6lbqv2lc7387o3kg", "d971l1gtcv6s73dkc89g"])
def test_the_estimate_is_near_the_time_that_real_jobs_ran(real_data, job):
    pytest.importorskip("qiskit_ibm_runtime")
    path = real_data / "ibm-job-downloads" / f"job-{job}-result.json"
    start, stop = map(datetime.fromisoformat, re.findall(r'"(20\d\d-[^"]+)"', path.read_text()))
    runs = Dataset.load(path).runs
    batch = [(Trial(Experiment.of(run.translated, run.ideal), run.placement),) for run in runs]
    found = tariff(snapshot("kingston")).price(batch, runs[0].shots)
    assert found.seconds == pytest.approx((stop - start).total_seconds(), rel=0.03)


def test_a_cost_reads_as_a_phrase():
    assert str(Cost(3200, 3_276_800, 1, 870)) == (
        "3,200 circuits and 3,276,800 shots in 1 job, about 14.5 min of hardware time"
    )


@given(
    st.lists(st.integers(1, 9), min_size=1, max_size=6),
    st.integers(1, 12),
    st.sampled_from([1, 1024, 1_000_000, 3_000_000]),
)
def test_jobs_keep_order_limits_and_whole_groups(sizes, per_job, shots):
    tasks = [TASKS[group] for group, size in enumerate(sizes) for _ in range(size)]
    batches = divided(tasks, shots, per_job, spare=2)
    assert [task for batch in batches for task in batch] == tasks
    room = min(per_job, 10_000_000 // shots - 2)
    assert all(0 < len(batch) <= room for batch in batches)
    for group, size in enumerate(sizes):
        assert size > room or sum(TASKS[group] in batch for batch in batches) == 1


def test_groups_that_share_circuits_stay_in_one_job():
    a, b, c = (TASKS[group] for group in range(3))
    assert divided([c, c, a, a + b, b], 10, 4) == [[c, c], [a, a + b, b]]


def test_long_circuits_make_smaller_jobs(monkeypatch):
    monkeypatch.setattr(limits, "MAX_INSTRUCTIONS", 2 * (50 + 2 + 5 + 10))
    assert [len(batch) for batch in divided([TASKS[0]] * 5, 10, 300)] == [2, 2, 1]


def test_too_many_shots_are_refused():
    with pytest.raises(ValueError, match="at most 10,000,000"):
        divided([TASKS[0]], 10_000_001, 300)
