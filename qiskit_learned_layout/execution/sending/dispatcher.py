"""Sending a job, finding it again, and waiting for it."""

import math
import os
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from numbers import Real
from typing import Any

from qiskit import QuantumCircuit

from ..._support.extras import require
from ..._support.terminal import printable
from ...device.backend import Backend
from ...device.reading import target_of
from ...simulation.device import SimulatedDevice
from ..log.run_log import Attempt
from . import samplers
from .account import LISTING_SECONDS, Account

PROJECT_TAG = "learned-layout"
# Enough to keep a cluster busy, without building every circuit at once.
_EXECUTOR_JOBS = max(32, 2 * (os.cpu_count() or 1))
_FAILED = ("ERROR", "CANCELLED")
# Seconds between asking for a job's status: the first, their growth, and the longest.
_FIRST_POLL, _POLL_GROWTH, _LONGEST_POLL = 1.0, 1.5, 20.0
# For this long after sending, each poll also looks for jobs that were posted twice.
_TWIN_SECONDS = 60


class Dispatcher:
    """Sends jobs through the user's sampler, or else through the usual one for the backend."""

    def __init__(
        self,
        backend: Backend,
        sampler: Any,
        options: dict[str, bool],
        hardware: bool,
        executor: Executor | None,
        max_wait: float | None,
    ) -> None:
        if executor is not None and hardware:
            raise ValueError(
                "executor= is for simulation: a worker's hardware job could not be fetched after "
                "a crash. Leave it out."
            )
        if executor is not None and not callable(getattr(executor, "submit", None)):
            raise TypeError(
                f"executor must be a concurrent.futures.Executor, not {executor!r:.60}. "
                "Pass ProcessPoolExecutor(), for example."
            )
        self._backend = backend
        self._given = self._sampler = sampler
        self._options = options
        self.hardware = hardware
        self.executor = executor
        self._batch: Any = None
        # Any job of an earlier call may have been sent only just now.
        self._waited_since_sending = float(LISTING_SECONDS)
        own = samplers.backend_of(sampler)
        # The backend that keeps the jobs. A simulation of a real device leaves none there.
        self.remote: Backend | None = (backend if own is None else own) if hardware else None
        self._service: Any = getattr(self.remote, "service", None)
        self.account = Account(self.remote) if samplers.is_ibm_backend(self.remote) else None
        self._wait_left = _checked_wait(max_wait) if max_wait is not None else math.inf
        if hardware and max_wait is not None and not self.finds_by_id:
            raise ValueError("This sampler's jobs cannot be fetched later. Leave max_wait out.")

    @property
    def finds_by_id(self) -> bool:
        """Whether a job can be fetched by another process."""
        return self._service is not None or hasattr(self.remote, "retrieve_job")

    @property
    def finds_by_tag(self) -> bool:
        """Whether a job can be found even if its id never reached the log."""
        return self._service is not None and (self._given is None or samplers.can_tag(self._given))

    @property
    def jobs_at_once(self) -> int:
        """All, if they can be fetched later. Otherwise one, so that a crash loses no more."""
        if self.executor is not None:
            return _EXECUTOR_JOBS
        return sys.maxsize if self.finds_by_id else 1

    def connect(self) -> None:
        """Get ready to send one job."""
        if self.account is not None:
            self._sampler = self._batch_sampler()
        elif self._given is not None:
            return
        elif self.hardware:
            raise ValueError(
                f"{printable(str(self._backend.name))} is neither a device of an IBM account nor a "
                "snapshot. Pass its provider's V2 Sampler, or BackendSamplerV2(backend=backend), "
                "as sampler=."
            )
        elif self._options["twirling"]:
            raise ValueError(
                "The simulated device does not twirl. Leave twirling off, or pass the runtime's "
                "Sampler, which twirls in local mode too."
            )
        elif self._sampler is None:
            self._sampler = SimulatedDevice(
                self._backend, dynamical_decoupling=self._options["dynamical_decoupling"]
            )

    def disconnect(self) -> None:
        """Close the job's batch. The service still runs what a closed batch holds."""
        batch, self._batch = self._batch, None
        if batch is not None:
            with suppress(Exception):  # the service closes an idle batch by itself
                batch.close()

    def send(
        self, circuits: Sequence[QuantumCircuit], shots: int, tag: str, cap: float, seed: int
    ) -> Any:
        """Start a job. ``seed`` gives a simulated device's job its own shot noise."""
        sampler = self._sampler
        if hasattr(sampler, "with_shot_seed"):
            sampler = sampler.with_shot_seed(seed)
        if self.executor is not None:
            return self.executor.submit(_sample, sampler, circuits, shots)
        self._waited_since_sending = 0.0 if self.account else math.inf
        run = partial(sampler.run, circuits, shots=shots)
        with samplers.job_options(sampler, [PROJECT_TAG, tag], cap):
            return self.account.send_once(run, tag) if self.account and self.finds_by_tag else run()

    def find(self, attempt: Attempt) -> Any:
        """The job with the attempt's id, or else its tag; ``None`` if there is none to be found."""
        if attempt.job is None and not self.finds_by_tag:
            return None
        if self.account is not None:
            return self.account.find(attempt.job, attempt.tag, attempt.instance)
        if attempt.job is None:
            return next(iter(self._service.jobs(job_tags=[attempt.tag])), None)
        if self._service is not None:
            return self._service.job(attempt.job)
        fetch = getattr(self.remote, "retrieve_job", None)
        return fetch and fetch(attempt.job)

    def never_arrived(self, attempt: Attempt) -> bool:
        """Whether a job that `find` did not find is known not to exist."""
        searched = self.account is None or self.account.reaches(attempt.instance)
        return attempt.job is None and self.finds_by_tag and searched

    def wait(self, job: Callable[[], Any], drop_twins: Callable[[], None]) -> str | None:
        """Wait until a job on hardware ends, or return why that was given up.

        Args:
            job: Gives the job, whose place a twin may take meanwhile.
            drop_twins: Looks for jobs that were posted twice.
        """
        if self.account is None and (not self.hardware or math.isinf(self._wait_left)):
            return None  # asking for its result waits
        pause = _FIRST_POLL
        while (status := self.ask(partial(_status, job()))) not in ("DONE", *_FAILED):
            if status == "QUEUED" and self.account and not self.account.quota().seconds:
                return (
                    "stays in the queue, because its instance has no time left. It will run, and "
                    "be billed, when there is time again, unless you cancel it"
                )
            # Even a user who will not wait stays until a twin would show in the list of jobs.
            patience = max(self._wait_left, LISTING_SECONDS - self._waited_since_sending)
            if patience <= 0:
                return "has not ended within max_wait (--max-wait), and keeps its place"
            time.sleep(slept := min(pause, patience))
            if self._waited_since_sending < _TWIN_SECONDS:
                drop_twins()
            self._wait_left -= slept
            self._waited_since_sending += slept
            pause = min(pause * _POLL_GROWTH, _LONGEST_POLL)
        return None

    def result(self, job: Any) -> Any:
        """The result of a job that has ended."""

        def fetch() -> Any:
            # An empty answer is a passing fault, unless the job is private and was read before.
            if (result := job.result()) is None and not getattr(job, "private", False):
                raise ConnectionError("the service's answer was empty")
            return result

        return self.ask(fetch)

    def ask(self, request: Callable[[], Any]) -> Any:
        """Make a request, and repeat it after a passing fault of IBM's service."""
        return request() if self.account is None else self.account.ask(request)

    def status(self, job: Any) -> str | None:
        """A job's status in capitals, if it can be had."""
        try:
            return self.ask(partial(_status, job))
        except Exception:
            return None

    def has_failed(self, job: Any) -> bool:
        """Whether a job is known to have ended without a result."""
        # A future raises only what its work raised.
        return self.executor is not None or self.status(job) in _FAILED

    def _batch_sampler(self) -> Any:
        """A sampler in a new batch, since outside one the runtime picks the instance.

        Each job gets its own. On the Open Plan a batch ends ten minutes after its first job began,
        and any other that is still queued then fails.
        """
        runtime, given = require("qiskit_ibm_runtime", "ibm"), self._given
        if given is not None and (type(given) is not runtime.Sampler or given.mode is not None):
            return given
        self._batch = self.ask(partial(runtime.Batch, self.remote))
        if given is not None:
            return runtime.Sampler(mode=self._batch, options=given.options)
        sampler = runtime.Sampler(mode=self._batch)
        sampler.options.dynamical_decoupling.enable = self._options["dynamical_decoupling"]
        twirling = sampler.options.twirling
        twirling.enable_gates = twirling.enable_measure = self._options["twirling"]
        if "rzz" in target_of(self._backend):
            twirling.group = samplers.RZZ_TWIRL
        return sampler


def _status(job: Any) -> str:
    status = job.status()
    return str(getattr(status, "name", status)).upper()


def _checked_wait(seconds: Any) -> float:
    if not isinstance(seconds, Real) or isinstance(seconds, bool) or not float(seconds) >= 0:
        raise ValueError(f"max_wait must be a number of seconds from 0 up, not {seconds!r:.40}.")
    return float(seconds)


def _sample(sampler: Any, circuits: Sequence[QuantumCircuit], shots: int) -> list[dict[str, int]]:
    """Run circuits in a worker, and return counts, which are far smaller than the shots."""
    return [pub.join_data().get_counts() for pub in sampler.run(circuits, shots=shots).result()]
