"""``learned-layout rank``: the best layouts of a circuit file on one device."""

import math
import sys
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .. import options, searching

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

    from ...device.backend import Backend


@click.command()
@options.circuit_argument
@click.option(
    "--top", type=click.IntRange(min=1), default=10, show_default=True, help="Layouts to list."
)
@searching.output_option("the best transpiled circuit")
@click.option("--explain", is_flag=True, help="Print the best layout's error budget.")
@click.option(
    "--precision",
    type=click.FloatRange(0, 1, min_open=True),
    default=0.01,
    show_default=True,
    help="The standard error for which to give the shots and billed seconds.",
)
@click.option("--diverse", is_flag=True, help="List layouts from different regions.")
@click.option("--observables", metavar="TERMS", help=searching.OBSERVABLES_HELP)
@click.option("--model", type=options.INPUT_PATH, help="A predictor, which then gives the scores.")
@searching.search_options
def command(
    circuit_path: Path,
    output: Path | None,
    plot: Path | None,
    explain: bool,
    precision: float,
    as_json: bool,
    model: Path | None,
    **settings: Any,
) -> None:
    """Rank the layouts of CIRCUIT, an OpenQASM 2, OpenQASM 3 or QPY file.

    Qiskit's own transpilation is scored beside them. Nothing is sent to the device.
    """
    from ...api.ranking import rank_layouts
    from ..files.circuit_files import read_circuit
    from ..files.observables import read_observables

    circuit = read_circuit(circuit_path)
    if settings["observables"] is not None:
        settings["observables"] = read_observables(settings["observables"], circuit.num_qubits)
    device = searching.take_device(settings)
    options.say(f"Ranking layouts of {circuit_path.name} ({circuit.num_qubits} qubits)...")
    scorer = _scorer(model)
    candidates = rank_layouts(circuit, device.backend, scorer=scorer, **settings)
    best = candidates[0]
    searching.write_all([best.circuit], output)
    rows = {
        str(rank): _entry(each.circuit, each.log_score, device.backend, each.proposer)
        for rank, each in enumerate(candidates, 1)
    }
    budgets = [candidate.explain() for candidate in candidates] if explain and as_json else []
    drawn: dict[str, Any] = {"Learned layout": best}
    if (rival := _qiskits_choice(circuit, device.backend, settings)) is not None:
        budget = searching.budget_of(rival, device.backend, settings["observables"], settings)
        log_score = budget.log_score
        if scorer is not None:  # Its predictions are our scores, so it scores Qiskit's layout too.
            log_score = math.log(max(scorer.predict([rival])[0], sys.float_info.min))
        rows["Qiskit"] = _entry(rival, log_score, device.backend, "qiskit")
        drawn["Qiskit's layout"] = rival
        budgets += [budget] if budgets else []
        _own_up(best.log_score, log_score, settings)
    searching.draw(device, drawn, settings, plot)
    for entry, budget in zip(rows.values(), budgets, strict=False):
        entry["by_cause"] = dict(budget.by_cause)
    budget = best.explain()
    outlook = budget.outlook if scorer is None else None
    if as_json:
        theirs = rows.pop("Qiskit", None)
        figures = outlook and asdict(outlook) | {
            "shots": outlook.shots(precision),
            "seconds": outlook.seconds(precision),
        }
        searching.print_result(device, candidates=[*rows.values()], qiskit=theirs, outlook=figures)
        return
    options.print_entries("rank", rows)
    if explain:
        click.echo(f"\n{replace(budget, outlook=None)}")
    if outlook is not None:
        click.echo(f"\n{outlook.describe(precision)}", err=not explain)


def _scorer(model: Path | None) -> Any:
    if model is None:
        return None
    from ...predictors import load_predictor

    return load_predictor(model)


def _qiskits_choice(
    circuit: "QuantumCircuit", backend: "Backend", settings: dict[str, Any]
) -> "QuantumCircuit | None":
    from qiskit import transpile
    from qiskit.exceptions import QiskitError

    from ...device.reading import target_of

    try:
        return transpile(
            circuit,
            target=target_of(backend),
            optimization_level=settings["optimization_level"],
            seed_transpiler=settings["seed"],
        )
    except BaseException as error:
        # A panic in Qiskit's Rust code is no Exception, and its class cannot be imported.
        if not isinstance(error, QiskitError) and type(error).__name__ != "PanicException":
            raise
    options.say("Qiskit's own transpilation failed on this circuit, so it has no row.")
    return None


def _own_up(ours: float, theirs: float, settings: dict[str, Any]) -> None:
    """Say so where Qiskit's row is ahead by as much as the table can show."""
    if theirs - ours >= 5e-5:
        constrained = settings["avoid"] or settings["within"]
        options.say(
            f"Qiskit's circuit scores higher than our first, by {theirs - ours:.2g} in the log. "
            + ("It ignores --avoid and --within." if constrained else "Try --effort 10.")
        )


def _entry(
    placed: "QuantumCircuit", log_score: float, backend: "Backend", proposer: str
) -> dict[str, Any]:
    return searching.figures_of(placed, log_score, backend) | {
        "proposer": proposer,
        "layout": searching.layout_of(placed),
    }
