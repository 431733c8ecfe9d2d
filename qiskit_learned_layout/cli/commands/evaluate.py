"""``learned-layout evaluate``."""

from pathlib import Path
from typing import Any

import click

from ..._support.outputs import FileKind, kind_of_file
from ...training import evaluate
from ..measurements import measurement_options, read_measurements
from ..options import INPUT_PATH, json_option, print_json


@click.command()
@measurement_options
@click.option(
    "--weights",
    "--model",
    "judged",
    type=INPUT_PATH,
    help="A weights or predictor file.  [default: the packaged weights]",
)
@json_option
def command(judged: Path | None, as_json: bool, **options: Any) -> None:
    """Judge weights or a predictor on measured results.

    DATA are run logs, IBM's job downloads, or CSV files of layout and fidelity. The table also
    shows the packaged weights, the calibration product and random choice.
    """
    subject: Any = judged
    if judged is not None and kind_of_file(judged) is FileKind.MODEL:
        from ...predictors import load_predictor

        subject = load_predictor(judged)
    evaluation = evaluate(read_measurements(**options), subject)
    if as_json:
        print_json(evaluation.to_dict())
    else:
        click.echo(evaluation)
