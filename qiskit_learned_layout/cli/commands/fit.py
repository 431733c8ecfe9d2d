"""``learned-layout fit``."""

from pathlib import Path
from typing import Any

import click

from ..._support.outputs import FileKind
from ...training import Dataset, evaluate, fit
from ...training.fitting.loss_names import LOSSES, parse_loss
from ...training.importing.job_downloads import files_of_jobs
from ..files import outputs
from ..measurements import measurement_options, read_measurements
from ..options import INPUT_PATH, OUTPUT_PATH, json_option, print_json, say, seed_option

SCORES = ("learned", "paper")
PREDICTORS = ("qfid", "capability", "error_rates", "residual")
_FOR_SCORES_ONLY = ("loss", "shared_only", "folds")


def _loss(_: click.Context, __: click.Parameter, name: str) -> str:
    try:
        parse_loss(name := name.strip().lower().replace("-", "_"))
    except ValueError as error:
        raise click.BadParameter(str(error)) from None
    return name


@click.command()
@measurement_options
@click.option("--output", "-o", required=True, type=OUTPUT_PATH, help="The file to write.")
@click.option(
    "--model",
    type=click.Choice(SCORES + PREDICTORS),
    help="Weights of our score or the paper's, or one of the predictors.  [default: learned]",
)
@click.option(
    "--loss", default="rank_mse", show_default=True, callback=_loss, help=", ".join(LOSSES) + "."
)
@click.option("--init", type=INPUT_PATH, help="Weights or a predictor to update.")
@click.option("--shared-only", is_flag=True, help="Fit weights that suit any device.")
@click.option(
    "--folds",
    type=click.IntRange(0),
    default=5,
    show_default=True,
    help="Folds for the held-out figures; 0 skips them.",
)
@seed_option
@outputs.writes_files
@json_option
@click.pass_context
def command(
    context: click.Context,
    output: Path,
    model: str | None,
    init: Path | None,
    seed: int | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Fit weights or a predictor to measured results, and judge it on held-out circuits.

    DATA are run logs, IBM's job downloads, or CSV files of layout and fidelity.
    """
    settings = {name: options.pop(name) for name in _FOR_SCORES_ONLY}
    downloads = [file for path in options["paths"] for file in files_of_jobs(path)]
    outputs.check(output, FileKind.MODEL if model in PREDICTORS else FileKind.WEIGHTS, downloads)
    if model in PREDICTORS:
        for name in ("loss", "shared_only"):
            if context.get_parameter_source(name) != click.core.ParameterSource.DEFAULT:
                raise click.UsageError(f"--{name.replace('_', '-')} is not for the model {model}.")
    dataset = read_measurements(**options)
    if model in PREDICTORS:
        fitted, evaluation = _predictor(dataset, model, init, seed, bool(settings["folds"]))
        fitted.save(output, force=True)
    else:
        weights = fit(dataset, model=model, init=init, seed=seed, progress=True, **settings)
        weights.save(output, force=True)
        evaluation = evaluate(dataset, weights) if weights.provenance["held_out"] else None
    say(f"Wrote {output}.")
    if as_json:
        held_out = evaluation and evaluation.to_dict()
        print_json({"output": str(output), "source": dataset.source, "held_out": held_out})
    else:
        click.echo(evaluation or "No circuit was held out, so judge the result on other data.")
    if model not in PREDICTORS and (evaluation is None or evaluation.helped):
        say(f"To use them, transpile with target=learned_target(backend, weights={str(output)!r}).")


def _predictor(
    dataset: Dataset, model: str, init: Path | None, seed: int | None, judged: bool
) -> tuple[Any, Any]:
    """A predictor of all the data, and the figures of one that did not see a fifth of it."""
    from ...predictors import fit_predictor, load_predictor

    earlier = None if init is None else load_predictor(init)
    if earlier is not None and earlier.model != model:
        raise ValueError(f"{init} holds the model {earlier.model}, not {model}. Change --model.")

    def trained(data: Dataset) -> Any:
        say(f"Fitting {model} to {len(data):,} circuits.")
        return earlier.fine_tune(data, seed) if earlier else fit_predictor(data, model, seed)

    evaluation = None
    if judged and len({group.name for group in dataset}) > 1:
        training, test = dataset.split(seed=seed)
        if any(len(group) > 1 for group in test):
            evaluation = evaluate(test, trained(training))
    return trained(dataset), evaluation
