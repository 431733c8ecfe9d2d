"""What the weights make of each reported error."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._support.files import PathLike
from ..device.backend import Backend
from ..device.calibration import Calibration
from ..device.figures import Floats
from ..noise.elements import element_errors
from ..noise.rates import COUPLER_CAUSES
from ..noise.weights import Weights, weights_for
from .figures import (
    BLUE,
    GREY,
    RED,
    check_picture,
    device_title,
    finished,
    label_log_axis,
    new_figure,
)

_PANELS = {
    "two_qubit": ("Two-qubit gate error (%)", lambda rate: -100 * np.expm1(-rate)),
    "readout": ("Readout error (%)", lambda rate: -100 * np.expm1(-rate)),
    "one_qubit": ("One-qubit gate error (%)", lambda rate: -100 * np.expm1(-rate)),
    "relaxation": ("Relaxation rate (1/ms)", lambda rate: rate / 1e3),
    "dephasing": ("Dephasing rate (1/ms)", lambda rate: rate / 1e3),
    "crosstalk": ("ZZ crosstalk (kHz)", lambda rate: rate / (2e3 * np.pi)),
}
_MOST_NAMED = 3
_LEAST_FACTOR_NAMED = 1.25


def plot_errors(
    backend: Backend,
    weights: Weights | PathLike | None = None,
    *,
    path: PathLike | None = None,
    force: bool = False,
) -> Figure:
    """Draw the learned against the reported error of each live qubit and coupler.

    Args:
        backend: A backend or a Target.
        weights: Weights or their file, usually fitted on this device.
        path: A .png, .svg or .pdf file to write.
        force: Whether to replace a file that is not a picture. A run log or an input never is.
    """
    check_picture(path, force, weights)
    calibration, weights = Calibration.of(backend), weights_for(backend, weights)
    errors = element_errors(calibration, weights)
    shrunk = element_errors(calibration, replace(weights, local={}))
    qubits = np.arange(calibration.num_qubits).astype(str), ~calibration.dead_qubits
    couplers = np.array([f"{a}–{b}" for a, b in calibration.edges]), ~calibration.dead_edges
    figure = new_figure(10, 7, path)
    figure.suptitle(f"Learned against reported error: {device_title(calibration, weights)}")
    figure.supxlabel("Reported (above the line: worse than reported)", size="medium")
    figure.supylabel("Learned", size="medium")
    for axes, (cause, (title, shown)) in zip(
        figure.subplots(2, 3).flat, _PANELS.items(), strict=True
    ):
        names, live = couplers if cause in COUPLER_CAUSES else qubits
        reported, learned = map(shown, errors[cause])
        known = live & (reported > 0)
        axes.set_title(title, size="medium")
        if known.any():
            found = errors[cause][1][known] / shrunk[cause][1][known]
            _draw_panel(axes, reported[known], learned[known], found, names[known].tolist())
        else:
            axes.text(0.5, 0.5, "not reported", ha="center", color=GREY)
            axes.set(xticks=[], yticks=[])
    return finished(figure, path)


def _draw_panel(
    axes: Axes, reported: Floats, learned: Floats, factors: Floats, names: Sequence[str]
) -> None:
    """``factors`` is what training found of each element itself, apart from shrinking them all."""
    limits = np.min([reported, learned]) / 1.4, np.max([reported, learned]) * 1.4
    axes.set(xscale="log", yscale="log", xlim=limits, ylim=limits)
    axes.plot(limits, limits, color=GREY, linewidth=1)
    axes.scatter(reported, learned, s=18, color=BLUE, alpha=0.7, linewidths=0)
    label_log_axis(axes.xaxis, *limits)
    label_log_axis(axes.yaxis, *limits)
    furthest = np.argsort(-np.abs(np.log(factors)))[:_MOST_NAMED]
    named = [i for i in furthest if max(factors[i], 1 / factors[i]) > _LEAST_FACTOR_NAMED]
    # A list in the corner stays readable where labels at the points would collide.
    axes.scatter(reported[named], learned[named], s=24, color=RED, linewidths=0)
    listed = "\n".join(f"{names[i]}: ×{factors[i]:.2g}" for i in named)
    axes.text(0.03, 0.97, listed, color=RED, size=9, va="top", transform=axes.transAxes)
