"""Two coherent errors on Chicago, and whether a term for either would help on held-out runs."""

import numpy as np
from qiskit.quantum_info import Operator
from scipy.optimize import least_squares
from scipy.stats import spearmanr

from benchmarks.common import markdown_table
from qiskit_learned_layout.noise.rates import rate_of

from .sets import layout_runs

OUTCOMES = ("00", "01", "10", "11")
RIDGE = 1.0


def run(sets, forecasts):
    """Print what each error is like, and what each further term would gain."""
    published, rows = layout_runs("chicago")[0], []
    for kind, measure in (("pairs", _tilts), ("triplets", _turns)):
        (group,), (forecast,) = sets[f"Chicago, {kind}"], forecasts[f"Chicago, {kind}"]
        counts = {frozenset(r["layout"]): r["counts"] for r in published if r["group"] == kind}
        chances = np.array(
            [[counts[frozenset(r.placement)].get(o, 0) for o in OUTCOMES] for r in group.runs]
        )
        qubits, errors = measure(group.runs, chances / chances.sum(axis=1, keepdims=True))
        elsewhere = _on_other_layouts(qubits, errors)
        print(
            f"Chicago, {kind}: the median error is {np.median(errors):.2f}, and "
            f"{np.mean(errors > 0):.0%} are positive. A qubit's error correlates by "
            f"{spearmanr(errors.ravel(), elsewhere.ravel())[0]:.2f} with that on its other layouts."
        )
        terms = {
            "none": np.empty((len(group), 0)),
            "the calibration's figures": np.array([_figures(run) for run in group.runs]),
            "the error on other layouts": (elsewhere**2).sum(axis=1, keepdims=True),
            "the error in this very run": (errors**2).sum(axis=1, keepdims=True),
        }
        for name, columns in terms.items():
            better = _held_out(forecast[1], columns, group.fidelities)
            error = np.abs(better - group.fidelities).mean()
            rows.append([kind, name, error, spearmanr(better, group.fidelities)[0]])
    print("", markdown_table(["", "Further terms", "Mean error", "Spearman"], rows), sep="\n")


def _outputs(run):
    """The physical qubits whose results are bits 0 and 1."""
    circuit = run.translated
    reads = {circuit.find_bit(i.clbits[0]).index: i for i in circuit.data if i.name == "measure"}
    return [circuit.find_bit(reads[bit].qubits[0]).index for bit in (0, 1)]


def _tilts(runs, chances):
    """How much more often each qubit reads 1 than its partner. Ideally that is 0."""
    tilt = chances[:, 1] - chances[:, 2]
    return np.array([np.take(r.placement, _outputs(r)) for r in runs]), np.outer(tilt, [1, -1])


def _turns(runs, chances):
    """The angles about Z, for each waiting qubit and round, that best explain the counts."""
    turns = []
    for run, measured in zip(runs, chances, strict=True):
        ideal = _with_turns(run)

        def misfit(values, ideal=ideal, measured=measured):
            return values[2] * ideal(values[:2]) + (1 - values[2]) / 4 - measured

        turns.append(least_squares(misfit, [0, 0, 0.8], bounds=([-1.5, -1.5, 0], [1.5, 1.5, 1])).x)
    return np.array([np.take(r.placement, _outputs(r)) for r in runs]), np.array(turns)[:, :2]


def _with_turns(run):
    """A triplet's output as a function of those angles. Each branch gives the same, so take 0."""
    circuit, outputs = run.translated, _outputs(run)
    stretches = [circuit.copy_empty_like()]
    for instruction in circuit.data:
        if instruction.name == "if_else":
            stretches.append(circuit.copy_empty_like())
        elif instruction.is_standard_gate():
            stretches[-1].append(instruction)
    first, *others = (Operator(stretch).data for stretch in stretches)
    bits = np.arange(8)[:, None] >> np.array([*outputs, 3 - sum(outputs)]) & 1

    def chances(angles):
        state, turn = first[:, 0], np.exp(1j * bits[:, :2] @ angles) * (bits[:, 2] == 0)
        for unitary in others:
            state = unitary @ (turn * state)
        found = np.bincount(bits[:, :2] @ [1, 2], np.abs(state) ** 2)
        return found / found.sum()

    return chances


def _on_other_layouts(qubits, errors):
    """For each qubit of each run, the mean of its error in the other runs, or else of all."""
    others = np.bincount(qubits.ravel())[qubits] - 1
    total = np.bincount(qubits.ravel(), errors.ravel())[qubits] - errors
    return np.where(others > 0, total / np.maximum(others, 1), errors.mean())


def _figures(run):
    """The log of each reported rate, averaged over the run's qubits or couplers, and its spread."""
    calibration, qubits = run.calibration, np.array(run.placement)
    arcs = calibration.arc_index[np.ix_(qubits, qubits)].ravel()
    rates = [rate_of(calibration, "two_qubit", "cz").reported[arcs[arcs >= 0]]]
    for cause in (("one_qubit", "sx"), ("readout", "measure"), ("relaxation",), ("dephasing",)):
        rates.append(rate_of(calibration, *cause).reported[qubits])
    return [summary(np.log(rate)) for rate in rates for summary in (np.mean, np.std)]


def _held_out(forecast, columns, measured):
    """Each forecast as a ridge regression on all other runs corrects it, in the log of the loss."""
    # The forecast is a term too, so that no other gets the credit for merely flattening it.
    columns = np.column_stack([np.log(-np.log(forecast)), columns])
    columns = (columns - columns.mean(axis=0)) / (columns.std(axis=0) + 1e-12)
    design = np.column_stack([np.ones(len(forecast)), columns])
    residual = np.log(np.log(measured) / np.log(forecast))
    hat = design @ np.linalg.solve(design.T @ design + RIDGE * np.eye(design.shape[1]), design.T)
    return forecast ** np.exp((hat @ residual - hat.diagonal() * residual) / (1 - hat.diagonal()))
