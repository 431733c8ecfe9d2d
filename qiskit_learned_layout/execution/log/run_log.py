"""The state of a run log: what was planned, what was sent, and what came back.

Writing a record and reading it go through the same code, so what was written can be read.
"""

import math
from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from ..._support.files import PathLike, as_path
from ..._support.times import parse_time
from ...device.calibration import Calibration
from .counts import Counts, check_stored_counts, decode_counts, encode_counts, split_counts
from .journal import Journal, Record, replay
from .records import (
    LABELLED_KINDS,
    OPTIONS,
    Experiment,
    Measurement,
    Round,
    Task,
    Trial,
    digest,
    now,
)
from .stored_circuits import MAX_BITS, are_indices

T = TypeVar("T")
# A round's name, and the number of one of its batches.
BatchKey = tuple[str, int]
ReadoutErrors = dict[int, tuple[float, float]]


@dataclass
class Attempt:
    """A job that may have been sent, and whose end the log has not seen.

    Attributes:
        instance: A digest of the IBM instance that it was meant for.
        cap: The billed seconds at which the service cancels it.
    """

    tag: str
    time: str
    calibration: Calibration
    skipped: list[int]
    instance: str | None
    cap: float | None
    job: str | None = None


class JobUsage(NamedTuple):
    """What a job was billed, in seconds and in resource units, as far as the service says.

    Attributes:
        pending: Whether the service has yet to settle it.
    """

    seconds: float | None = None
    units: float | None = None
    pending: bool = False

    def fields(self) -> Record:
        """Its form in a record."""
        return {"billed": self.seconds, "units": self.units, "pending": self.pending}


NO_USAGE = JobUsage()


@dataclass
class _Result:
    job: str | None
    time: str
    calibration: Calibration
    counts: list[Any] = field(repr=False)
    readout: ReadoutErrors = field(default_factory=dict)


def read_run_log(path: PathLike) -> "RunLog":
    """Read a run log, which another process may be writing."""
    log = RunLog()
    replay(path, log._apply)
    return log


