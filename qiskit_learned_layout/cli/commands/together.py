"""``learned-layout together``: one initial layout for several circuit files."""

from pathlib import Path
from typing import Any

import click

from .. import options, searching


@click.command()
@searching.circuits_argument
@searching.output_option("the transpiled circuits")
@click.option(
    "--observables",
    multiple=True,
    metavar="TERMS",
    help=f"{searching.OBSERVABLES_HELP} Give it once for all, or once for each circuit.",
)
@searching.search_options
def command(
    circuit_paths: tuple[Path, ...],
    output: Path | None,
    observables: tuple[str, ...],
    plot: Path | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Transpile the circuits of these files from one initial layout, the best for them all.

    Those that differ only in one-qubit gates also get the same swaps. Nothing is sent.
    """
    from ...api.together import place_together
    from ..files.observables import read_observables

    circuits, names = searching.read_all(circuit_paths)
    searching.check_numbered(output, len(circuits))
    if len(observables) not in (0, 1, len(circuits)):
        raise click.UsageError(f"Give --observables once, or for each of {len(circuits)} circuits.")
    terms = [
        read_observables(observables[index % len(observables)], circuit.num_qubits)
        if observables
        else None
        for index, circuit in enumerate(circuits)
    ]
    device = searching.take_device(settings)
    placed = place_together(circuits, device.backend, observables=terms, **settings)
    searching.write_all(placed, output)
    searching.draw(device, placed, settings, plot)
    entries = []
    for name, circuit, own in zip(names, placed, terms, strict=True):
        log_score = searching.budget_of(circuit, device.backend, own, settings).log_score
        entries.append({"name": name, **searching.figures_of(circuit, log_score, device.backend)})
    layout = max(map(searching.layout_of, placed), key=len)
    if as_json:
        searching.print_result(device, layout=layout, circuits=entries)
    else:
        options.print_entries("circuit", dict(enumerate(entries)))
        click.echo(f"\nlayout: {layout}")
