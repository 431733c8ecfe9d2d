import json
from contextlib import closing, suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import hellinger_fidelity

from qiskit_learned_layout.execution.log import journal
from qiskit_learned_layout.execution.log.run_log import RunLog, read_run_log
from qiskit_learned_layout.execution.runner import Runner
from qiskit_learned_layout.training import Dataset, collect, plan_collection
from tests.devices import ghz
from tests.execution.provider import flip_task, line_target, run_round

# Written by the first release. It stays as it is, whatever later releases write.
VERSION_1 = Path(__file__).parent / "data" / "run-log-v1.jsonl"
# Written against the stand-in for IBM's servers: an overrun, its resending, a survey, an open job.
VERSION_2 = VERSION_1.with_name("run-log-v2.jsonl")
# Likewise: an overrun and its resending with late bills, a job that was handed out, and one that
# was posted twice and billed in resource units.
VERSION_3 = VERSION_1.with_name("run-log-v3.jsonl")
LINES = VERSION_1.read_bytes().splitlines(keepends=True)


def content(path):
    return [(m.placement, m.counts, m.fidelity) for m in read_run_log(path).measurements()]


def written(folder, lines):
    (path := folder / "run.jsonl").write_bytes(b"".join(lines))
    return path


def test_version_1_is_read():
    first, second, *rest = read_run_log(VERSION_1).measurements()
    assert len(rest) == 1
    assert (first.counts, second.counts) == ({"00": 45, "01": 10, "11": 45}, {"00": 100})
    raw = [hellinger_fidelity(each.counts, each.experiment.ideal) for each in (first, second)]
    assert raw == pytest.approx((0.9, 0.5))
    assert first.experiment.ideal == {"00": 0.5, "11": 0.5}
    assert first.readout.ravel() == pytest.approx([0.02, 0.04, 0.02, 0.04])
    assert first.calibration.on_arcs("cz").error[0] == 0.005
    assert (first.hardware, first.job) == (False, "job-0")
    assert [len(group) for group in Dataset.load(VERSION_1)] == [3]


def test_version_2_is_read():
    log = read_run_log(VERSION_2)
    collection, survey, unfinished = log.rounds.values()
    assert [m.job for m in log.measurements()] == ["job-1"] * 2
    assert collection.options["measurement_twirling"]
    assert (log.billed, log.overrun) == (5 + 7 + 3, {(collection.name, 0): 5})
    assert (survey.max_seconds, len(log.measurements(kinds=["survey"]))) == (3, 10)
    attempt = log.attempts[unfinished.name, 0]
    assert (attempt.job, attempt.cap, len(attempt.instance)) == ("job-3", 5, 12)


def test_version_3_is_read():
    log = read_run_log(VERSION_3)
    overran, planned, _ = log.rounds
    assert (log.overrun, log.handed_out) == ({(overran, 0): 5}, {(planned, 0)})
    assert [usage[:2] for usage in log.usages.values()] == [(5, None), (7, None), *[(None, 5)] * 2]
    assert [m.job for m in log.measurements()] == ["job-1"] * 2 + ["job-3"] * 2


def test_a_run_of_version_2_is_resumed_whole(cloud, tmp_path):
    """Its last call, the same as the one below, was cut off with a job in the queue."""
    call = {"circuits": [ghz(2)], "layouts": 2, "shots": 64, "seed": 1, "progress": False}
    collect(cloud.backend(), tmp_path / "other", **call)
    cloud.jobs[0].id = "job-3"
    path = written(tmp_path, [VERSION_2.read_bytes()])
    collect(cloud.backend(), path, **call)
    assert len(cloud.jobs) == 1
    assert path.read_bytes().startswith(VERSION_2.read_bytes())
    assert content(path)[:2] == content(VERSION_2)
    assert [m.counts for m in read_run_log(path).measurements()[2:]] == cloud.jobs[0].counts


def test_a_log_of_version_1_goes_on_under_a_new_header(tmp_path):
    path = written(tmp_path, LINES)
    for name in ("more", "and more"):
        with Runner(line_target(3), path) as runner:
            run_round(runner, name, [flip_task(0, 1)])
    lines = path.read_bytes().splitlines(keepends=True)
    assert lines[: len(LINES)] == LINES
    assert [json.loads(line)["version"] for line in lines if b'"format"' in line] == [1, 3]
    assert b'"format"' in lines[len(LINES)]


def test_a_run_of_version_1_is_recognised_and_not_planned_again(tmp_path):
    bell = QuantumCircuit(2)
    bell.h(0)
    bell.cx(0, 1)
    settings = {"layouts": 3, "shots": 100, "seed": 1, "readout_correction": True}
    path = written(tmp_path, LINES)
    plan = plan_collection(line_target(3), path, circuits=[bell], hardware=False, **settings)
    assert plan.pending == []


