"""``learned-layout pack``: many small circuits side by side."""

from pathlib import Path
from typing import Any

import click

from .. import options, searching


@click.command()
@searching.circuits_argument
@searching.output_option("the packed circuits")
@click.option(
    "--spacing",
    type=click.IntRange(min=0),
    default=1,
    show_default=True,
    help="Idle qubits between two circuits.",
)
@click.option(
    "--max-loss",
    type=click.FloatRange(0, 1),
    default=0.2,
    show_default=True,
    help="The share of its score alone that a circuit may lose.",
)
@searching.search_options
def command(
    circuit_paths: tuple[Path, ...],
    output: Path | None,
    plot: Path | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Put the circuits of these files side by side, in as few circuits as possible.

    Register meas of circuit 3 becomes c3_meas. Nothing is sent to the device.
    """
    from ...api.packing import pack_circuits

    circuits, names = searching.read_all(circuit_paths)
    searching.check_numbered(output, len(circuits))
    device = searching.take_device(settings)
    packed = pack_circuits(circuits, device.backend, **settings)
    options.say(f"Packed {len(circuits)} circuits into {len(packed.groups)}.")
    searching.write_all(packed.circuits, output)
    searching.draw(device, packed, settings, plot)
    group_of = {index: number for number, group in enumerate(packed.groups) for index in group}
    entries = [
        {
            "name": name,
            "packed_in": group_of[index],
            "score": part.score,
            "score_alone": part.score_alone,
            "layout": part.layout,
        }
        for index, (name, part) in enumerate(zip(names, packed.parts, strict=True))
    ]
    if as_json:
        searching.print_result(device, circuits=entries)
    else:
        options.print_entries("circuit", dict(enumerate(entries)))
