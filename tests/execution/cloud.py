"""A stand-in for IBM's servers, behind the runtime's API client. It opens no connection.

Everything above the client is the runtime's own: the service, backends, batches, Sampler and jobs.
Time passes only in ``time.sleep``, which returns at once.
"""

import json
import math
import socket
import time
from collections import Counter
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np
import qiskit_ibm_runtime as runtime
from ibm_quantum_schemas.common import CompressedTensorModel
from qiskit.circuit import Parameter
from qiskit.circuit.library import RZZGate
from qiskit_ibm_runtime.accounts import Account, AccountManager
from qiskit_ibm_runtime.api.exceptions import RequestsApiError
from qiskit_ibm_runtime.fake_provider import FakeManilaV2
from qiskit_ibm_runtime.quantum_program.params_converters import QUANTUM_PROGRAM_PARAMS_CONVERTERS

from qiskit_learned_layout.execution import SimulatedDevice
from qiskit_learned_layout.execution.sending import delivery

DEVICE = "ibm_manila"
STARTED = "2026-05-04T03:02:01.25Z"
OPEN_PLAN_BATCH_SECONDS = 600
CRNS = {
    name: f"crn:v1:bluemix:public:quantum-computing:us-east:a/0:{name}::"
    for name in ("free", "paid")
}


def too_many_requests():
    return RequestsApiError("429 Client Error: Too Many Requests", 429)


def dropped():
    return RequestsApiError("Connection aborted")


class WaitedForEver(BaseException):
    """Ends a test that would hang."""


@dataclass
class Job:
    id: str
    instance: str
    tags: list
    cap: int | None
    batch: str | None
    sent: float
    params: dict = field(repr=False)
    status: str = "Queued"
    reason: dict = field(default_factory=dict)
    billed: int = 0
    started: float = math.inf
    result: str = field(default="", repr=False)
    counts: list = field(default_factory=list, repr=False)

    @property
    def program(self):
        converter = QUANTUM_PROGRAM_PARAMS_CONVERTERS[self.params["schema_version"]]
        return converter.decoder(converter.model.model_validate(self.params))[0]

    @property
    def circuits(self):
        passed = self.params["quantum_program"]["passthrough_data"]["post_processor"]
        return [each.get("learned_layout") for each in passed["circuits_metadata"]]


class Cloud:
    """An account with the instances "free" and "paid", which both offer one five-qubit device.

    Attributes:
        quota: The seconds of each instance, in all. A job stays queued once they are spent.
        allocation: Each instance's share of the seconds, which it may exceed.
        units_per_second: If set, usage is told in resource units alone.
        queue: Seconds from sending a job until it has run.
        spacing: Seconds that each job waits longer than the one before, for other users' jobs.
        billing_lag: Seconds from a job's end until its bill is settled.
        reposted: The numbers of the sendings that arrive twice, as after a gateway's error.
        empty: The numbers of the requests for a result that get an empty answer.
        listing_lag: Seconds from sending a job until a search lists it.
        slowness: Scales what is billed.
        bill: The seconds that a number of shots are billed, in place of IBM's usual formula.
        failing: The numbers of the jobs that end in an error.
        visible: The instances that the user's key reaches.
        cx_errors: Reported errors that replace the snapshot's, by coupler.
        faults: An exception by (client method, number of its call from 0, "before" or "after" the
            server acts).
        watch: Called at each of those moments.
    """

    def __init__(self, monkeypatch):
        self.quota = {"free": 600, "paid": None}
        self.queue = self.listing_lag = self.clock = 0.0
        self.spacing = self.billing_lag = 0.0
        self.allocation = self.units_per_second = self.bill = None
        self.reposted, self.empty = set(), set()
        self.slowness = 1.0
        self.repetition_delay = 250e-6
        self.failing, self.faults, self.watch = set(), {}, lambda: None
        self.jobs, self.open_batches, self.calls = [], set(), Counter()
        self.visible, self.cx_errors = list(CRNS), {}
        account = {"channel": "ibm_quantum_platform", "token": "made-up"}
        monkeypatch.setattr(AccountManager, "get", lambda **_: Account.create_account(**account))
        monkeypatch.setattr(Account, "list_instances", lambda _: self._instances())
        monkeypatch.setattr(
            runtime.qiskit_runtime_service, "RuntimeClient", lambda params: _Client(self, params)
        )
        monkeypatch.setattr(time, "sleep", self._sleep)
        monkeypatch.setattr(socket.socket, "connect", _no_connection)
        monkeypatch.setattr(socket, "getaddrinfo", _no_connection)

    def backend(self, instance="free", **options):
        """The device, as a new process gets it."""
        delivery._open_jobs.clear()
        service = runtime.QiskitRuntimeService(instance="auto")
        return service.backend(DEVICE, instance=CRNS[instance], **options)

    @property
    def paid(self):
        """The name of every circuit that was sent."""
        return [name for job in self.jobs for name in job.circuits]

    def spent(self, instance):
        return sum(job.billed for job in self.jobs if job.instance == instance)

    def is_spent(self, instance):
        return self.quota[instance] is not None and self.spent(instance) >= self.quota[instance]

    def work(self):
        """Run the jobs whose turn has come."""
        for number, job in enumerate(self.jobs):
            turn = job.sent + self.queue + number * self.spacing
            if job.status != "Queued" or self.clock < turn or self.is_spent(job.instance):
                continue
            began = min(each.started for each in self.jobs if each.batch == job.batch)
            if job.batch and job.instance == "free" and turn > began + OPEN_PLAN_BATCH_SECONDS:
                job.status, job.reason = "Failed", {"reason": "the batch has ended"}
            else:
                job.started = turn
                self._run(number, job)

    def _run(self, number, job):
        program = job.program
        device = _device().with_shot_seed(number)
        results = [_sample(item, program.shots, device) for item in program.items]
        shots = sum(math.prod(next(iter(each.values())).shape[:-1]) for each in results)
        # IBM's formula, with 5 µs for a circuit.
        usual = 1.7 + shots * (self.repetition_delay + 14e-6)
        job.billed = math.ceil(self.slowness * (self.bill(shots) if self.bill else usual))
        if job.cap is not None and job.billed > job.cap:
            job.status, job.billed = "Cancelled", job.cap
            job.reason = {"reason": "Ran too long", "reason_code": 1305}
        elif number in self.failing:
            job.status, job.reason = "Failed", {"reason": "the fridge is warm"}
        else:
            job.status, job.result = "Completed", _encoded(results, job.params)
            job.counts = [_counts(next(iter(each.values()))) for each in results]

    def _sleep(self, seconds):
        self.clock += seconds
        if self.calls["job_get"] > 20_000 or self.clock > 86_400:
            raise WaitedForEver

    def _instances(self):
        return [
            {"crn": CRNS[name], "name": name, "plan": name, "tags": [], "pricing_type": name}
            for name in self.visible
        ]


