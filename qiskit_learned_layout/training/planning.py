"""Collecting in two steps, for users who run the jobs themselves."""

from qiskit.transpiler import Target

from .._support.files import PathLike
from ..device.backend import Backend
from ..execution.plan import Plan
from ..execution.runner import Runner
from ..execution.sending.limits import CIRCUITS_PER_JOB
from ..execution.spending import MAX_SECONDS, Agreement
from .collection_request import Circuits, Request


def plan_collection(
    backend: Backend,
    path: PathLike,
    *,
    max_seconds: float = MAX_SECONDS,
    circuits: Circuits | None = None,
    layouts: int = 16,
    widths: tuple[int, int] = (3, 8),
    shots: int | None = None,
    seed: int | None = None,
    readout_correction: bool = False,
    dynamical_decoupling: bool = False,
    twirling: bool = False,
    pack: bool | None = None,
    circuits_per_job: int = CIRCUITS_PER_JOB,
    hardware: bool | None = None,
) -> Plan:
    """Plan what :func:`collect` would send and write the plan to the run log. Nothing is sent.

    The same call gives the same plan later, in any process, so results can be taken in when they
    arrive. The arguments are those of :func:`collect`, but for these:

    Args:
        max_seconds: Sets the size of the default collection. It limits nothing that you send.
        dynamical_decoupling: Whether you will decouple. It is recorded with the results.
        twirling: Whether you will twirl. It is recorded with the results.
        hardware: Whether the results will come from hardware. By default they are taken to,
            unless ``backend`` is a snapshot or a simulator. A Target cannot tell, so it needs this.
    """
    if path is None:
        raise TypeError("path must name a run log, such as 'run.jsonl': it keeps the plan.")
    request = Request(
        circuits, layouts, widths, shots, seed, readout_correction, pack, circuits_per_job
    )
    if hardware is None and isinstance(backend, Target):
        raise ValueError(
            "A Target does not say whether its results will come from a real device. "
            "Pass hardware=True or hardware=False."
        )
    with Runner(
        backend,
        path,
        Agreement(max_seconds),
        dynamical_decoupling=dynamical_decoupling,
        twirling=twirling,
        hardware=hardware,
    ) as runner:
        return Plan.of(runner, request.round(runner))
