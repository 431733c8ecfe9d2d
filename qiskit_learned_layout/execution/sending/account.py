"""What only an account of IBM Quantum has: instances, a quota, and the record of a job.

The runtime's service answers only for its active instance. The only public way to make an instance
active is to search it for jobs.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from functools import partial
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from ..._support.extras import require
from ..._support.times import parse_time
from ...device.backend import Backend
from ...device.calibration import Calibration
from ..log.records import digest
from ..log.run_log import NO_USAGE, JobUsage
from .retries import FEW_TRIES, MANY_TRIES, is_passing, status_code, with_retries
from .samplers import is_ibm_backend

if TYPE_CHECKING:
    from qiskit_ibm_runtime import IBMBackend, RuntimeJobV2

T = TypeVar("T")
# The service's list of jobs lags, so a job gets this long to appear in it.
LISTING_SECONDS = 10
_PROGRESS = {"QUEUED": 1, "ERROR": 2, "RUNNING": 3, "DONE": 4}


class Quota(NamedTuple):
    """What an instance may still use, in each measure in which it has a limit."""

    seconds: float = math.inf
    units: float = math.inf


class Account:
    """The account of a backend, and the instance from which the backend was taken."""

    def __init__(self, backend: IBMBackend) -> None:
        self._runtime = require("qiskit_ibm_runtime", "ibm")
        self._service = backend.service
        # The runtime tells a backend's instance only through a job. This one is never sent.
        self._instance = self._runtime.RuntimeJobV2(backend, None, "", "", self._service).instance
        self._is_down = False

    @property
    def instance(self) -> str:
        """Names the instance in a run log, without giving away the account."""
        return digest(self._instance)

    def ask(self, request: Callable[[], T]) -> T:
        """Make a request, with retries unless the last one found the service out of reach."""
        try:
            answer = with_retries(request, 1 if self._is_down else MANY_TRIES)
        except Exception as error:
            self._is_down = is_passing(error)
            raise
        self._is_down = False
        return answer

    def reaches(self, instance: str | None) -> bool:
        """Whether the instance that a run log names, if any, is one of this account."""
        return instance is None or instance in map(digest, self.ask(self._instances))

    def quota(self) -> Quota:
        """What is left of the instance's limit. An allocation is no limit: it may be exceeded."""
        usage = self.ask(self._usage)
        seconds, units = (
            float(usage[f"usage_remaining_{unit}"])
            if usage.get(f"usage_limit_{unit}")
            else math.inf
            for unit in ("seconds", "ru")
        )
        return Quota(seconds if units and not usage.get("usage_limit_reached") else 0.0, units)

    def find(self, job_id: str | None, tag: str, instance: str | None) -> RuntimeJobV2 | None:
        """The job with this id or tag, on ``instance`` or any other of the account."""
        return self.ask(partial(self._find, job_id, tag, instance or self.instance))

    def send_once(self, send: Callable[[], RuntimeJobV2], tag: str) -> RuntimeJobV2:
        """Send a tagged job. After a passing fault it goes out again only if it did not arrive."""
        tries = 0

        def find_or_send() -> RuntimeJobV2:
            nonlocal tries
            tries += 1
            return (self._find(None, tag, self.instance) if tries > 1 else None) or send()

        return self.ask(find_or_send)

    def with_twins(self, job: RuntimeJobV2, tag: str, instance: str | None) -> list[RuntimeJobV2]:
        """A job and all others with its tag that were not cancelled, the furthest first.

        The runtime repeats a request after a gateway's error, although the job may have arrived.
        """
        with suppress(Exception), self._active_instance_kept():
            listed = self._search(None, tag, instance or self.instance)
            twins = [each for each in listed if each.job_id() != job.job_id()]
            if twins := [each for each in twins if each.status() != "CANCELLED"]:
                return sorted([job, *twins], key=lambda each: -_PROGRESS.get(each.status(), 0))
        return [job]

    def overran(self, job: RuntimeJobV2) -> bool:
        """Whether a job that has failed was cancelled at its cap, which is IBM's error 1305."""
        try:
            self.ask(job.result)
        except Exception as error:
            return isinstance(error, self._runtime.exceptions.RuntimeJobMaxTimeoutError)
        return False

    def _instances(self) -> list[str]:
        listed = (each["crn"] for each in self._service.instances())
        return list(dict.fromkeys([self._instance, *listed]))

    def _usage(self) -> dict[str, Any]:
        with self._active_instance_kept():
            self._activate(self._instance)
            return dict(self._service.usage())

    def _find(self, job_id: str | None, tag: str, likely: str) -> RuntimeJobV2 | None:
        with self._active_instance_kept():
            jobs = self._search(job_id, tag, likely)
            if not jobs and job_id is None:
                time.sleep(LISTING_SECONDS)
                jobs = self._search(job_id, tag, likely)
        return next(iter(jobs), None)

    def _search(self, job_id: str | None, tag: str, likely: str) -> list[RuntimeJobV2]:
        for crn in sorted(self._instances(), key=lambda crn: digest(crn) != likely):
            try:
                if job_id is not None:
                    self._activate(crn)
                    return [self._service.job(job_id)]
                if jobs := self._service.jobs(job_tags=[tag], instance=crn):
                    return list(jobs)
            except self._runtime.exceptions.RuntimeJobNotFound:
                continue
            except Exception as error:
                # An instance that is closed to us got no job from us.
                if digest(crn) == likely or status_code(error) not in (403, 404):
                    raise
        return []

    def _activate(self, crn: str | None) -> None:
        if crn != self._service.active_instance():
            self._service.jobs(limit=1, instance=crn)

    @contextmanager
    def _active_instance_kept(self) -> Iterator[None]:
        active = self._service.active_instance()
        try:
            yield
        finally:
            with suppress(Exception):  # the switch is made before the request
                self._activate(active)