class _Client:
    """Has the methods of ``RuntimeClient``. Like it, it sees one instance."""

    def __init__(self, cloud, params):
        self._cloud, self._instance = cloud, params.instance
        self._name = next((name for name in CRNS if CRNS[name] == params.instance), None)

    def __getattr__(self, name):
        answer, cloud = getattr(_Client, f"_on_{name}"), self._cloud

        def call(*arguments, **options):
            number = cloud.calls[name]
            cloud.calls[name] += 1
            self._strike(name, number, "before")
            cloud.work()
            response = answer(self, *arguments, **options)
            self._strike(name, number, "after")
            return response

        return call

    def _strike(self, *moment):
        self._cloud.watch()
        if moment in self._cloud.faults:
            raise self._cloud.faults[moment]

    def _job(self, job_id):
        for job in self._cloud.jobs:
            if (job.id, job.instance) == (job_id, self._name):
                return job
        raise RequestsApiError("404 Client Error: Not Found", 404)

    def _on_list_backends(self, include_mocks=False):
        return [{"name": DEVICE}]

    def _on_backend_configuration(self, backend_name, **_):
        configuration = _stored(FakeManilaV2.conf_filename) | {"backend_name": DEVICE}
        configuration["default_rep_delay"] = self._cloud.repetition_delay * 1e6
        cx = next(gate for gate in configuration["gates"] if gate["name"] == "cx")
        configuration["gates"].append(cx | {"name": "rzz", "parameters": ["theta"]})
        configuration["basis_gates"].append("rzz")
        return configuration

    def _on_backend_properties(self, backend_name, datetime=None, calibration_id=None):
        properties = _stored(FakeManilaV2.props_filename) | {"backend_name": DEVICE}
        gates = properties["gates"]
        for gate in gates:
            if error := self._cloud.cx_errors.get(tuple(sorted(gate["qubits"]))):
                gate["parameters"][0]["value"] = error
        gates += json.loads(json.dumps([g | {"gate": "rzz"} for g in gates if g["gate"] == "cx"]))
        if datetime is not None:
            properties["last_update_date"] = datetime.isoformat()
            next(each for each in properties["qubits"][0] if each["name"] == "T1")["value"] = 123
        return properties

    def _on_backend_status(self, backend_name):
        status = {"operational": True, "pending_jobs": 0, "status_msg": "active"}
        return {"backend_name": DEVICE, "backend_version": "1.0.0", **status}

    def _on_cloud_usage(self):
        cloud = self._cloud
        seconds = {
            "consumed": cloud.spent(self._name),
            "limit": cloud.quota[self._name],
            "allocation": cloud.allocation,
        }
        unit, rate = ("ru", cloud.units_per_second) if cloud.units_per_second else ("seconds", 1)
        usage = {f"usage_{k}_{unit}": rate * v for k, v in seconds.items() if v is not None}
        return usage | {"usage_limit_reached": cloud.is_spent(self._name)}

    def _on_create_session(self, backend, instance, max_time, mode):
        assert mode == "batch", "a session is billed by the clock"
        self._cloud.open_batches.add(batch := f"batch-{self._cloud.calls['create_session']}")
        return {"id": batch}

    def _on_close_session(self, session_id):
        self._cloud.open_batches.discard(session_id)

    def _on_program_run(self, params, session_id, job_tags, max_execution_time, **_):
        cloud, tags, params = self._cloud, list(job_tags or []), json.loads(json.dumps(params))
        for _ in range(1 + (cloud.calls["program_run"] - 1 in cloud.reposted)):
            job_id = f"job-{len(cloud.jobs)}"
            cloud.jobs.append(
                Job(job_id, self._name, tags, max_execution_time, session_id, cloud.clock, params)
            )
        return {"id": job_id, "backend": DEVICE}

    def _on_job_get(self, job_id, exclude_params=True):
        job = self._job(job_id)
        return {
            "id": job.id,
            "backend": DEVICE,
            "created": STARTED,
            "program": {"id": "executor"},
            "state": {"status": job.status, **job.reason},
            "tags": job.tags,
            "session_id": job.batch,
            **({} if exclude_params else {"params": job.params}),
        }

    def _on_jobs_get(self, limit, skip, job_tags, **_):
        found = [
            self._on_job_get(job.id)
            for job in self._cloud.jobs
            if job.instance == self._name
            and set(job_tags or []) <= set(job.tags)
            and self._cloud.clock >= job.sent + self._cloud.listing_lag
        ]
        return {"jobs": found[skip : skip + limit], "count": len(found)}

    def _on_job_cancel(self, job_id):
        if (job := self._job(job_id)).status != "Queued":
            raise RequestsApiError("409 Client Error: Conflict", 409)
        job.status = "Cancelled"

    def _on_job_results(self, job_id):
        is_empty = self._cloud.calls["job_results"] - 1 in self._cloud.empty
        return "" if is_empty else self._job(job_id).result

    def _on_job_metadata(self, job_id):
        cloud, job = self._cloud, self._job(job_id)
        usage = {"status": "completed", "qpu_charge_time_seconds": job.billed}
        if job.billed and cloud.clock < job.started + cloud.billing_lag:
            usage = {"status": "pending", "qpu_charge_time_seconds": 0}
        elif cloud.units_per_second:
            usage = {"status": "completed", "value": cloud.units_per_second * job.billed}
        return {"timestamps": {"running": STARTED}, "usage": usage}


