"""The survey, training and probing, given the same billed seconds."""

import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.common import markdown_table, ratio_interval
from qiskit_learned_layout import probe_layouts
from qiskit_learned_layout.api.outlook import SECONDS_PER_JOB
from qiskit_learned_layout.training import collect, fit

SECONDS = (5, 15, 120)
TRAINING_CIRCUITS, PROBES = 40, 16
_MANY_SHOTS = 10_000


def shots_for(seconds, send):
    """The shots with which ``send`` is billed so long, from the cost that it asks to confirm."""
    costs = []
    with suppress(ValueError):  # raised since the cost is declined
        send(shots=_MANY_SHOTS, confirm=costs.append)
    overhead = SECONDS_PER_JOB * costs[0].jobs
    return int(_MANY_SHOTS * (seconds - overhead) / (costs[0].seconds - overhead))


def surveyed(chip, seconds):
    return chip.ours(chip.survey(seconds).target)


def trained(chip, seconds):
    settings = {"circuits": TRAINING_CIRCUITS, "widths": (4, 6), "pack": True, "progress": False}
    settings |= {"sampler": chip.device, "seed": chip.seed, "circuits_per_job": 900}
    with tempfile.TemporaryDirectory() as folder:
        send = partial(collect, chip.backend, Path(folder, "log"), **settings)
        dataset = send(shots=shots_for(seconds, send))
    return chip.ours(chip.backend, weights=fit(dataset, seed=chip.seed, folds=0))


def probed(chip, seconds):
    """Each circuit gets all of the seconds."""
    settings = {"sampler": chip.device, "budget": PROBES, "seed": chip.seed}
    sends = [partial(probe_layouts, circuit, chip.backend, **settings) for circuit, _ in chip.cases]
    return [send(shots=shots_for(seconds, send))[0].circuit for send in sends]


METHODS = {
    "survey": (surveyed, SECONDS),
    "training": (trained, SECONDS),
    "probing, for each circuit": (probed, SECONDS[1:]),  # its four jobs alone are billed 8 s
}


def run(chips, picture):
    plain = [chip.error(chip.ours(chip.backend)) for chip in chips]
    ratios = {
        label: {s: ratio_interval([c.error(method(c, s)) for c in chips], plain) for s in budgets}
        for label, (method, budgets) in METHODS.items()
    }
    header = [f"simulation, {len(chips)} chips", *(f"{seconds} s" for seconds in SECONDS)]
    rows = [
        [k, *(f"{row[s]:.2f}" if s in row else None for s in SECONDS)] for k, row in ratios.items()
    ]
    print(markdown_table(header, rows))
    draw(ratios, len(chips)).savefig(picture, dpi=110)


def draw(ratios, count):
    figure = Figure((6.4, 3.6), layout="constrained")
    axes = figure.subplots()
    for (label, row), marker in zip(ratios.items(), "os^", strict=True):
        value, low, high = zip(*row.values(), strict=True)
        axes.plot([*row], value, marker=marker, label=label)
        axes.fill_between([*row], low, high, alpha=0.15)
    axes.axhline(1, color="grey", linewidth=1)
    axes.set(xscale="log", xlabel="Billed seconds", ylabel="Error, over that with none")
    axes.set_xticks(SECONDS, map(str, SECONDS))
    axes.set_title(f"{count} simulated Heron chips, 4–6 qubits; 95% intervals", size="medium")
    figure.legend(loc="outside lower center", ncols=len(ratios), frameon=False)
    return figure
