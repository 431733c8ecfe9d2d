"""``learned-layout collect``: run training circuits and log the results."""

import re
import shlex
from pathlib import Path
from typing import Any

import click

from ..options import (
    INPUT_PATH,
    OUTPUT_PATH,
    backend_option,
    json_option,
    print_json,
    say,
    seed_option,
)
from ..spending import SpendingFlags, max_seconds_option, spending_options

_POSITIVE = click.IntRange(1)


def _widths(_: click.Context, __: click.Parameter, text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,5})\s*(?:(?:[-–,: ]|\.\.)\s*(\d{1,5}))?\s*", text)
    if not match or not 2 <= int(match[1]) <= int(match[2] or match[1]):
        raise click.BadParameter(f"Give a number or a range from 2 up, such as 3-8, not {text!r}.")
    return int(match[1]), int(match[2] or match[1])


@click.command(context_settings={"show_default": True})
@click.argument("files", metavar="[CIRCUIT]...", nargs=-1, type=INPUT_PATH)
@backend_option
@click.option(
    "--output", "-o", required=True, type=OUTPUT_PATH, help="The run log to write or go on with."
)
@click.option(
    "--circuits",
    type=_POSITIVE,
    help="How many random circuits.  [default: a survey, and as many as fit --max-seconds]",
)
@click.option("--layouts", type=click.IntRange(2), default=16, help="Layouts of each circuit.")
@click.option(
    "--widths",
    default="3-8",
    callback=_widths,
    metavar="MIN-MAX",
    help="Qubits of the random circuits.",
)
@click.option(
    "--shots",
    type=_POSITIVE,
    help="Shots of each circuit sent.  [default: to suit --max-seconds; 1024 if you name the "
    "circuits]",
)
@click.option(
    "--pack/--no-pack",
    default=None,
    help="Run layouts that lie apart in one circuit.  [default: unless you name the circuits]",
)
@click.option("--readout-correction", is_flag=True, help="Take readout errors out of the labels.")
@click.option("--dynamical-decoupling", is_flag=True, help="Decouple idle qubits.")
@click.option("--twirling", is_flag=True, help="Twirl gates and measurements (hardware only).")
@click.option("--circuits-per-job", type=_POSITIVE, default=300, help="The size of a job.")
@seed_option
@max_seconds_option
@spending_options
@json_option
def command(
    files: tuple[Path, ...],
    backend_name: str,
    output: Path,
    circuits: int | None,
    dynamical_decoupling: bool,
    twirling: bool,
    as_json: bool,
    **settings: Any,
) -> None:
    """Run training circuits on a device and log the results.

    The circuits are random ones, or those in your CIRCUIT files (OpenQASM or QPY). A snapshot or a
    calibration file is simulated. After an interruption, the same command goes on where it was
    and sends nothing twice.
    """
    from dataclasses import asdict

    from ...training.collecting.request import CollectionRequest
    from ..files.circuit_files import read_circuits

    if files and circuits is not None:
        raise click.UsageError("Give circuit files or --circuits, not both.")
    spending = SpendingFlags.take(settings)
    own = [circuit for path in files for circuit in read_circuits(path)]
    request = CollectionRequest(own if files else circuits, **settings)
    options = {"dynamical_decoupling": dynamical_decoupling, "twirling": twirling}
    with spending.runner(backend_name, output, seed=request.seed, **options) as runner:
        round = request.round(runner, progress=True)
        cost = runner.remaining(round)
        if open_jobs := len(runner.log.attempts):
            say(f"Jobs of an earlier run that have no result in the log yet: {open_jobs}.")
        runner.execute(round)
    measurements = runner.log.measurements()
    source = "hardware" if runner.hardware else "simulation"
    groups = len({measurement.group for measurement in measurements})
    if as_json:
        held: dict[str, Any] = {"circuits": groups, "layouts": len(measurements)}
        usages = runner.log.usages.values()
        is_known = all(usage.seconds is not None for usage in usages)
        held |= {
            "billed": runner.log.billed if is_known else None,
            "resource_units": sum(usage.units or 0 for usage in usages) or None,
        }
        print_json({"log": str(output), "source": source, "cost": asdict(cost), **held})
    elif not spending.dry_run:
        click.echo(f"{output}: {len(measurements):,} layouts of {groups:,} circuits ({source}).")
        say(f"Next: learned-layout fit {shlex.quote(str(output))} -o weights.json")
