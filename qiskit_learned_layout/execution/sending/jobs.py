"""What can be said of any provider's job, and of the errors that it meets."""

import re
from typing import Any

from qiskit.exceptions import QiskitError

PAY_AGAIN = "pay for it again with resend=True (--resend)"
_SECRET = re.compile(r"(?i)(bearer|token|api[-_]?key|password|secret)\W{1,4}[\w.~+/=-]{8,}")


class JobError(QiskitError):
    """A job failed, or could not be sent or fetched. The run log holds all that came back."""


def id_of(job: Any) -> str | None:
    """The id of a job. An executor's future has none."""
    return str(job.job_id()) if hasattr(job, "job_id") else None


def cause_of(error: BaseException) -> str:
    """One line about an error, without anything that looks like a credential."""
    text = " ".join(str(getattr(error, "message", error)).split()).rstrip(".")
    text = _SECRET.sub(r"\1 [hidden]", text)[:300]
    return f"{type(error).__name__}: {text}" if text else type(error).__name__
