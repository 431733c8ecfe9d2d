"""Table II of Hartnett et al. (2024), from hardware, beside the same table from simulation."""

from collections import defaultdict

import numpy as np

from benchmarks.common import markdown_table
from qiskit_learned_layout.training import evaluate, fit
from qiskit_learned_layout.training.fitting.loss_names import LOSSES

from .every_layout import measured, routed_circuits

MEASURES = ("median_normed_rank", "selection_error", "top1", "win_rate")
MODELS = {"paper": "paper's score", "learned": "our score"}
BASELINES = {"random": "random", "calibration product": "mapomatic", "packaged": "packaged weights"}
# In the order of MEASURES. The paper gives no figures for its pairwise loss.
PUBLISHED = {
    "random": (0.4838, 0.3364, 0.0556, 0.3586),
    "mapomatic": (0.3351, 0.1924, 0.1486, 0.5),
    "paper's score, score_mse": (0.1808, 0.14759, 0.1823, 0.5771),
    "paper's score, plackett_luce": (0.17701, 0.12818, 0.1563, 0.6248),
    "paper's score, plackett_luce_2": (0.1764, 0.1244, 0.1734, 0.634),
    "paper's score, plackett_luce_3": (0.17494, 0.1229, 0.1809, 0.638),
    "paper's score, pearson": (0.1487, 0.11295, 0.2026, 0.6573),
    "paper's score, spearman": (0.1358, 0.10863, 0.2167, 0.6647),
    "paper's score, rank_mse": (0.13275, 0.10603, 0.2241, 0.6719),
    "paper's score, rank_mse_2": (0.13275, 0.10603, 0.2241, 0.6719),
    "paper's score, rank_mse_3": (0.13304, 0.10638, 0.2252, 0.6703),
}


def run(circuits, seeds, draws, all_losses):
    """Each seed has a split and a fit of its own, and takes the draws of the faults in turn."""
    results = defaultdict(list)
    draw_of_result = []
    for draw in range(min(draws, seeds)):
        dataset = measured(routed_circuits(circuits), draw)
        for seed in range(draw, seeds, draws):
            draw_of_result.append(draw)
            for method, figures in _judged(*dataset.split(seed=seed), seed, all_losses).items():
                results[method].append([getattr(figures, measure) for measure in MEASURES])
    print(f"{dataset}: {seeds} seeds on {draws} draws of the faults. In brackets: the paper.\n")
    errors = {method: np.array(each)[:, 1] for method, each in results.items()}
    header = ["", "median normed rank", "selection error, %", "top-1, %", "win rate, %"]
    rows = [_row(method, np.array(each), errors) for method, each in results.items()]
    print(markdown_table([*header, "mapomatic / it", "random / it"], rows), "\n")
    for method in (f"{label}, rank_mse" for label in MODELS.values()):
        ours, theirs = (np.bincount(draw_of_result, errors[name]) for name in (method, "mapomatic"))
        print(f"mapomatic / {method}, by draw: {np.round(theirs / ours, 1).tolist()}")


def _judged(training, test, seed, all_losses):
    baselines = evaluate(test).methods
    figures = {label: baselines[name] for name, label in BASELINES.items()}
    for model, label in MODELS.items():
        for loss in LOSSES if all_losses or model == "paper" else ("rank_mse", "pearson"):
            weights = fit(training, loss=loss, model=model, seed=seed, folds=0)
            figures[f"{label}, {loss}"] = evaluate(test, weights)
    return figures


def _row(method, values, errors):
    rank, error, top1, wins = values.mean(axis=0)
    spread = values[:, 1].std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else np.nan
    cells = [f"{rank:.3f}", f"{100 * error:.2f} ± {100 * spread:.2f}"]
    cells += [f"{100 * top1:.0f}", f"{100 * wins:.0f}"]
    if method in PUBLISHED:
        rank, *shares = PUBLISHED[method]
        published = [f"{rank:.3f}", *(f"{100 * share:.1f}" for share in shares)]
        cells = [f"{ours} ({theirs})" for ours, theirs in zip(cells, published, strict=True)]
    return [
        method,
        *cells,
        *(f"{errors[peer].mean() / error:.2f}×" for peer in ("mapomatic", "random")),
    ]
