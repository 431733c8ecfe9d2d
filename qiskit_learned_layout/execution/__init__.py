"""Running circuits on a Sampler, the run log, and the simulated device."""

from typing import TYPE_CHECKING

from .. import _on_first_use

if TYPE_CHECKING:
    from ..simulation import SimulatedDevice
    from .cost import Cost
    from .sending.jobs import JobError

__all__ = ["Cost", "JobError", "SimulatedDevice"]

_HOMES = {"Cost": ".cost", "JobError": ".sending.jobs", "SimulatedDevice": "..simulation"}


__getattr__ = _on_first_use(__name__, _HOMES)