class RunLog:
    """The content of a run log. Unless ``read_only``, it is its file's one writer until closed."""

    def __init__(self, path: PathLike | None = None, *, read_only: bool = False) -> None:
        self.path = path
        self.rounds: dict[str, Round] = {}
        self.attempts: dict[BatchKey, Attempt] = {}
        # The calibration under which each round's first job went out.
        self.sent_under: dict[str, Calibration] = {}
        # By job id. A job that failed or was posted twice has one too.
        self.usages: dict[str, JobUsage] = {}
        # The batches whose circuits a plan gave to the user, and whose result is still to come.
        self.handed_out: set[BatchKey] = set()
        # How many jobs of each batch reached the service and gave no result.
        self.failures: Counter[BatchKey] = Counter()
        # The cap at which a batch's last job was cancelled.
        self.overrun: dict[BatchKey, float] = {}
        self._experiments: dict[str, Experiment] = {}
        self.calibrations: dict[str, Calibration] = {}
        self._results: dict[BatchKey, _Result] = {}
        self._latest: _Result | None = None
        self._journal = None if path is None or read_only else Journal(path, self._apply)
        if path is not None and read_only and as_path(path).exists():
            replay(path, self._apply)

    def close(self) -> None:
        """Let another writer in."""
        if self._journal is not None:
            self._journal.close()

    @property
    def billed(self) -> float:
        """The hardware seconds of all its jobs, as far as the service has told them."""
        return sum(usage.seconds or 0.0 for usage in self.usages.values())

    @property
    def finished(self) -> list[BatchKey]:
        """The batches that have their result."""
        return list(self._results)

    def usage_of_result(self, key: BatchKey) -> JobUsage | None:
        """The usage of the job that gave a batch its result."""
        result = self._results.get(key)
        return self.usages.get(result.job) if result and result.job else None

    def unsent(self, round: Round) -> list[BatchKey]:
        """The batches of a round that have neither a result nor an open job of ours."""
        keys = [(round.name, number) for number in range(len(round.batches))]
        return [key for key in keys if not self.is_done(key) and key not in self.attempts]

    def latest_name(self, name: str) -> str:
        """Names a round of one job. One that was cancelled at its cap gives way to a new one."""
        while (name, 0) in self.overrun and self.unsent(self.rounds[name]):
            name += "-again"
        return name

    def batch(self, key: BatchKey) -> list[Task]:
        """The tasks of one batch."""
        return self.rounds[key[0]].batches[key[1]]

    def is_done(self, key: BatchKey) -> bool:
        """Whether the log holds the batch's result."""
        return key in self._results

    def is_complete(self, round: str) -> bool:
        """Whether the log holds a round of this name with all its results."""
        return round in self.rounds and all(
            self.is_done((round, number)) for number in range(len(self.rounds[round].batches))
        )

    def measurements(
        self, round: str | None = None, kinds: Container[str] = LABELLED_KINDS
    ) -> list[Measurement]:
        """What one round or all rounds measured, in planned order."""
        rounds = self.rounds.values() if round is None else [self.rounds[round]]
        found: list[Measurement] = []
        for each in rounds:
            survey = tuple(self._measurements(each, ["survey"]))
            found += self._measurements(each, kinds, survey)
        return found

    def add_round(self, round: Round) -> None:
        """Record a plan, with those of its experiments that the log does not have yet."""
        if round.name in self.rounds:
            return
        experiments = {trial.experiment.key: trial.experiment for t in round.tasks for trial in t}
        new = {key: each for key, each in experiments.items() if key not in self._experiments}
        if new and self._journal is not None:
            self._journal.append(
                {"type": "experiment", "id": key, **each.record} for key, each in new.items()
            )
        self._experiments.update(new)
        batches = [
            [[[each.key, list(map(int, placement))] for each, placement in task] for task in batch]
            for batch in round.batches
        ]
        self._write({"type": "round", **vars(round), "batches": batches})

    def add_attempt(
        self,
        key: BatchKey,
        tag: str,
        calibration: Calibration,
        skipped: list[int],
        instance: str | None,
        cap: float,
    ) -> None:
        """Record that a job is about to be sent."""
        fields = {"calibration": self._snapshot(calibration), "skipped": skipped}
        limit = cap if math.isfinite(cap) else None
        self._note("sending", key, tag=tag, time=now(), **fields, instance=instance, cap=limit)

    def add_job(self, key: BatchKey, job: str) -> None:
        """Record the id of a job that was sent."""
        self._note("sent", key, job=job)

    def add_handout(self, key: BatchKey) -> None:
        """Record that the user got a batch's circuits, to send them without us."""
        if key not in self.handed_out and not self.is_done(key):
            self._note("handed_out", key, time=now())

    def add_usage(self, job: str, usage: JobUsage) -> None:
        """Record a bill that came late, or that of a job that was posted twice."""
        self._write({"type": "usage", "job": job, **usage.fields()})

    def add_failure(self, key: BatchKey, cause: str, usage: JobUsage, overran: bool) -> None:
        """Record that an attempt will give no result, so that its batch may be sent again."""
        self._note("failed", key, time=now(), cause=cause, overran=overran, **usage.fields())

    def add_result(
        self,
        key: BatchKey,
        counts: Sequence[Counts | None],
        calibration: Calibration,
        *,
        job: str | None = None,
        time: str | None = None,
        usage: JobUsage = NO_USAGE,
    ) -> None:
        """Record the counts of each circuit of a batch; ``None`` for one that was not run."""
        stored = []
        for task, whole in zip(self.batch(key), counts, strict=True):
            widths = [trial.experiment.num_clbits for trial in task]
            parts = [] if whole is None else split_counts(whole, widths)
            stored.append(list(map(encode_counts, parts, widths)))
        if self.is_done(key):
            if self._results[key].counts != stored:
                raise ValueError(f"Job {key[1]} has another result already, which is kept.")
            return
        fields = {"calibration": self._snapshot(calibration), "counts": stored}
        self._note("result", key, job=job, time=time or now(), **usage.fields(), **fields)

    def _snapshot(self, calibration: Calibration) -> str:
        for name, known in self.calibrations.items():
            if known is calibration:
                return name
        content = calibration.to_dict()
        name = digest(content)
        if name not in self.calibrations:
            self._write({"type": "calibration", "id": name, "calibration": content})
        return name

    def _note(self, kind: str, key: BatchKey, **fields: Any) -> None:
        self._write({"type": kind, "round": key[0], "batch": key[1], **fields})

    def _write(self, record: Record) -> None:
        self._apply(record)
        if self._journal is not None:
            self._journal.append([record])

    def _apply(self, record: Record) -> None:
        match record["type"]:
            case "experiment":
                self._experiments[record["id"]] = Experiment(record["id"], record)
            case "calibration":
                calibration = Calibration.from_dict(record["calibration"])
                self.calibrations.setdefault(record["id"], calibration)
            case "round":
                self._apply_round(record)
            case "sending":
                key = self._key(record)
                if not are_indices(record["skipped"], len(self.batch(key))):
                    raise ValueError("it skips a circuit that the batch does not have")
                calibration = _known(self.calibrations, record["calibration"], "calibration")
                tag, time = _typed(record, "tag", str), _time(record)
                self.sent_under.setdefault(key[0], calibration)
                self.handed_out.discard(key)
                if not self.is_done(key):
                    terms = record.get("instance"), _amount(record, "cap")
                    self.attempts[key] = Attempt(tag, time, calibration, record["skipped"], *terms)
            case "sent":
                if attempt := self.attempts.get(self._key(record)):
                    attempt.job = _typed(record, "job", str)
            case "failed":
                self._apply_failure(record)
            case "handed_out":
                self.handed_out.add(self._key(record))
            case "usage":
                self._apply_usage(_typed(record, "job", str), record)
            case "result":
                self._apply_result(record)
            case other:
                raise ValueError(f"the record type {other!r:.40} is unknown")

    def _apply_failure(self, record: Record) -> None:
        attempt = self.attempts.pop(key := self._key(record), None)
        usage = self._apply_usage(attempt.job if attempt else None, record)
        if attempt and attempt.job:
            self.failures[key] += 1
        if attempt and attempt.cap:
            # Version 2 does not say whether a job overran, but its cause or its bill shows it.
            shown = "1305" in str(record["cause"]) or (usage.seconds or 0) > attempt.cap - 1
            if record.get("overran", shown):
                self.overrun[key] = attempt.cap

    def _apply_usage(self, job: str | None, record: Record) -> JobUsage:
        pending = record.get("pending") is True and job is not None
        usage = JobUsage(_amount(record, "billed"), _amount(record, "units"), pending)
        if usage != NO_USAGE or job in self.usages:
            self.usages[job or f"unknown-{len(self.usages)}"] = usage
        return usage

    def _apply_round(self, record: Record) -> None:
        name = _typed(record, "name", str)
        if name in self.rounds:
            raise ValueError(f"the round {name} is planned twice; keep separate logs separate")
        options = {option: _typed(record["options"], option, bool) for option in OPTIONS}
        options["measurement_twirling"] = bool(
            record["options"].get("measurement_twirling", options["twirling"])
        )
        self.rounds[name] = Round(
            name=name,
            time=_time(record),
            device=_typed(record, "device", str),
            hardware=_typed(record, "hardware", bool),
            shots=_typed(record, "shots", int),
            options=options,
            info=_typed(record, "info", dict),
            batches=[[self._task(task) for task in batch] for batch in record["batches"]],
            max_seconds=int(_amount(record, "max_seconds") or 0) or None,
        )

    def _task(self, stored: list[Any]) -> Task:
        trials = []
        for key, placement in stored:
            experiment = _known(self._experiments, key, "experiment")
            distinct = are_indices(placement, MAX_BITS) and len(set(placement)) == len(placement)
            if not distinct or len(placement) != experiment.num_qubits:
                raise ValueError(
                    f"{placement!s:.80} is not {experiment.num_qubits} distinct qubits"
                )
            trials.append(Trial(experiment, tuple(placement)))
        return tuple(trials)

    def _apply_result(self, record: Record) -> None:
        key = self._key(record)
        calibration = _known(self.calibrations, record["calibration"], "calibration")
        tasks, counts = self.batch(key), _typed(record, "counts", list)
        if len(counts) != len(tasks) or any(
            len(parts) not in (0, len(task)) for task, parts in zip(tasks, counts, strict=True)
        ):
            raise ValueError(f"the counts do not match the {len(tasks)} circuits of the batch")
        job = None if record["job"] is None else _typed(record, "job", str)
        result = _Result(job, _time(record), calibration, counts)
        flips: dict[str, dict[int, float]] = {"0": {}, "1": {}}
        for (experiment, placement), stored in _paired(tasks, counts):
            check_stored_counts(stored, experiment.num_clbits)
            if max(placement) >= calibration.num_qubits:
                raise ValueError(f"the calibration has no qubit {max(placement)}")
            if experiment.kind == "readout":
                (bit,), seen = experiment.ideal, decode_counts(stored, 1)
                flips[bit][placement[0]] = 1 - seen.get(bit, 0) / sum(seen.values())
        # Measured readout errors hold until they are measured again or the device is recalibrated.
        if self._latest is not None and self._latest.calibration is calibration:
            result.readout.update(self._latest.readout)
        for qubit in flips["0"].keys() & flips["1"].keys():
            result.readout[qubit] = (flips["0"][qubit], flips["1"][qubit])
        self._apply_usage(result.job, record)
        self.handed_out.discard(key)
        self._latest = self._results.setdefault(key, result)
        self.attempts.pop(key, None)

    def _key(self, record: Record) -> BatchKey:
        round = _known(self.rounds, record["round"], "round")
        if not are_indices([record["batch"]], len(round.batches)):
            raise ValueError(f"the round {round.name} has no batch {record['batch']!r:.40}")
        return round.name, record["batch"]

    def _measurements(
        self, round: Round, kinds: Container[str], survey: Sequence[Measurement] = ()
    ) -> Iterator[Measurement]:
        for number, tasks in enumerate(round.batches):
            if (result := self._results.get((round.name, number))) is None:
                continue
            for (experiment, placement), stored in _paired(tasks, result.counts):
                if experiment.kind in kinds:
                    yield Measurement(
                        experiment=experiment,
                        placement=placement,
                        stored_counts=stored,
                        # The same command on another day gives the same round name.
                        group=f"{round.name}/{round.time}/{experiment.group}",
                        job=result.job,
                        time=result.time,
                        hardware=round.hardware,
                        options=round.options,
                        calibration=result.calibration,
                        measured_readout=result.readout,
                        survey=survey,
                    )


def _paired(tasks: Sequence[Task], counts: Sequence[Any]) -> Iterator[tuple[Trial, Any]]:
    """Each trial that was run, with its stored counts."""
    for task, parts in zip(tasks, counts, strict=True):
        yield from zip(task, parts, strict=False)


def _known(earlier: Mapping[str, T], name: str, what: str) -> T:
    if name not in earlier:
        raise ValueError(f"no earlier line defines the {what} {name!r:.60}")
    return earlier[name]


def _typed(record: Record, name: str, kind: type[T]) -> T:
    if type(record[name]) is not kind:
        raise ValueError(f"'{name}' must be of type {kind.__name__}, not {record[name]!r:.40}")
    return record[name]


def _amount(record: Record, name: str) -> float | None:
    """Seconds or resource units, which earlier versions may lack and which may be null."""
    amount = record.get(name)
    if amount is not None and (type(amount) not in (int, float) or not 0 <= amount < 1e12):
        raise ValueError(f"'{name}' must be a number from 0 up, not {amount!r:.40}")
    return amount


def _time(record: Record) -> str:
    parse_time(time := _typed(record, "time", str))
    return time