def _no_connection(*_, **__):
    raise AssertionError("the runtime has a request that the stand-in does not answer")


def _stored(name):
    return json.loads(Path(FakeManilaV2.dirname, name).read_text())


@cache
def _device():
    target = FakeManilaV2().target
    target.add_instruction(RZZGate(Parameter("angle")), dict(target["cx"]))
    return SimulatedDevice(target, seed=0)


def _sample(item, shots, device):
    """What the program "executor" returns for one item: each register's bits, and any flips."""
    flips = {}
    if hasattr(item, "samplex"):
        samplex, given = item.samplex.finalize(), item.samplex_arguments
        drawn = [samplex.sample(given[at], item.shape[0], rng=1) for at in np.ndindex(given.shape)]
        for name, first in drawn[0].items():
            stacked = np.stack([each[name] for each in drawn], axis=1)
            flips[name] = stacked.reshape(*item.shape, *first.shape[1:])
        values = flips.pop("parameter_values")
    else:
        values = item.circuit_arguments
    (result,) = device.run([(item.circuit, values)], shots=shots).result()
    return {name: bits.to_bool_array("little") for name, bits in result.data.items()} | flips


def _counts(bits):
    rows = bits.reshape(-1, bits.shape[-1])[:, ::-1].astype(int)
    return dict(Counter("".join(map(str, row)) for row in rows.tolist()))


def _encoded(results, params):
    def tensors(arrays):
        return {
            name: CompressedTensorModel.from_numpy(np.asarray(array)).model_dump()
            for name, array in arrays.items()
        }

    program = params["quantum_program"]
    return json.dumps(
        {
            "schema_version": params["schema_version"],
            "data": [{"results": tensors(each), "metadata": {}} for each in results],
            "metadata": {"chunk_timing": []},
            "passthrough_data": program["passthrough_data"],
            "semantic_role": program["semantic_role"],
        }
    )
