"""python -m benchmarks.probing {simulated,replay,annealers}"""

import click
import numpy as np
from tqdm import tqdm

from benchmarks.common import data_folder, markdown_table, ratio_interval, results_folder, save_json
from qiskit_learned_layout.probing import Annealing

from . import replay as replaying
from . import report

BUDGETS = (5, 10, 30)
PEER_BUDGETS = (5, 10, 30, 90)
LONGER = (300,)


@click.group()
def main():
    """Fidelity against the budget of circuits, for each way of probing."""


@main.command()
def headline():
    """Only the default of 30 circuits, against Qiskit and the score alone."""
    from .simulated import Trial, cases

    records = [_headline(Trial(case)) for case in tqdm(cases("held-out"), unit=" cases")]
    click.echo(report.headline(records))


def _headline(trial):
    return {
        "device": trial.case.device,
        "qiskit": trial.measured("qiskit"),
        "score": trial.measured("score"),
        "probed": trial.measured("default", 30),
    }


@main.command()
@click.option("--suite", type=click.Choice(["held-out", "tuning"]), default="held-out")
@click.option("--repeats", type=click.IntRange(1), default=1, help="Draws of each of the 32 cases.")
@click.option(
    "--full", is_flag=True, help="Follow the annealers and random search to 300 circuits."
)
def simulated(suite, repeats, full):
    """All methods on simulated devices."""
    from .simulated import TUNED, Trial, cases

    budgets, records = PEER_BUDGETS + LONGER * full, []
    for case in tqdm(cases(suite, repeats), unit=" cases"):
        usual, exact = Trial(case).measured, Trial(case, miscalibration=0.0).measured
        records.append(
            _headline(Trial(case))
            | {
                "default": {budget: usual("default", budget) for budget in BUDGETS},
                "variants": {
                    "plain echo": usual("default", 30, echo="plain"),
                    "random-circuit echo": usual("default", 30, echo="random"),
                    "one layout a circuit": usual("default", 30, pack=False),
                },
                "peers": {
                    "best of n random": usual("random", budgets),
                    "annealer, paper's settings": usual(
                        "annealer", budgets, Annealing(neighbourhood="fitted")
                    ),
                    "annealer, tuned": usual("annealer", budgets, TUNED),
                },
                "exact": {
                    "qiskit": exact("qiskit"),
                    "score": exact("score"),
                    "default": exact("default", 30),
                },
            }
        )
    save_json(results_folder("probing") / f"{suite}.json", records)
    click.echo(report.headline(records) + "\n\n" + report.simulated(records, budgets))


@main.command()
@click.option("--cases", "count", type=click.IntRange(1, 32), default=32, help="How many to run.")
def annealers(count):
    """The annealer's settings compared on the tuning devices."""
    from .simulated import ANNEALERS, Trial, cases

    trials = [Trial(case) for case in cases("tuning")[:count]]
    qiskit = [trial.measured("qiskit")["now"] for trial in trials]
    rows = []
    for name, settings in tqdm(ANNEALERS.items(), unit=" settings"):
        walks = [trial.measured("annealer", (30, 90), settings) for trial in trials]
        errors = np.transpose([walk["errors"] for walk in walks])
        rows.append([name, *(ratio_interval(each, qiskit) for each in errors)])
    click.echo(markdown_table(["error / level 2's (simulation)", "30 circuits", "90"], rows))


@main.command()
@click.option("--trials", type=click.IntRange(2), default=100, help="Runs of each method.")
def replay(trials):
    """All methods replayed on the measurements of Peters et al."""
    folder = data_folder("google-echo")
    if folder is None:
        raise click.ClickException("Set LEARNED_LAYOUT_DATA to the folder that holds google-echo.")
    recordings = {name: replaying.Recording(folder / f"{name}.csv") for name in replaying.SETS}
    results = {
        name: replaying.replay(recording, PEER_BUDGETS[1:], trials)
        for name, recording in tqdm(recordings.items(), unit=" circuits")
    }
    save_json(results_folder("probing") / "replay.json", results)
    click.echo(report.replayed(recordings, results, PEER_BUDGETS[1:]))


if __name__ == "__main__":
    main()
