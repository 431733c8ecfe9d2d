"""Running one circuit as several compilers made it, to see which comes out best.

request ─► entrants ─► experiments ─► one job ─► estimates ─► result
"""

from .compare import compare_on_device
from .result import Comparison, Entry

__all__ = ["Comparison", "Entry", "compare_on_device"]
