"""What only an account of IBM Quantum has: instances, a quota, and the record of a job.

A service answers for its active instance alone, and searching for jobs is the public way to
choose that one.
"""

from __future__ import annotations

import math
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from functools import partial
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from ..._support.extras import require
from ...device.backend import Backend
from ...device.calibration import Calibration
from ..log.records import digest
from .retries import BRIEF_PAUSES, RETRY_PAUSES, is_passing, status_code, with_retries
from .samplers import is_ibm_backend

if TYPE_CHECKING:
    from qiskit_ibm_runtime import IBMBackend, RuntimeJobV2

T = TypeVar("T")
# A job whose sending was cut off gets this long to appear before it is taken as never sent.
LISTING_SECONDS = 10
_PROGRESS = {"QUEUED": 1, "RUNNING": 2, "DONE": 3}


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
        """Make a request with retries; without, while the service is known to be out of reach."""
        try:
            answer = with_retries(request, () if self._is_down else RETRY_PAUSES)
        except Exception as error:
            self._is_down = is_passing(error)
            raise
        self._is_down = False
        return answer

    def reaches(self, instance: str | None) -> bool:
        """Whether the instance that a run log names, if any, is one of this account."""
        return instance is None or instance in map(digest, self.ask(self._instances))

    def seconds_left(self) -> float:
        """The hardware time that the instance may still use."""
        usage = self.ask(self._usage)
        if usage.get("usage_limit_reached"):
            return 0.0
        return float(usage.get("usage_remaining_seconds", math.inf))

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

        job = self.ask(find_or_send)
        with suppress(Exception):
            job = _without_twins([job, *self._service.jobs(job_tags=[tag])])
        return job

    def _instances(self) -> list[str]:
        listed = (each["crn"] for each in self._service.instances())
        return list(dict.fromkeys([self._instance, *listed]))

    def _usage(self) -> dict[str, Any]:
        with self._active_instance_kept():
            self._activate(self._instance)
            return dict(self._service.usage())

    def _find(self, job_id: str | None, tag: str, likely: str) -> RuntimeJobV2 | None:
        with self._active_instance_kept():
            job = self._search(job_id, tag, likely)
            if job is None and job_id is None:
                time.sleep(LISTING_SECONDS)
                job = self._search(job_id, tag, likely)
        return job

    def _search(self, job_id: str | None, tag: str, likely: str) -> RuntimeJobV2 | None:
        for crn in sorted(self._instances(), key=lambda crn: digest(crn) != likely):
            try:
                if job_id is not None:
                    self._activate(crn)
                    return self._service.job(job_id)
                if jobs := self._service.jobs(job_tags=[tag], instance=crn):
                    return _without_twins(jobs)
            except self._runtime.exceptions.RuntimeJobNotFound:
                continue
            except Exception as error:
                # An instance that is closed to us got no job from us.
                if digest(crn) == likely or status_code(error) not in (403, 404):
                    raise
        return None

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


def _without_twins(jobs: list[RuntimeJobV2]) -> RuntimeJobV2:
    """Of jobs with one tag, keep the furthest and cancel those in the queue.

    The runtime repeats a request after a gateway's error, although the job may have arrived.
    """
    distinct = list({job.job_id(): job for job in reversed(jobs)}.values())
    if len(distinct) == 1:
        return distinct[0]
    kept, *twins = sorted(distinct, key=lambda job: _PROGRESS.get(job.status(), 0), reverse=True)
    for twin in twins:
        with suppress(Exception):
            if twin.status() == "QUEUED":
                twin.cancel()
    return kept


class Receipt(NamedTuple):
    """What the service says of a job that has ended: when it ran, under what, and for how long."""

    time: str | None = None
    calibration: Calibration | None = None
    billed: float | None = None

    def calibration_or(self, planned: Calibration) -> Calibration:
        """The sheet under which the job ran, unless the plan knew more: a survey, or the past."""
        return planned if planned.doubt else self.calibration or planned


def receipt_of(job: Any, backend: Backend | None) -> Receipt:
    """As much of it as can be had: nothing that goes wrong here may keep counts from the log."""
    if not is_ibm_backend(backend):
        return Receipt()
    receipt, ask = Receipt(), partial(with_retries, pauses=BRIEF_PAUSES)
    with suppress(Exception):
        # The final figure is 0 until the service has settled it.
        billed = float(ask(lambda: job.usage() or job.usage(partial=True)))
        receipt = Receipt(billed=billed if 0 <= billed < math.inf else None)
    with suppress(Exception):
        started = ask(job.metrics)["timestamps"]["running"]
        moment = datetime.fromisoformat(re.sub(r"(\.\d+)?Z$", "+00:00", started))
        receipt = receipt._replace(time=moment.isoformat())
        receipt = receipt._replace(calibration=ask(lambda: _as_of(backend, moment)))
    return receipt


def _as_of(backend: IBMBackend, moment: datetime) -> Calibration | None:
    if (properties := backend.properties(datetime=moment)) is None:
        return None
    target = backend.target_history(moment)
    return Calibration.of(
        SimpleNamespace(name=backend.name, target=target, properties=lambda: properties)
    )
