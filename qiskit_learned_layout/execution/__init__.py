"""Running circuits on a Sampler, the run log, and the simulated device."""

from ..simulation.device import SimulatedDevice
from .cost import Cost
from .sending.jobs import JobError

__all__ = ["Cost", "JobError", "SimulatedDevice"]
