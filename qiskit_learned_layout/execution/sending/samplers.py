"""What can be known about a backend and a Sampler without sending anything."""

import math
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from qiskit.primitives import StatevectorSampler
from qiskit.providers import BackendV2
from qiskit.transpiler import Target

from ..._support.terminal import printable
from ...api.outlook import DEFAULT_REPETITION_DELAY, repetition_delay_of
from ...device.backend import Backend
from .retries import FEW_TRIES, with_retries

# The one twirling group of the runtime that takes a fractional two-qubit gate.
RZZ_TWIRL = "local_pauli"
_SIMULATOR_MODULES = (
    "qiskit_aer.",
    "qiskit_ibm_runtime.fake_provider.",
    "qiskit.providers.fake_provider.",
    "qiskit.providers.basic_provider.",
    "qiskit_learned_layout.simulation.",
)


def backend_of(sampler: Any) -> Backend | None:
    """The backend that a sampler says it runs on, if any."""
    backend = getattr(sampler, "backend", None)
    return backend() if callable(backend) else backend


def is_ibm_backend(backend: Backend | None) -> bool:
    """Whether this is a device of an IBM account."""
    # Whoever holds such a backend has imported the runtime, which takes seconds.
    runtime = sys.modules.get("qiskit_ibm_runtime")
    return runtime is not None and isinstance(backend, runtime.IBMBackend)


def refresh(backend: Backend) -> None:
    """Renew a live device's calibration, which its backend object keeps from when it was made."""
    if not is_ibm_backend(backend):
        return
    if getattr(backend, "is_mock", False):
        raise ValueError(f"{printable(backend.name)} gives random counts. Use the real device.")
    with suppress(Exception):  # the older calibration will do, and sending reports a bad connection
        with_retries(backend.refresh, FEW_TRIES)


def runs_on_hardware(backend: Backend, sampler: Any) -> bool:
    """Whether jobs may cost money. What is not known to be a simulator is taken for hardware."""
    if sampler is None:
        return not isinstance(backend, Target) and not _is_simulator(backend)
    own = backend_of(sampler)
    return not (_is_simulator(sampler) or _is_simulator(backend if own is None else own))


def hides_its_device(sampler: Any) -> bool:
    """Whether a sampler is no known simulator and names no backend, so that it may run anywhere."""
    return sampler is not None and backend_of(sampler) is None and not _is_simulator(sampler)


def check_sampler(backend: Backend, sampler: Any) -> None:
    """Refuse a sampler that is none, or whose results would be filed under another device."""
    if not callable(getattr(sampler, "run", None)) or isinstance(sampler, BackendV2 | type):
        raise TypeError(
            f"sampler must be a V2 Sampler, not {sampler!r:.60}. Pass Sampler(mode=backend), "
            "or leave it out."
        )
    own = backend_of(sampler)
    if (
        own is not None
        and is_ibm_backend(own)
        and not isinstance(backend, Target)
        and own.name != backend.name
    ):
        raise ValueError(
            f"The sampler runs on {printable(own.name)}, but the circuits are for "
            f"{printable(str(backend.name))}. Pass the sampler's backend."
        )


def resolve_option(sampler: Any, name: str, asked: bool | None) -> bool:
    """Whether "dynamical_decoupling" or "twirling" is on. ``asked`` counts if it cannot be seen."""
    actual = _option(sampler, name)
    if None not in (actual, asked) and actual != asked:
        raise ValueError(
            f"{name}={asked} was asked for, but the sampler has it {'on' if actual else 'off'}. "
            "Set it in the sampler's own options, and leave the argument out."
        )
    return bool(asked if actual is None else actual)


def repetition_delay(backend: Backend, sampler: Any) -> float:
    """Seconds between shots, which is most of what a shot costs."""
    chosen = _nested(sampler, "options", "execution", "rep_delay")
    if isinstance(chosen, float):
        return chosen
    # A Target does not know it, but the sampler's backend may.
    delay = repetition_delay_of(backend_of(sampler)) or repetition_delay_of(backend)
    return float(delay or DEFAULT_REPETITION_DELAY)


def twirls_readout(sampler: Any, twirling: bool) -> bool:
    """Whether measurements are twirled, which makes a qubit's two readout errors equal."""
    options = _nested(sampler, "options", "twirling")
    return twirling if options is None else getattr(options, "enable_measure", None) is True


def cannot_twirl_rzz(sampler: Any) -> bool:
    """Whether this is the runtime's Sampler, set to twirl gates in a way that rzz does not bear."""
    options = _nested(sampler, "options", "twirling")
    return _nested(options, "enable_gates") is True and _nested(options, "group") != RZZ_TWIRL


def shots_taken(sampler: Any, twirling: bool, shots: int) -> int:
    """Twirling rounds shots up to whole randomizations, by default of 64 shots or more."""
    if not twirling:
        return shots
    options = _nested(sampler, "options", "twirling")
    count, each = (
        _nested(options, "num_randomizations"),
        _nested(options, "shots_per_randomization"),
    )
    if not isinstance(each, int):
        each = math.ceil(shots / count) if isinstance(count, int) else max(64, -(-shots // 32))
    return each * (count if isinstance(count, int) else math.ceil(shots / each))


def can_tag(sampler: Any) -> bool:
    """Whether the sampler takes job tags, as the runtime's does."""
    return hasattr(_nested(sampler, "options", "environment"), "job_tags")


def can_cap(sampler: Any) -> bool:
    """Whether the sampler takes a limit on a job's hardware time, as the runtime's does."""
    return hasattr(_nested(sampler, "options"), "max_execution_time")


def own_cap(sampler: Any) -> int | None:
    """The limit that the user has set there."""
    for holder in (_nested(sampler, "options"), _nested(sampler, "options", "environment")):
        if isinstance(cap := _nested(holder, "max_execution_time"), int) and cap:
            return cap
    return None


@contextmanager
def job_options(sampler: Any, tags: list[str], max_seconds: float) -> Iterator[None]:
    """Tag and cap the jobs that the sampler sends meanwhile, as far as it can."""
    with ExitStack() as changes:

        def change(holder: Any, name: str, value: Any) -> None:
            changes.callback(setattr, holder, name, getattr(holder, name))
            setattr(holder, name, value)

        if can_tag(sampler):
            environment = sampler.options.environment
            change(environment, "job_tags", [*(environment.job_tags or []), *tags])
        if can_cap(sampler) and math.isfinite(max_seconds):
            change(sampler.options, "max_execution_time", int(max_seconds))
        yield


def _is_simulator(thing: Any) -> bool:
    return isinstance(thing, StatevectorSampler) or any(
        kind.__module__.startswith(_SIMULATOR_MODULES) for kind in type(thing).__mro__
    )


def _option(sampler: Any, name: str) -> bool | None:
    if (group := _nested(sampler, "options", name)) is not None:
        switches = ("enable", "enable_gates", "enable_measure")
        return any(getattr(group, switch, None) is True for switch in switches)
    if isinstance(own := getattr(sampler, name, None), bool | str):
        return bool(own)  # a log does not tell staggered pulses from others
    return False if _is_simulator(sampler) else None


def _nested(thing: Any, *names: str) -> Any:
    for name in names:
        thing = getattr(thing, name, None)
    return thing
