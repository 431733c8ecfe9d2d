"""How well the score foretells measurements."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.stats import kendalltau

from .._support.files import PathLike
from ..device.figures import Floats
from ..noise.weights import Weights, as_weights
from ..training.dataset import Dataset, as_dataset
from ..training.fitting import memory
from ..training.fitting.choosing import scorer
from .figures import BLUE, RED, check_picture, finished, new_figure

_MOST_VECTOR_POINTS = 5000
_MOST_TICKS = 5  # Differences of scores have many digits.


def plot_scores(
    dataset: Dataset | PathLike,
    weights: Weights | PathLike | None = None,
    *,
    path: PathLike | None = None,
    force: bool = False,
) -> Figure:
    """Draw the score of every measured layout against its measured fidelity.

    The left panel shows them as they are, where the size of a circuit explains most. The right
    one takes out each circuit's mean, which leaves what a choice of layout depends on.

    Args:
        dataset: The measurements, or their file.
        weights: Weights or their file. By default, those that ``transpile`` would use.
        path: A .png, .svg or .pdf file to write.
        force: Whether to replace a file that is not a picture. A run log or an input never is.
    """
    check_picture(path, force, dataset, weights)
    dataset, weights = as_dataset(dataset), as_weights(weights)
    if not len(dataset):
        raise ValueError("The data set holds no measurements. Collect some first.")
    scores = [np.exp(each) for each in map(scorer(weights), dataset)]
    fidelities = [group.fidelities for group in dataset]
    title = f"{len(dataset.runs):,} layouts of {len(dataset):,} circuits, from {dataset.source}"
    seen = memory.recalled(weights)
    if trained_on := sum(group.fingerprint in seen for group in dataset):
        title += f" (the weights were fitted on {trained_on:,} of the circuits)"

    figure = new_figure(10, 5, path)
    figure.suptitle(title)
    left, right = figure.subplots(1, 2)
    _draw_points(left, scores, fidelities)
    left.set(title="All circuits", xlabel="Score", ylabel="Measured fidelity")
    left.legend(loc="upper left", markerscale=1.5)
    _draw_points(right, [s - s.mean() for s in scores], [f - f.mean() for f in fidelities])
    right.set(
        title=f"Within each circuit{_agreement(scores, fidelities)}",
        xlabel="Score − the circuit's mean",
        ylabel="Measured fidelity − the circuit's mean",
    )
    return finished(figure, path)


def _draw_points(axes: Axes, scores: list[Floats], fidelities: list[Floats]) -> None:
    x, y = np.concatenate(scores), np.concatenate(fidelities)
    chosen = np.array([(s.max(), f[s.argmax()]) for s, f in zip(scores, fidelities, strict=True)])
    style: dict[str, Any] = {"s": 14, "linewidths": 0, "rasterized": len(x) > _MOST_VECTOR_POINTS}
    axes.scatter(x, y, color=BLUE, alpha=0.35, label="A layout", **style)
    axes.scatter(*chosen.T, color=RED, label="A circuit's best-scored layout", **style)
    axes.grid(alpha=0.3)
    axes.locator_params("x", nbins=_MOST_TICKS)
    axes.ticklabel_format(useOffset=False)


def _agreement(scores: list[Floats], fidelities: list[Floats]) -> str:
    pairs = [(s, f) for s, f in zip(scores, fidelities, strict=True) if np.ptp(s) and np.ptp(f)]
    taus = [kendalltau(*pair).statistic for pair in pairs]
    return f": mean Kendall τ {np.mean(taus):.2f}" if taus else ""
