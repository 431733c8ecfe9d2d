"""What a comparison on the device found."""

import numpy as np
from matplotlib.figure import Figure

from .._support.files import PathLike
from ..comparing.result import Comparison
from .figures import BLUE, RED, as_text, check_picture, finished, new_figure


def plot_comparison(
    comparison: Comparison, *, path: PathLike | None = None, force: bool = False
) -> Figure:
    """Draw each circuit's measured figure with its 95% interval, beside our forecast.

    Args:
        comparison: What ``compare_on_device`` returns.
        path: A .png, .svg or .pdf file to write.
        force: Whether to replace a file that is not a picture. A run log or an input never is.
    """
    check_picture(path, force)
    if not isinstance(comparison, Comparison):
        raise TypeError(f"Expected what compare_on_device returns, not {comparison!r:.60}.")
    entries, rows = comparison.values(), range(len(comparison))
    measured = np.array([entry.fidelity for entry in entries])
    reach = np.abs(np.array([entry.interval for entry in entries]).T - measured)

    figure = new_figure(8, 1.8 + 0.45 * len(rows), path)
    axes = figure.subplots()
    label = f"Measured ({comparison.source}), with its 95% interval"
    axes.errorbar(measured, rows, xerr=reach, fmt="o", color=BLUE, capsize=4, label=label)
    axes.plot([entry.forecast for entry in entries], rows, "x", color=RED, label="Forecast")
    axes.set_yticks(rows, [as_text(name) for name in comparison])
    by_echoes = ", from echoes" * comparison.method.startswith("echo")
    axes.set(xlabel=comparison.figure.capitalize() + by_echoes, ylim=(len(rows) - 0.5, -0.5))
    axes.set_title(as_text(comparison.verdict), size="medium", wrap=True)
    axes.grid(axis="x", alpha=0.3)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return finished(figure, path)