class Receipt(NamedTuple):
    """What the service says of a job that has ended: when it ran, under what, and for how long."""

    time: str | None = None
    calibration: Calibration | None = None
    usage: JobUsage = NO_USAGE

    def calibration_or(self, planned: Calibration) -> Calibration:
        """The calibration under which the job ran, unless the plan's holds a survey or history."""
        return planned if planned.doubt else self.calibration or planned


def receipt_of(job: Any, backend: Backend | None) -> Receipt:
    """The job's receipt, as far as it can be had. It never raises, so that counts get logged."""
    if not is_ibm_backend(backend):
        return Receipt()
    receipt, ask = Receipt(usage=JobUsage(pending=True)), partial(with_retries, tries=FEW_TRIES)
    with suppress(Exception):
        metrics = ask(job.metrics)
        receipt = Receipt(usage=usage_in(metrics))
        started = metrics["timestamps"]["running"]
        moment = parse_time(started).replace(microsecond=0)
        receipt = receipt._replace(time=moment.isoformat())
        receipt = receipt._replace(calibration=ask(lambda: _as_of(backend, moment)))
    return receipt


def usage_in(metrics: dict[str, Any]) -> JobUsage:
    """The bill in a job's metrics. IBM settles it some time after the job has ended."""
    usage = metrics.get("usage") or {}
    if usage.get("status", "pending") == "pending":
        return JobUsage(pending=True)
    seconds, units = (
        float(amount) if isinstance(amount, int | float) and 0 <= amount < 1e12 else None
        for amount in map(usage.get, ("qpu_charge_time_seconds", "value"))
    )
    return JobUsage(seconds, units)


def _as_of(backend: IBMBackend, moment: datetime) -> Calibration | None:
    if (properties := backend.properties(datetime=moment)) is None:
        return None
    target = backend.target_history(moment)
    return Calibration.of(
        SimpleNamespace(name=backend.name, target=target, properties=lambda: properties)
    )
