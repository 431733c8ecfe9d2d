"""What ``--backend NAME`` stands for.

The spelling of the name alone decides its kind, and no kind falls back on another: a snapshot
never stands in for a real device, and a slip of the finger never reaches a paid one.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import click

from .._support.extras import require
from .._support.terminal import printable

if TYPE_CHECKING:
    from ..device.backend import Backend

Kind = Literal["snapshot", "account", "file"]

BACKEND_HELP = (
    "A snapshot (fake_fez), a device of your IBM account (ibm_fez), "
    "a calibration file (*.csv, *.json), or a survey (*.jsonl)."
)
_ACCOUNT_PREFIX = "account:"
_DESCRIPTIONS = {
    "snapshot": "a stored snapshot, not the live device",
    "account": "a real device of your IBM account",
    "file": "read from a file, not the live device",
}


@dataclass(frozen=True)
class NamedBackend:
    """A ``BackendV2`` (for a file, a ``Target``) and where it came from."""

    backend: "Backend"
    name: str
    kind: Kind

    @property
    def is_hardware(self) -> bool:
        """Whether a job sent to it costs the user money."""
        return self.kind == "account"

    def __str__(self) -> str:
        return f"{self.name} ({self.backend.num_qubits} qubits; {_DESCRIPTIONS[self.kind]})"


def kind_of(name: str) -> Kind:
    """The kind of backend that ``name`` spells, without looking anything up."""
    lowered = name.strip().lower()
    if lowered.endswith((".csv", ".tsv", ".txt", ".json", ".jsonl")) or "/" in name or "\\" in name:
        return "file"
    return "account" if lowered.startswith(("ibm", _ACCOUNT_PREFIX)) else "snapshot"


def resolve_backend(name: str, instance: str | None = None) -> NamedBackend:
    """Find the backend, and say on standard error which kind it is."""
    kind = kind_of(name)
    if kind == "account":
        backend = _account_device(name, instance)
    elif instance is not None:
        raise click.UsageError(f"--instance is for a device of your IBM account, not for {name}.")
    else:
        backend = _file(name) if kind == "file" else _snapshot(name)
    found = NamedBackend(backend, printable(backend.name or Path(name).name), kind)
    click.echo(f"Backend: {found}", err=True)
    return found


def _file(name: str) -> "Backend":
    from ..device.files import load_calibration
    from ..execution.log.journal import is_run_log

    if is_run_log(name):
        from ..survey import load_survey

        return load_survey(name).target
    return load_calibration(name)


def _snapshot(name: str) -> "Backend":
    from ..execution.snapshots import snapshot

    try:
        return snapshot(name.strip())
    except ValueError as error:
        raise ValueError(
            f"{str(error).rstrip('.')}. For a device of your account write ibm_NAME or "
            f"{_ACCOUNT_PREFIX}NAME; for a calibration file, a path such as ./{name}"
        ) from None


def _account_device(name: str, instance: str | None) -> "Backend":
    runtime = require("qiskit_ibm_runtime", "ibm")
    from qiskit.providers.exceptions import QiskitBackendNotFoundError

    name = name.strip().lower().removeprefix(_ACCOUNT_PREFIX)
    if not name:
        raise ValueError(f"Name a device after {_ACCOUNT_PREFIX!r}, as in account:ibm_fez.")
    offline = "To work offline, name a snapshot such as fake_fez, or a calibration file."
    try:
        service = runtime.QiskitRuntimeService(instance=instance)
        backend = service.backend(name)
    except QiskitBackendNotFoundError:
        holder = "Your IBM account" if instance is None else f"The instance {instance}"
        raise ValueError(f"{holder} has no device {name}. {offline}") from None
    except Exception as error:
        if instance is not None and isinstance(error, runtime.exceptions.IBMInputValueError):
            raise ValueError(
                f"Your IBM account has no instance {instance}. Give a name or a CRN that "
                "QiskitRuntimeService().instances() lists."
            ) from None
        # The client's own message may quote the request, and so the credentials.
        raise ConnectionError(
            f"Cannot reach {name} through a saved IBM account ({type(error).__name__}). Check the "
            f"network, or save an account with QiskitRuntimeService.save_account(). {offline}"
        ) from None
    # An account of the channel "local" answers with snapshots.
    if not isinstance(backend, runtime.IBMBackend):
        raise ValueError(f"Your saved account gives a simulator for {name}. {offline}")
    for each in service.instances():
        if each["crn"] == service.active_instance():
            click.echo(f"Instance: {each['name']} ({each['plan']} plan)", err=True)
    return backend
