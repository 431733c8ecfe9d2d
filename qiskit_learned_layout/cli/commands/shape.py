"""``learned-layout shape``: a device's best chain, ring or tree."""

from pathlib import Path
from typing import Any

import click

from .. import searching


@click.command()
@click.argument("shape", type=click.Choice(["chain", "ring", "tree"]))
@click.argument("size", type=click.IntRange(min=1), required=False)
@click.option(
    "--gates",
    type=click.IntRange(min=1),
    help="Two-qubit gates on each edge, to weigh against readout.  [default: 10; 1 for a tree]",
)
@searching.device_options
def command(plot: Path | None, as_json: bool, **settings: Any) -> None:
    """Find the best chain, ring or tree of SIZE qubits, or without SIZE, the largest.

    A tree's edges come in the order that fans out at the least depth. Nothing is sent.
    """
    from ...api.shapes import best_shape

    device = searching.take_device(settings)
    settings["seed"] = settings["seed"] or 0
    found = best_shape(device.backend, **settings)
    searching.draw(device, {f"{found.kind} of {len(found.qubits)}": found}, settings, plot)
    result = {"shape": found.kind, "size": len(found.qubits), "qubits": found.qubits}
    result |= {"edges": found.edges} | ({"depth": found.depth} if found.kind == "tree" else {})
    if as_json:
        searching.print_result(device, **result)
    else:
        click.echo("\n".join(f"{key}: {value}" for key, value in result.items()))
