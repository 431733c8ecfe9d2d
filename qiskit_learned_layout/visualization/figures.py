"""What all pictures share: colours, words, and making and saving a figure."""

import io

import matplotlib as mpl
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from .._support.files import PathLike, as_path
from .._support.outputs import FileKind, check_output, write_output
from .._support.terminal import printable
from ..device.calibration import Calibration
from ..noise.weights import Weights

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, GREEN, RED, GREY = "#0072b2", "#009e73", "#d55e00", "#8c8c8c"
SUFFIXES = (".png", ".svg", ".pdf")
_DOTS_PER_INCH = 120


def check_picture(path: PathLike | None, force: bool, *inputs: object) -> None:
    """Refuse, before anything is drawn, a path that may not be written."""
    if path is not None:
        picture_format(path)
        check_output(path, FileKind.PICTURE, force, inputs)


def new_figure(width: float, height: float, path: PathLike | None) -> Figure:
    """A figure for ``pyplot.show``, or, if it goes to a file, one that opens no window."""
    if path is not None:
        return Figure((width, height), layout="constrained")
    from matplotlib import pyplot

    return pyplot.figure(figsize=(width, height), layout="constrained")


def finished(figure: Figure, path: PathLike | None) -> Figure:
    """``figure``, saved if there is a path, which `check_picture` has allowed."""
    if path is not None:
        content = io.BytesIO()
        figure.savefig(content, format=picture_format(path), dpi=_DOTS_PER_INCH)
        write_output(path, content.getvalue(), FileKind.PICTURE, force=True)
    elif "inline" in mpl.get_backend():
        from matplotlib import pyplot

        pyplot.close(figure)  # A notebook would show it twice: as open, and as returned.
    return figure


def picture_format(path: PathLike) -> str:
    """The format that a file's name asks for."""
    suffix = as_path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise ValueError(f"Cannot tell a format from {path}. End it in {', '.join(SUFFIXES)}.")
    return suffix[1:]


def as_text(words: object) -> str:
    """A user's words, kept from being read as a formula."""
    return printable(str(words)).replace("$", r"\$")


def device_title(calibration: Calibration, weights: Weights) -> str:
    """The device, the day of its calibration and the weights' source, as far as they are known."""
    parts = [calibration.name or f"{calibration.num_qubits}-qubit device"]
    if calibration.date:
        parts.append(f"calibrated {calibration.date[:10]}")
    if (source := weights.provenance.get("data", "none")) != "none":
        parts.append(f"weights from {source}")
    return as_text(", ".join(parts))


def label_log_axis(axis: Axis, low: float, high: float) -> None:
    """Plain numbers on a logarithmic axis, few enough to read over any range."""
    steps = (1, 2, 5) if high < 100 * low else (1,)
    axis.set_major_locator(MaxNLocator(4) if high < 5 * low else LogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