@pytest.mark.parametrize(
    "lines",
    [
        [line.replace(b"\n", b"\r\n") for line in LINES],
        [b"\xef\xbb\xbf", *LINES],
        [b"\n", *(line + b" \n" for line in LINES)],
        [*LINES[:-1], LINES[-1].rstrip()],
        [json.dumps(json.loads(line), sort_keys=True).encode() + b"\n" for line in LINES],
    ],
    ids=["crlf", "bom", "empty lines", "no last newline", "reformatted"],
)
def test_a_log_that_an_editor_saved_reads_the_same_and_takes_more(tmp_path, lines):
    path = written(tmp_path, lines)
    assert content(path) == content(VERSION_1)
    with Runner(line_target(3), path) as runner:
        run_round(runner, "more", [flip_task(0, 1)])
    assert len(content(path)) == 4


@pytest.mark.parametrize("tail", [b'{"type":"res', b"\0" * 50, b'{"a":"\xc3'])
def test_reading_leaves_out_a_torn_line_and_changes_nothing(tmp_path, tail):
    path = written(tmp_path, [*LINES, tail])
    with pytest.warns(UserWarning, match=f"line {len(LINES) + 1}: left out"):
        assert content(path) == content(VERSION_1)
    assert path.read_bytes().endswith(tail)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b'"type":"result"', b'"type":result', "not JSON"),
        (b'"type":"result"', b'"type":"guess"', "'guess' is unknown"),
        (b'"shots":100', b'"shots":"many"', "'shots' must be of type int"),
        (b'"shots":100,', b"", "it lacks 'shots'"),
        (b"[45,10,0,45]", b"[45,-10,0,45]", "none negative"),
        (b"[45,10,0,45]", b"[45,10,0]", "a circuit with 2 bits"),
        (b"[45,10,0,45]", b"[" * 100_000, "nests deeper"),
        (b'"info":{}', b'"info":7', "must be an object"),
        (b'"11":0.5', b'"11":null', "not a distribution"),
        (b'"11":0.5', b'"11":0.9', "do not sum to 1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_line_gets_its_file_number_and_cause(tmp_path, old, new, cause):
    number = next(n for n, line in enumerate(LINES, 1) if old in line)
    path = written(tmp_path, [line.replace(old, new) for line in LINES])
    for read in (read_run_log, RunLog):
        with pytest.raises(ValueError, match=rf"run\.jsonl, line {number}: .*{cause}"):
            read(path)


@pytest.mark.filterwarnings("ignore")
@settings(max_examples=150)
@given(st.data())
def test_any_damaged_field_gives_a_clear_error_or_usable_measurements(tmp_path, data):
    whole = data.draw(st.sampled_from([VERSION_1, VERSION_2, VERSION_3]))
    records = [json.loads(line) for line in whole.read_bytes().splitlines()]
    holder, key = records, data.draw(st.integers(0, len(records) - 1))
    while holder[key] and isinstance(holder[key], dict | list) and data.draw(st.integers(0, 5)):
        holder = holder[key]
        keys = list(holder if isinstance(holder, dict) else range(len(holder)))
        key = data.draw(st.sampled_from(keys))
    holder[key] = data.draw(st.sampled_from([None, -1, 7, 10**400, 0.5, "x", [], {}, [[]], True]))
    path = written(tmp_path, [json.dumps(record).encode() + b"\n" for record in records])
    measurements = []
    with suppress(ValueError):
        measurements = read_run_log(path).measurements()
    for measurement in measurements:
        assert 0 <= measurement.fidelity <= 1
        assert measurement.experiment.translated.num_qubits == len(measurement.placement)


def test_a_newer_version_is_refused_by_name(tmp_path):
    path = written(tmp_path, [LINES[0].replace(b":1}", b":4}"), *LINES[1:]])
    with pytest.raises(ValueError, match=r"version 4.*Upgrade"):
        read_run_log(path)


@pytest.mark.parametrize(
    "text", [b"my thesis", b"layout,fidelity\n0 1,0.5\n", b'{"a": 1}', b"{", b'{"format":"']
)
def test_another_file_is_never_written_to(tmp_path, text):
    path = written(tmp_path, [text])
    with pytest.raises(ValueError, match="is not a run log"):
        RunLog(path)
    assert path.read_bytes() == text


@pytest.mark.skipif(not Path("/dev/null").exists(), reason="needs /dev/null")
def test_a_device_is_no_place_for_a_log():
    with pytest.raises(OSError, match="device or a pipe"):
        RunLog("/dev/null")


def test_an_endless_line_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(journal, "MAX_LINE_BYTES", 100)
    with pytest.raises(ValueError, match="line 2: it is over"):
        read_run_log(VERSION_1)


def test_one_process_cannot_write_a_log_twice_even_through_a_link(tmp_path):
    path = written(tmp_path, LINES)
    (link := tmp_path / "link.jsonl").symlink_to(path)
    with closing(RunLog(path)), pytest.raises(BlockingIOError):
        RunLog(link)
    RunLog(link).close()


def test_a_log_that_is_moved_during_a_run_is_not_begun_again(tmp_path):
    path = written(tmp_path, LINES)
    with Runner(line_target(3), path) as runner:
        path.rename(tmp_path / "moved.jsonl")
        with pytest.raises(OSError, match="moved or changed"):
            run_round(runner, "more", [flip_task(0, 1)])
    assert not path.exists()
