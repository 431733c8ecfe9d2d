"""The tables of the probing benchmark."""

from functools import partial

import numpy as np

from benchmarks.common import bootstrap, markdown_table, ratio_interval, wins_ties_losses

from .replay import PREDICTORS


def _column(records, *keys):
    for key in keys:
        records = [record[key] for record in records]
    return np.array(records)


def headline(records):
    """The default's error as ratios, on all devices and on each."""
    pairs = [("score", "qiskit", "now")]
    pairs += [("probed", peer, when) for when in ("now", "later") for peer in ("qiskit", "score")]
    rows = []
    for device in ("all", *dict.fromkeys(_column(records, "device"))):
        cases = [record for record in records if device in ("all", record["device"])]
        errors = [[_column(cases, name, when) for name in names] for *names, when in pairs]
        rows.append([device, *(ratio_interval(*each) for each in errors)])
    return markdown_table(["simulation", *("{} / {}, {}".format(*pair) for pair in pairs)], rows)


def simulated(records, budgets):
    """Errors as ratios: geometric means over the cases, with 95% intervals."""
    column = partial(_column, records)

    def compared(name, ours, theirs):
        return [
            name,
            ratio_interval(ours, theirs),
            "/".join(map(str, wins_ties_losses(ours, theirs))),
        ]

    qiskit = column("qiskit", "now")
    ours = {budget: column("default", budget, "now") for budget in records[0]["default"]}
    peers = {
        name: dict(zip(budgets, column("peers", name, "errors").T, strict=True))
        for name in records[0]["peers"]
    }
    curves = [
        [name, *(ratio_interval(curve[b], qiskit) if b in curve else None for b in budgets)]
        for name, curve in {**peers, "default": ours}.items()
    ]
    probed = ours[30]
    exact = {name: column("exact", name, "now") for name in records[0]["exact"]}
    ratios = [
        compared("exact device: default / level 2", exact["default"], exact["qiskit"]),
        compared("exact device: default / score alone", exact["default"], exact["score"]),
        *(
            compared(f"{name} / default", column("variants", name, "now"), probed)
            for name in records[0]["variants"]
        ),
        *(
            compared(f"default with {few} / {name} with {many}", ours[few], curve[many])
            for name, curve in peers.items()
            for few, many in ((10, 30), (10, 90), (30, 90))
        ),
    ]
    sent = {name: column("peers", name, "sent") for name in peers if "annealer" in name}
    return "\n\n".join(
        [
            f"Simulation, {len(records)} cases. Error is 1 − Hellinger fidelity; lower is better.",
            markdown_table(["error / level 2's", *(f"{b} circuits" for b in budgets)], curves),
            markdown_table(["30 circuits", "ratio of errors", "lower/equal/higher"], ratios),
            *(f"{name} sent {each.mean():.0f} circuits on average." for name, each in sent.items()),
        ]
    )


def replayed(recordings, results, budgets):
    """Kendall's τ, and the measured fidelity of each method's choice."""
    taus = [[name, *(each.tau(name) for each in recordings.values())] for name in PREDICTORS]
    columns = [each.columns for each in recordings.values()]
    marks = [
        ["mean layout", *(c["fidelity"].mean() for c in columns)],
        *(
            [f"highest {name}", *(c["fidelity"][c[name].argmax()] for c in columns)]
            for name in ("calibration_product", "echo", "fidelity")
        ),
    ]
    picks = [
        [f"{method}, {budget}", *(bootstrap(each[method][:, i]) for each in results.values())]
        for i, budget in enumerate(budgets)
        for method in next(iter(results.values()))
    ]
    return "\n\n".join(
        [
            "Hardware measurements of Peters et al., replayed.",
            markdown_table(["τ with fidelity", *recordings], taus),
            markdown_table(["fidelity of the choice", *recordings], marks + picks),
        ]
    )
