"""Pictures, in matplotlib. Each function returns its figure, and saves it if given a ``path``."""

from .._support.extras import require

require("matplotlib", "plot")

from .budget import plot_budget  # noqa: E402
from .chip import plot_chip  # noqa: E402
from .comparison import plot_comparison  # noqa: E402
from .errors import plot_errors  # noqa: E402
from .scores import plot_scores  # noqa: E402

__all__ = ["plot_budget", "plot_chip", "plot_comparison", "plot_errors", "plot_scores"]
