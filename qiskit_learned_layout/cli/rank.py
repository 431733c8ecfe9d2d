"""``learned-layout rank``: the best layouts of a circuit file on one device."""

import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from . import options
from .backends import resolve_backend

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

    from ..api.explanation import Explanation
    from ..device.backend import Backend


@click.command()
@options.circuit_argument
@options.backend_option
@click.option(
    "--top", type=click.IntRange(min=1), default=10, show_default=True, help="Layouts to list."
)
@click.option(
    "--output",
    "-o",
    type=options.OUTPUT_PATH,
    help="Write the best transpiled circuit to a .qpy, .qasm, .qasm2 or .qasm3 file.",
)
@click.option(
    "--plot",
    type=options.OUTPUT_PATH,
    is_flag=False,
    flag_value="layout.png",
    help="Draw the chip with our layout and Qiskit's to a .png, .svg or .pdf file "
    "(layout.png if none is named).",
)
@click.option("--explain", is_flag=True, help="Print the best layout's error budget.")
@options.json_option
@options.avoid_option
@options.within_option
@click.option("--diverse", is_flag=True, help="List layouts from different regions.")
@click.option("--dynamical-decoupling", is_flag=True, help="The job will run with decoupling.")
@options.weights_option
@click.option("--model", type=options.INPUT_PATH, help="A predictor, which then gives the scores.")
@options.optimization_level_option
@options.seed_option
def command(
    circuit_path: Path,
    backend_name: str,
    output: Path | None,
    plot: Path | None,
    explain: bool,
    as_json: bool,
    model: Path | None,
    **settings: Any,
) -> None:
    """Rank the layouts of CIRCUIT, an OpenQASM 2, OpenQASM 3 or QPY file.

    Qiskit's own layout is scored beside them. Nothing is sent to the device.
    """
    from ..api.ranking import rank_layouts
    from .circuit_files import read_circuit, write_circuit

    _check_outputs(output, plot, circuit_path, settings["weights"], model)
    circuit = read_circuit(circuit_path)
    device = resolve_backend(backend_name)
    options.say(f"Ranking layouts of {circuit_path.name} ({circuit.num_qubits} qubits)...")
    scorer = _scorer(model)
    candidates = rank_layouts(circuit, device.backend, scorer=scorer, **settings)
    best = candidates[0]
    if output:
        options.say(f"Wrote {output} ({write_circuit(best.circuit, output)}).")
    rival, rivals_budget = _qiskits_choice(circuit, device.backend, settings)
    if plot:
        from ..visualization import plot_chip

        layouts = {"Learned layout": best, "Qiskit's layout": rival}
        plot_chip(device.backend, layouts, weights=settings["weights"], path=plot)
        options.say(f"Wrote {plot}.")
    ours = [_entry(candidate.layout, candidate.log_score) for candidate in candidates]
    rivals_score = rivals_budget.log_score
    if scorer is not None:  # Its predictions are our scores, so it judges Qiskit's layout too.
        rivals_score = math.log(max(scorer.predict([rival])[0], sys.float_info.min))
    theirs = _entry(_layout_of(rival), rivals_score)
    if not as_json:
        _print_ranking(ours, theirs)
        if explain:
            click.echo(f"\n{best.explain()}")
        return
    if explain:
        budgets = [*(candidate.explain() for candidate in candidates), rivals_budget]
        for entry, budget in zip([*ours, theirs], budgets, strict=True):
            entry["by_cause"] = dict(budget.by_cause)
    backend = {"name": device.name, "kind": device.kind}
    options.print_json({"backend": backend, "candidates": ours, "qiskit": theirs})


def _check_outputs(output: Path | None, plot: Path | None, *inputs: Path | None) -> None:
    from .circuit_files import check_suffix

    if output:
        check_suffix(output)
        options.refuse_overwriting(output, *inputs)
    if plot:
        from ..visualization.figures import picture_format

        picture_format(plot)


def _scorer(model: Path | None) -> Any:
    if model is None:
        return None
    from ..predictors import load_predictor

    return load_predictor(model)


def _qiskits_choice(
    circuit: "QuantumCircuit", backend: "Backend", settings: dict[str, Any]
) -> tuple["QuantumCircuit", "Explanation"]:
    from qiskit import transpile

    from ..api.placed import score_circuit
    from ..device.reading import target_of

    placed = transpile(
        circuit,
        target=target_of(backend),
        optimization_level=settings["optimization_level"],
        seed_transpiler=settings["seed"],
    )
    scoring = {key: settings[key] for key in ("weights", "dynamical_decoupling")}
    return placed, score_circuit(placed, backend, **scoring)


def _layout_of(placed: "QuantumCircuit") -> list[int]:
    if placed.layout is None:
        return list(range(placed.num_qubits))
    return placed.layout.initial_index_layout(filter_ancillas=True)


def _entry(layout: list[int], log_score: float) -> dict[str, Any]:
    return {"layout": layout, "score": math.exp(log_score), "log_score": log_score}


def _print_ranking(ours: list[dict[str, Any]], theirs: dict[str, Any]) -> None:
    options.print_table(
        ["rank", "score", "log score", "layout"],
        [
            [rank, f"{entry['score']:#.4g}", f"{entry['log_score']:.4f}", entry["layout"]]
            for rank, entry in [*enumerate(ours, 1), ("Qiskit", theirs)]
        ],
    )
