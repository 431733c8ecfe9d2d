"""The chip, coloured by learned cost, with layouts drawn on it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from .._support.files import PathLike
from ..device.backend import Backend
from ..device.calibration import Calibration
from ..device.figures import Flags, Floats, Ints
from ..noise.elements import element_errors
from ..noise.weights import Weights, weights_for
from ..survey.result import Change, Survey
from .coordinates import qubit_positions
from .figures import (
    BLUE,
    GREEN,
    RED,
    as_text,
    check_picture,
    device_title,
    finished,
    label_log_axis,
    new_figure,
)
from .footprints import Footprint, default_label, footprint

_IDLE_SECONDS = 1e-6
_COLOURS = ListedColormap(colormaps["YlOrRd"](np.linspace(0.03, 1, 256)))
# Each layout is a band under the chip: its colour, and its width in coupler lengths. The first
# is filled and the others are outlines round it, so that all stay visible where they overlap.
_BANDS = (("#6cb8ec", 0.8), ("#222222", 0.97), (GREEN, 1.14), (BLUE, 1.31))
_OUTLINE = 0.09
_MOST_CHANGES, _LEAST_CHANGE = 12, 1.5
_CAUSES = {"readout": "read", "one_qubit": "sx", "two_qubit": "2q"}
_QUBIT, _COUPLER = 0.56, 0.17


class _Canvas(NamedTuple):
    """Draws in units of a coupler's length, which takes ``points`` on the page."""

    axes: Axes
    positions: Floats
    points: float

    def discs(self, qubits: Any, diameter: float, **style: Any) -> None:
        x, y = self.positions[qubits].T
        self.axes.scatter(x, y, s=(diameter * self.points) ** 2, clip_on=False, **style)

    def lines(self, couplers: Ints, width: float, **style: Any) -> None:
        segments = list(self.positions[couplers])
        self.axes.add_collection(LineCollection(segments, linewidths=width * self.points, **style))

    def band(self, used: Footprint, width: float, colour: str, layer: float) -> None:
        self.discs(used.qubits, width, color=colour, linewidths=0, zorder=layer)
        self.lines(used.couplers, width - 0.3, color=colour, zorder=layer)

    def tag(self, place: Floats, text: str, colour: str) -> None:
        box = {"boxstyle": "round,pad=0.12", "facecolor": colour, "linewidth": 0}
        style: dict[str, Any] = {"color": "white", "ha": "center", "va": "center", "zorder": 4}
        self.axes.text(
            place[0], place[1], as_text(text), size=0.22 * self.points, bbox=box, **style
        )


def plot_chip(
    backend: Backend | Survey,
    layouts: Any = None,
    *,
    weights: Weights | PathLike | None = None,
    path: PathLike | None = None,
    force: bool = False,
) -> Figure:
    """Draw a device, with each qubit and coupler coloured by its learned cost.

    Args:
        backend: A backend or a Target; or a survey, whose greatest findings are tagged.
        layouts: A Candidate, a transpiled circuit, a list of qubits, or what ``place_together``,
            ``pack_circuits`` or ``best_shape`` returns; or a dictionary from labels to up to four
            of those. The first is tagged with the circuit's own qubit numbers.
        weights: Weights or their file. By default, those that ``transpile`` would use.
        path: A .png, .svg or .pdf file to write.
        force: Whether to replace a file that is not a picture. A run log or an input never is.
    """
    check_picture(path, force, weights)
    changes: list[Change] = []
    if isinstance(backend, Survey):
        backend, changes = backend.target, backend.changes
    calibration, weights = Calibration.of(backend), weights_for(backend, weights)
    if not isinstance(layouts, Mapping):
        layouts = {} if layouts is None else {default_label(layouts): layouts}
    if len(layouts) > len(_BANDS):
        raise ValueError(f"One picture holds {len(_BANDS)} layouts, not {len(layouts)}. Split it.")
    footprints = {label: footprint(layout, calibration) for label, layout in layouts.items()}
    qubit_costs, coupler_costs = _costs(calibration, weights)

    figure, canvas = _canvas(calibration, path)
    figure.suptitle(device_title(calibration, weights))
    key = _draw_layouts(canvas, footprints) + _draw_dead(canvas, calibration)
    live_qubits, live_couplers = ~calibration.dead_qubits, ~calibration.dead_edges
    scale = _colour_bar(figure, 0.08, qubit_costs[live_qubits], "Qubit: readout and 1 µs idle")
    _draw_qubits(canvas, live_qubits, scale.to_rgba(qubit_costs))
    scale = _colour_bar(figure, 0.55, coupler_costs[live_couplers], "Coupler: one gate")
    couplers = calibration.edges[live_couplers]
    canvas.lines(couplers, _COUPLER + 0.04, color="#555555", zorder=1)
    canvas.lines(couplers, _COUPLER, color=scale.to_rgba(coupler_costs[live_couplers]), zorder=2)
    if footprints:
        for qubit, name in next(iter(footprints.values())).names.items():
            canvas.tag(canvas.positions[qubit] + (0.36, -0.38), name, BLUE)
    key += _draw_changes(canvas, changes)
    if key:
        place = (0.5, 1 - 0.35 / figure.get_figheight())
        figure.legend(handles=key, loc="upper center", bbox_to_anchor=place, ncols=3, frameon=False)
    return finished(figure, path)


