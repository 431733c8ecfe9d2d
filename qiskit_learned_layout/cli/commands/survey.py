"""``learned-layout survey``: measure a whole chip in one short job."""

from pathlib import Path
from typing import Any

import click

from ..options import OUTPUT_PATH, backend_option, json_option, print_json, seed_option
from ..spending import SpendingFlags, seconds_option, spending_options


@click.command(context_settings={"show_default": True})
@backend_option
@click.option(
    "--output", "-o", required=True, type=OUTPUT_PATH, help="The run log to write or go on with."
)
@seconds_option(5)
@seed_option
@spending_options
@json_option
def command(
    backend_name: str, output: Path, seed: int | None, as_json: bool, **settings: Any
) -> None:
    """Measure the readout and gate errors of a whole chip, and say what changed most.

    A snapshot or a calibration file is simulated. The same command again sends nothing twice.
    """
    from dataclasses import asdict

    from ...survey.result import survey_in
    from ...survey.running import round_to_send

    spending = SpendingFlags.take(settings)
    with spending.runner(backend_name, output, seed=seed) as runner:
        round = round_to_send(runner, spending.max_seconds, seed, progress=True)
        report: dict[str, Any] = {"log": str(output), "cost": asdict(runner.remaining(round))}
        runner.execute(round)
    report["source"] = "hardware" if runner.hardware else "simulation"
    if not spending.dry_run:
        survey = survey_in(runner.log, round.name, output, runner.backend)
        report |= {"time": survey.time, "changes": [each._asdict() for each in survey.changes]}
        if not as_json:
            click.echo(survey)
    if as_json:
        print_json(report)
