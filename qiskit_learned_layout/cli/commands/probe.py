"""``learned-layout probe``: choose among the best layouts by echo experiments."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..._support.terminal import table
from .. import options
from ..files import outputs
from ..spending import SpendingFlags, max_seconds_option, spending_options

if TYPE_CHECKING:
    from ...api.candidate import Candidate

_FIELDS = (
    *("layout", "qubits", "score", "log_score", "predicted"),
    *("echo", "echo_error", "echo_kind", "echo_fidelity"),
)


@click.command(context_settings={"show_default": True})
@options.circuit_argument
@options.backend_option
@click.option("--budget", type=click.IntRange(1), default=30, help="The most circuits to send.")
@click.option("--shots", type=click.IntRange(1), default=1024, help="Shots of each circuit sent.")
@options.log_option
@click.option(
    "--output",
    "-o",
    type=outputs.CIRCUIT_OUTPUT,
    help="Write the best transpiled circuit to a .qpy, .qasm, .qasm2 or .qasm3 file.",
)
@click.option("--top", type=click.IntRange(1), default=10, help="Layouts to list.")
@click.option(
    "--echo",
    type=click.Choice(["framed", "plain", "random"]),
    default="framed",
    help="With Paulis between the halves, without, or of random circuits of the same shape.",
)
@options.parameter_values_option
@click.option(
    "--anneal",
    type=click.Choice(["exponential", "logarithmic"]),
    help="Search by annealing with this cooling, at one job for each layout.",
)
@click.option("--pack/--no-pack", default=True, help="Run layouts that lie apart in one circuit.")
@click.option(
    "--max-readout-error",
    type=click.FloatRange(0, 1, min_open=True),
    default=0.15,
    help="Keep off qubits that misread more often.",
)
@options.avoid_option
@options.within_option
@click.option("--dynamical-decoupling", is_flag=True, help="Decouple idle qubits.")
@options.weights_option
@options.optimization_level_option
@options.seed_option
@max_seconds_option
@spending_options
@outputs.writes_files
@options.json_option
def command(
    circuit_path: Path,
    backend_name: str,
    log: Path | None,
    output: Path | None,
    top: int,
    anneal: Any,
    dynamical_decoupling: bool,
    as_json: bool,
    **settings: Any,
) -> None:
    """Choose among the best layouts of CIRCUIT by running it and its inverse on the device.

    A snapshot or a calibration file is simulated. After an interruption, the same command with the
    same --log goes on where it was and sends nothing twice.
    """
    from ...probing.annealing import Annealing
    from ...probing.probe import probe
    from ...probing.request import ProbeRequest
    from ..files.circuit_files import read_circuit, write_circuit

    spending = SpendingFlags.take(settings)
    request = ProbeRequest(
        read_circuit(circuit_path), annealing=anneal and Annealing(anneal), **settings
    )
    candidates: list[Candidate] = []
    with spending.runner(
        backend_name, log, as_json, dynamical_decoupling=dynamical_decoupling, seed=request.seed
    ) as runner:
        candidates = probe(request, runner.backend, runner)
    if not candidates:
        return

    if output and not spending.dry_run:
        options.say(f"Wrote {output} ({write_circuit(candidates[0].circuit, output)}).")
    source = "hardware" if runner.hardware else "simulation"
    if as_json:
        listed = [{name: getattr(each, name) for name in _FIELDS} for each in candidates[:top]]
        options.print_json({"source": source, "probed": len(candidates), "candidates": listed})
    else:
        _print_candidates(candidates, top, source)
    if log:
        options.say(
            f"To learn from the echoes: learned-layout fit {shlex.quote(str(log))} -o w.json"
        )


def _print_candidates(candidates: list["Candidate"], top: int, source: str) -> None:
    rows = [
        [
            rank,
            f"{each.score:#.4g}",
            f"{each.predicted:#.4g}",
            f"{each.echo:.3f} +- {each.echo_error:.3f}",
            each.layout,
        ]
        for rank, each in enumerate(candidates[:top], 1)
    ]
    echo = f"echo ({candidates[0].echo_kind})"
    click.echo(table([["rank", "score", "before", echo, "layout"], *rows]))
    click.echo(f"Layouts probed: {len(candidates):,} ({source}).")
