"""Where a layout loses its score."""

from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._support.files import PathLike
from .figures import BLUE, GREY, check_picture, finished, new_figure

_MOST_BARS = 10


def plot_budget(explanation: Any, *, path: PathLike | None = None, force: bool = False) -> Figure:
    """Draw an error budget by cause, and its dearest qubits and couplers.

    Args:
        explanation: A Candidate, or what ``Candidate.explain`` or ``score_circuit`` returns.
        path: A .png, .svg or .pdf file to write.
        force: Whether to replace a file that is not a picture. A run log or an input never is.
    """
    check_picture(path, force)
    if hasattr(explanation, "explain"):
        explanation = explanation.explain()
    if not hasattr(explanation, "by_cause"):
        raise TypeError(
            f"Expected one Candidate or its explanation, not {type(explanation).__name__}. "
            "For a transpiled circuit, pass score_circuit(circuit, backend)."
        )
    panels = {
        "By cause": explanation.by_cause,
        "By qubit": {str(qubit): v for qubit, v in explanation.by_qubit.items()},
        "By coupler": {f"{a}–{b}": v for (a, b), v in explanation.by_coupler.items()},
    }
    rows = min(max(map(len, panels.values())), _MOST_BARS + 1)
    figure = new_figure(10, 1.5 + 0.28 * rows, path)
    figure.suptitle(
        f"Error budget: score {explanation.score:.3g}, log score {explanation.log_score:.3g}"
    )
    figure.supxlabel("Loss of log score (and share of the whole)", size="medium")
    for axes, (title, shares) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        _draw_bars(axes, shares, explanation.log_score)
        axes.set(title=title, ylim=(rows - 0.4, -0.6))
    return finished(figure, path)


def _draw_bars(axes: Axes, shares: Mapping[str, float], whole: float) -> None:
    names = sorted(shares, key=shares.__getitem__)
    losses, colours = [-shares[name] for name in names], [BLUE] * len(names)
    if len(names) > _MOST_BARS + 1:
        # Their sum would dwarf the other bars.
        rest = losses[_MOST_BARS:]
        names[_MOST_BARS:] = [f"mean of\n{len(rest)} others"]
        losses[_MOST_BARS:], colours[_MOST_BARS:] = [sum(rest) / len(rest)], [GREY]
    bars = axes.barh(names, losses, color=colours)
    axes.bar_label(bars, [f"{abs(loss / (whole or 1)):.1%}" for loss in losses], padding=3, size=9)
    axes.set_xlim(0, 1.25 * max(losses, default=0) or 1)
    axes.locator_params(axis="x", nbins=4)
    axes.spines[["top", "right"]].set_visible(False)
