"""The options, inputs and outputs of the commands that search for layouts."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from . import options
from .backends import NamedBackend, resolve_backend
from .files import outputs

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

    from ..api.explanation import Explanation
    from ..device.backend import Backend

_SCORING = ("weights", "dynamical_decoupling", "readout_mitigation")

circuits_argument = click.argument(
    "circuit_paths", metavar="CIRCUIT...", nargs=-1, required=True, type=options.INPUT_PATH
)
plot_option = click.option(
    "--plot",
    type=outputs.PICTURE_OUTPUT,
    is_flag=False,
    flag_value=outputs.DefaultName("layout.png"),
    help="Draw the chip to a .png, .svg or .pdf file (layout.png if none is named).",
)
OBSERVABLES_HELP = "What an Estimator will measure: 'ZZI, 0.5 IXX', 'Z0 Z5', or a file of such."

device_options = options.all_of(
    options.backend_option,
    options.avoid_option,
    options.within_option,
    options.weights_option,
    click.option(
        "--history",
        multiple=True,
        metavar="FILE|DAYS",
        help="Pool past calibrations with today's: a file (repeat the option for more), or a "
        "number of days for a device of your account.",
    ),
    options.seed_option,
    plot_option,
    outputs.writes_files,
    options.json_option,
)
search_options = options.all_of(
    device_options,
    click.option("--dynamical-decoupling", is_flag=True, help="The job will run with decoupling."),
    click.option("--staggered-decoupling", is_flag=True, help="With staggered decoupling."),
    click.option("--readout-mitigation", is_flag=True, help="With readout errors mitigated."),
    options.optimization_level_option,
    click.option("--effort", type=float, help="A factor on the search's work, such as 10."),
)


def output_option(what: str) -> Callable[[options.Command], options.Command]:
    text = f"Write {what} to a .qpy, .qasm, .qasm2 or .qasm3 file."
    return click.option("--output", "-o", type=outputs.CIRCUIT_OUTPUT, help=text)


def check_numbered(output: Path | None, most: int) -> None:
    """Check the numbered files that up to ``most`` circuits would go to."""
    from .files.circuit_files import numbered_paths

    for path in numbered_paths(output, most) if output else ():
        outputs.check(path, None)


def take_device(settings: dict[str, Any]) -> NamedBackend:
    """The device with its history. What remains in ``settings`` is as the library takes it."""
    if settings.pop("staggered_decoupling", False):
        settings["dynamical_decoupling"] = "staggered"
    device, history = resolve_backend(settings.pop("backend_name")), settings.pop("history")
    if not history:
        return device
    from ..noise.target import learned_target

    past = int(history[0]) if len(history) == 1 and history[0].isdecimal() else history
    return replace(device, backend=learned_target(device.backend, history=past))


def read_all(paths: Sequence[Path]) -> tuple[list["QuantumCircuit"], list[str]]:
    """The circuits of some files, and a name for each."""
    from .files.circuit_files import read_circuits

    files = {path: read_circuits(path) for path in dict.fromkeys(paths)}
    names = [
        f"{path.name}[{index}]" if len(files[path]) > 1 else path.name
        for path in paths
        for index in range(len(files[path]))
    ]
    return [circuit for path in paths for circuit in files[path]], names


def write_all(circuits: Sequence["QuantumCircuit"], output: Path | None) -> None:
    from .files.circuit_files import write_circuits

    for path, form in write_circuits(circuits, output) if output else ():
        options.say(f"Wrote {path} ({form}).")


def draw(
    device: NamedBackend, layouts: Any, settings: Mapping[str, Any], plot: Path | None
) -> None:
    if plot:
        from ..visualization import plot_chip

        plot_chip(device.backend, layouts, weights=settings["weights"], path=plot, force=True)
        options.say(f"Wrote {plot}.")


def layout_of(placed: "QuantumCircuit") -> list[int]:
    if placed.layout is None:
        return list(range(placed.num_qubits))
    return placed.layout.initial_index_layout(filter_ancillas=True)


def budget_of(
    placed: "QuantumCircuit", backend: "Backend", terms: Any, settings: Mapping[str, Any]
) -> "Explanation":
    """The error budget for observables on the qubits of the circuit as it was given."""
    from ..api.placed import score_circuit

    terms = None if terms is None else terms.apply_layout(placed.layout)
    return score_circuit(placed, backend, observables=terms, **{k: settings[k] for k in _SCORING})


def figures_of(placed: "QuantumCircuit", log_score: float, backend: "Backend") -> dict[str, Any]:
    return {"score": math.exp(log_score), "log_score": log_score, **size_of(placed, backend)}


def size_of(placed: "QuantumCircuit", backend: "Backend") -> dict[str, Any]:
    from ..circuit.schedule import duration
    from ..circuit.sizes import two_qubit_depth, two_qubit_gates
    from ..device.calibration import Calibration

    return {
        "two_qubit_gates": two_qubit_gates(placed),
        "two_qubit_depth": two_qubit_depth(placed),
        "duration": duration(placed, Calibration.of(backend)),
    }


def print_result(device: NamedBackend, **result: Any) -> None:
    options.print_json({"backend": {"name": device.name, "kind": device.kind}, **result})
