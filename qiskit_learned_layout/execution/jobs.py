"""Sending a job, finding it again, and telling a failed job from a lost connection."""

import os
import re
import sys
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import suppress
from datetime import datetime
from types import SimpleNamespace
from typing import Any

from qiskit import QuantumCircuit
from qiskit.exceptions import QiskitError

from .._support.extras import require
from ..device.backend import Backend
from ..device.calibration import Calibration
from . import samplers

PROJECT_TAG = "learned-layout"
# The hidden faults of a snapshot's simulated device must be the same in every run.
SIMULATED_DEVICE_SEED = 0
_SECRET = re.compile(r"(?i)(bearer|token|api[-_]?key|password|secret)\W{1,4}[\w.~+/=-]{8,}")
# Enough to keep a cluster busy, without building every circuit at once.
_EXECUTOR_JOBS = max(32, 2 * (os.cpu_count() or 1))


class JobError(QiskitError):
    """A job failed, or could not be sent or fetched. The run log holds all that came back."""


class Dispatcher:
    """Sends jobs through the user's sampler, or else through the usual one for the backend."""

    def __init__(
        self,
        backend: Backend,
        sampler: Any,
        options: dict[str, bool],
        hardware: bool,
        executor: Executor | None,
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
        self._sampler = sampler
        self._options = options
        self.hardware = hardware
        self.executor = executor
        self._batch: Any = None
        self._is_ours = sampler is None
        own = samplers.backend_of(sampler)
        # The backend that keeps the jobs. A simulation of a real device leaves none there.
        self.remote: Any = (backend if own is None else own) if hardware else None
        self._service: Any = getattr(self.remote, "service", None)

    @property
    def finds_by_id(self) -> bool:
        """Whether a job can be fetched by another process."""
        return self._service is not None or hasattr(self.remote, "retrieve_job")

    @property
    def finds_by_tag(self) -> bool:
        """Whether a job can be found even if its id never reached the log."""
        return self._service is not None and (self._is_ours or samplers.can_tag(self._sampler))

    @property
    def jobs_at_once(self) -> int:
        """Jobs that can be fetched later all queue at once; of others a crash loses only one."""
        if self.executor is not None:
            return _EXECUTOR_JOBS
        return sys.maxsize if self.finds_by_id else 1

    def connect(self, jobs: int) -> None:
        """Get ready to send ``jobs`` jobs."""
        if not self._is_ours:
            return
        if self.hardware:
            self._sampler = self._device_sampler(jobs)
        elif self._options["twirling"]:
            raise ValueError(
                "The simulated device does not twirl. Leave twirling off, or pass the runtime's "
                "Sampler, which twirls in local mode too."
            )
        elif self._sampler is None:
            from ..simulation import SimulatedDevice

            self._sampler = SimulatedDevice(
                self._backend,
                seed=SIMULATED_DEVICE_SEED,
                dynamical_decoupling=self._options["dynamical_decoupling"],
            )

    def disconnect(self) -> None:
        """Send no more. The service still runs the jobs of a closed batch."""
        batch, self._batch = self._batch, None
        if batch is not None:
            with suppress(Exception):  # the service closes an idle batch by itself
                batch.close()

    def send(self, circuits: Sequence[QuantumCircuit], shots: int, tag: str, seed: int) -> Any:
        """Start a job. ``seed`` gives a simulated device's job its own shot noise."""
        sampler = self._sampler
        if hasattr(sampler, "with_shot_seed"):
            sampler = sampler.with_shot_seed(seed)
        if self.executor is not None:
            return self.executor.submit(_sample, sampler, circuits, shots)
        with samplers.tagged(sampler, PROJECT_TAG, tag):
            return sampler.run(circuits, shots=shots)

    def find(self, job_id: str | None, tag: str) -> Any:
        """The job with this id, or else with this tag; ``None`` if there is none to be found."""
        if job_id is None:
            found = self._service.jobs(job_tags=[tag]) if self.finds_by_tag else []
            return found[0] if found else None
        if self._service is None:
            return self.remote.retrieve_job(job_id) if self.finds_by_id else None
        try:
            return self._service.job(job_id)
        except require("qiskit_ibm_runtime.exceptions", "ibm").RuntimeJobNotFound:
            return None

    def _device_sampler(self, jobs: int) -> Any:
        if not samplers.is_ibm_backend(self._backend):
            raise ValueError(
                f"{self._backend.name} is neither a device of an IBM account nor a snapshot. "
                "Pass its provider's V2 Sampler, or BackendSamplerV2(backend=backend), as sampler=."
            )
        runtime = require("qiskit_ibm_runtime", "ibm")
        if jobs > 1:
            self._batch = runtime.Batch(self._backend)
        sampler = runtime.Sampler(mode=self._batch or self._backend)
        sampler.options.dynamical_decoupling.enable = self._options["dynamical_decoupling"]
        sampler.options.twirling.enable_gates = self._options["twirling"]
        sampler.options.twirling.enable_measure = self._options["twirling"]
        return sampler


def conditions_of(job: Any, backend: Backend) -> tuple[str | None, Calibration | None]:
    """When a finished job ran and the calibration of that moment, if IBM's service says."""
    time = calibration = None
    if samplers.is_ibm_backend(backend):
        # The counts are paid for: nothing that goes wrong here may keep them from the log.
        with suppress(Exception):
            started = job.metrics()["timestamps"]["running"]
            moment = datetime.fromisoformat(re.sub(r"(\.\d+)?Z$", "+00:00", started))
            time = moment.isoformat()
            properties = backend.properties(datetime=moment)
            if properties is not None:
                target = backend.target_history(moment)
                then = SimpleNamespace(
                    name=backend.name, target=target, properties=lambda: properties
                )
                calibration = Calibration.of(then)
    return time, calibration


def id_of(job: Any) -> str | None:
    """The id of a job. An executor's future has none."""
    return str(job.job_id()) if hasattr(job, "job_id") else None


def has_failed(job: Any) -> bool:
    """Whether a job whose result raised is known to have ended without one."""
    if hasattr(job, "add_done_callback"):
        return True  # a future raises only what its work raised
    try:
        status = job.status()
    except Exception:
        return False
    return str(getattr(status, "name", status)).upper() in ("ERROR", "CANCELLED")


def cause_of(error: BaseException) -> str:
    """One line about an error, without anything that looks like a credential."""
    text = " ".join(str(getattr(error, "message", error)).split()).rstrip(".")
    text = _SECRET.sub(r"\1 [hidden]", text)[:300]
    return f"{type(error).__name__}: {text}" if text else type(error).__name__


def _sample(sampler: Any, circuits: Sequence[QuantumCircuit], shots: int) -> list[dict[str, int]]:
    """A worker's share. Counts travel back, as they are far smaller than the shots."""
    return [pub.join_data().get_counts() for pub in sampler.run(circuits, shots=shots).result()]