def _costs(calibration: Calibration, weights: Weights) -> tuple[Floats, Floats]:
    """Learned errors in percent."""
    learned = {cause: pair[1] for cause, pair in element_errors(calibration, weights).items()}
    # Half of each rate is the chance of a Pauli error.
    idle = _IDLE_SECONDS * (learned["relaxation"] + learned["dephasing"]) / 2
    return -100 * np.expm1(-learned["readout"] - idle), -100 * np.expm1(-learned["two_qubit"])


def _canvas(calibration: Calibration, path: PathLike | None) -> tuple[Figure, _Canvas]:
    """Axes of a fixed scale, with room above for the key and below for the colour bars."""
    edges = [(a, b) for a, b in calibration.edges.tolist()]
    positions = qubit_positions(calibration.num_qubits, edges)
    extent = positions.max(axis=0) + 1.6
    inches = float(np.clip(8 / extent.max(), 0.42, 0.7))
    above, below = 0.85, 0.8
    width, height = max(inches * extent[0], 6.6), inches * extent[1] + above + below
    figure = new_figure(width, height, path)
    figure.set_layout_engine("none")
    axes = figure.add_axes((0, below / height, 1, 1 - (above + below) / height))
    middle = positions[:, 0].max() / 2
    axes.set_xlim(middle - width / inches / 2, middle + width / inches / 2)
    axes.set_ylim(extent[1] - 0.8, -0.8)
    axes.set_axis_off()
    return figure, _Canvas(axes, positions, 72 * inches)


def _draw_layouts(canvas: _Canvas, footprints: Mapping[str, Footprint]) -> list[Any]:
    key = []
    for index, (label, used) in enumerate(footprints.items()):
        colour, width = _BANDS[index]
        canvas.band(used, width, colour, layer=-index)
        if index:
            canvas.band(used, width - _OUTLINE, "white", layer=0.5 - index)
        fill = "white" if index else colour
        key.append(Patch(facecolor=fill, edgecolor=colour, linewidth=1.5, label=as_text(label)))
    return key


def _draw_changes(canvas: _Canvas, changes: list[Change]) -> list[Any]:
    """Tags each qubit's or coupler's greatest change, for the few that changed most."""
    greatest: dict[tuple[int, ...], Change] = {}
    for change in changes:
        if change.factor >= _LEAST_CHANGE and len(greatest) < _MOST_CHANGES:
            greatest.setdefault(change.element, change)
    for element, (cause, _, reported, surveyed) in greatest.items():
        text = f"×{surveyed / reported:.2g}"
        text = "dead" if surveyed >= 1 else "works" if reported >= 1 else text
        place = canvas.positions[list(element)].mean(axis=0)
        place[1] += 0.42 if len(element) == 1 else 0
        canvas.tag(place, f"{_CAUSES[cause]} {text}", RED)
    return [Patch(color=RED, label="Surveyed over reported error")] if greatest else []


def _draw_dead(canvas: _Canvas, calibration: Calibration) -> list[Any]:
    qubits, couplers = calibration.dead_qubits, calibration.edges[calibration.dead_edges]
    canvas.discs(qubits, _QUBIT, color="black", marker="s", linewidths=0, zorder=3)
    canvas.lines(couplers, 0.04, color="black", linestyles=":", zorder=1)
    x, y = canvas.positions[couplers].mean(axis=1).T
    canvas.axes.plot(x, y, "kX", markersize=0.28 * canvas.points, markeredgewidth=0)
    kinds: list[Any] = [("Dead qubit", "s", qubits.any()), ("Dead coupler", "X", len(couplers))]
    return [
        Line2D([], [], markersize=8, label=label, color="black", linestyle="", marker=marker)
        for label, marker, present in kinds
        if present
    ]


def _draw_qubits(canvas: _Canvas, live: Flags, colours: Floats) -> None:
    canvas.discs(live, _QUBIT, c=colours[live], edgecolors="#555555", linewidths=0.7, zorder=3)
    is_light = live & (colours[:, :3] @ [0.3, 0.6, 0.1] > 0.5)
    for qubit, (x, y) in enumerate(canvas.positions):
        ink = "black" if is_light[qubit] else "white"
        size = 0.235 * canvas.points
        canvas.axes.text(x, y, str(qubit), color=ink, size=size, ha="center", va="center_baseline")


def _colour_bar(figure: Figure, left: float, costs: Floats, label: str) -> ScalarMappable:
    if not len(costs):  # All are dead, so there is no scale to show.
        return ScalarMappable(cmap=_COLOURS)
    # A few nearly dead parts would otherwise press all others into one colour.
    low, high = costs.min(), float(np.quantile(costs, 0.95))
    scale = ScalarMappable(LogNorm(low, high := max(high, 1.5 * low)), _COLOURS)
    height = figure.get_figheight()
    axes = figure.add_axes((left, 0.58 / height, 0.37, 0.13 / height))
    figure.colorbar(scale, axes, orientation="horizontal", extend="max")
    axes.set_xlabel(f"{label} (learned error, %)", size=9)
    label_log_axis(axes.xaxis, low, high)
    return scale
