"""Choosing a layout by Loschmidt echoes on the device.

The method is that of Peters et al., "Qubit assignment using time reversal" (2022).

    request ─► pool ─┬─► forecast ─► beliefs ─► shortlist ─┬─► echo_runner  ─► Candidates
                     └─► walk (annealing, neighbourhoods) ─┘   (experiments, echo, estimates)
"""

from .annealing import Annealing
from .probe import probe_layouts

__all__ = ["Annealing", "probe_layouts"]
