"""``learned-layout compare``: measure our circuit against Qiskit's on a device."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .. import options
from ..files import outputs
from ..searching import OBSERVABLES_HELP
from ..spending import SpendingFlags, seconds_option, spending_options

if TYPE_CHECKING:
    from ...comparing.result import Comparison

_FIELDS = ("source", "method", "shots", "winner", "tied", "seconds_needed", "verdict")


@click.command(context_settings={"show_default": True})
@options.circuit_argument
@options.backend_option
@options.log_option
@click.option(
    "--rival",
    "rival_paths",
    type=options.INPUT_PATH,
    multiple=True,
    help="A file with the circuit as someone else has transpiled it. Repeat the option for more.",
)
@seconds_option(10)
@options.parameter_values_option
@click.option("--observables", metavar="TERMS", help=OBSERVABLES_HELP)
@click.option(
    "--plot",
    type=outputs.PICTURE_OUTPUT,
    is_flag=False,
    flag_value=outputs.DefaultName("comparison.png"),
    help="Draw the result to a .png, .svg or .pdf file (comparison.png if none is named).",
)
@click.option("--dynamical-decoupling", is_flag=True, help="Decouple idle qubits.")
@options.weights_option
@options.optimization_level_option
@options.seed_option
@spending_options
@outputs.writes_files
@options.json_option
def command(
    circuit_path: Path,
    backend_name: str,
    log: Path | None,
    rival_paths: tuple[Path, ...],
    plot: Path | None,
    dynamical_decoupling: bool,
    as_json: bool,
    **settings: Any,
) -> None:
    """Run CIRCUIT as we transpile it, as Qiskit's level 3 does, and as any rivals do.

    A snapshot or a calibration file is simulated. The same command with the same --log sends
    nothing twice.
    """
    from ...comparing.compare import compare
    from ...comparing.request import CompareRequest
    from ..files.circuit_files import read_circuit
    from ..files.observables import read_observables

    spending, circuit = SpendingFlags.take(settings), read_circuit(circuit_path)
    if settings["observables"] is not None:
        settings["observables"] = read_observables(settings["observables"], circuit.num_qubits)
    rivals = {str(path): read_circuit(path) for path in rival_paths}
    request = CompareRequest(circuit, rivals, spending.max_seconds, **settings)
    comparison = None
    with spending.runner(
        backend_name, log, as_json, dynamical_decoupling=dynamical_decoupling, seed=request.seed
    ) as runner:
        comparison = compare(request, runner)
    if comparison is None:
        return

    if as_json:
        options.print_json(_as_data(comparison))
    else:
        click.echo(comparison)
    if plot and not spending.dry_run:
        from ...visualization import plot_comparison

        plot_comparison(comparison, path=plot, force=True)
        options.say(f"Wrote {plot}.")
    if log:
        options.say(
            f"To learn from the counts: learned-layout fit {shlex.quote(str(log))} -o w.json"
        )


def _as_data(comparison: "Comparison") -> dict[str, Any]:
    entries = {
        name: {"fidelity": each.fidelity, "interval": each.interval, "forecast": each.forecast}
        for name, each in comparison.items()
    }
    return {**{name: getattr(comparison, name) for name in _FIELDS}, "entries": entries}
