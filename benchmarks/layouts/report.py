"""The benchmark's tables, as Markdown that pastes into docs/benchmarks/layouts.md."""

import numpy as np

from benchmarks.common import geometric_mean, markdown_table, ratio_interval, wins_ties_losses

from .cases import HERONS, NIGHTHAWKS
from .run import NARROW, WIDE, Match

CHIPS = {
    "Heron": lambda record: record["device"] in HERONS,
    "Nighthawk": lambda record: record["device"] in NIGHTHAWKS,
}
ROUTING = {
    "with swaps": lambda record: record["needs_swaps"],
    "without": lambda record: not record["needs_swaps"],
}


def paired(records, match):
    """Our errors and the peer's."""
    return ([record["errors"][match.noise][name] for record in records] for name in match[1:])


def mean_ratio(records, match):
    return geometric_mean(np.divide(*paired(records, match))) if records else None


def tables(records):
    """The whole report."""
    narrow, wide = ([r for r in records if r["wide"] == is_wide] for is_wide in (False, True))
    sections = []
    if narrow:
        sections += [_title(narrow, "1 − fidelity"), _matches(narrow, NARROW, CHIPS | ROUTING)]
        sections += [_by("family", narrow), _by("device", narrow), _remarks(narrow)]
    if wide:
        sections += [_title(wide, "error per stabiliser"), _matches(wide, WIDE, CHIPS)]
        sections += [_by("family", wide), _remarks(wide)]
    return "\n\n".join(sections)


def _title(records, measure):
    widths = [record["width"] for record in records]
    return f"### {min(widths)}–{max(widths)} qubits, {len(records)} cases: {measure}"


def _fair(records, match):
    """The cases in which the peer keeps off dead elements. In the others it cannot but lose."""
    return [record for record in records if not record["dead"][match.peer]]


def _matches(records, matches, subsets):
    rows = []
    for match in matches:
        if fair := _fair(records, match):
            worst = max(fair, key=lambda record: mean_ratio([record], match))
            rows.append(
                [
                    match.noise,
                    f"{match.ours} / {match.peer}",
                    f"{ratio_interval(*paired(fair, match)):.2f}",
                    *(_cell([*filter(keep, fair)], match) for keep in subsets.values()),
                    " / ".join(map(str, wins_ties_losses(*paired(fair, match)))),
                    _cell([worst], match) + " ({family} {width}, {device})".format(**worst),
                ]
            )
    header = ["noise", "ours / peer", "ratio (95%)", *subsets, "wins / ties / losses", "worst"]
    return markdown_table(header, rows)


def _by(key, records):
    matches = [Match("simulated", ours, "level-3-live") for ours in ("bare-3", "target-3")]
    rows = [
        [value, *(_cell([r for r in records if r[key] == value], match) for match in matches)]
        for value in sorted({record[key] for record in records})
    ]
    return markdown_table([key, *(f"{match.ours} / {match.peer}" for match in matches)], rows)


def _cell(records, match):
    return f"{mean_ratio(records, match):.2f}" if records else None


def _remarks(records):
    dead = {name: sum(r["dead"][name] > 0 for r in records) for name in records[0]["dead"]}
    shots = geometric_mean([r["shots"]["mitigated-3"] / r["shots"]["level-3"] for r in records])
    every = mean_ratio(records, Match("simulated", "bare-3", "level-3"))
    return (
        f"- Cases that need swaps: {sum(record['needs_swaps'] for record in records)}.\n"
        f"- Cases on dead elements: {dead}. With them, bare-3 / level-3 is {every:.2f}.\n"
        f"- Shots that mitigation needs, mitigated-3 / level-3: {shots:.2f}."
    )
