"""Compare layout methods by the simulated error of their circuits.

python -m benchmarks.layouts            # the reported run, on held-out devices
python -m benchmarks.layouts --tuning   # other devices and seeds, for changing the method
python -m benchmarks.layouts --short    # for CI; fails if we lose to mapomatic
"""

import argparse
import sys
import time
from fnmatch import fnmatch
from importlib.metadata import version

from tqdm import tqdm

from benchmarks.common import results_folder, save_json
from qiskit_learned_layout._support.files import write_atomically

from . import footprint, report
from .cases import HELD_OUT, SHORT, TUNING, Case
from .judge import TooWideError
from .methods import METHODS, OURS
from .plot import save_plot
from .run import run_case

MAPOMATICS = ["mapomatic", "mapomatic-strict"]
ALWAYS = ["level-2", "level-3", *MAPOMATICS]
OPTIONAL = ["random", *OURS, "hindsight"]
TRANSPILES = ["learned-2", "learned-3"]
REPORTED = ["random", "paper-2", *TRANSPILES, "manager-2", "hindsight"]
FOOTPRINTS = ["level-2", "level-3", "mapomatic", *TRANSPILES]


def parse(arguments):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    suites = parser.add_mutually_exclusive_group()
    suites.add_argument("--tuning", dest="suite", action="store_const", const=TUNING)
    suites.add_argument("--short", dest="suite", action="store_const", const=SHORT)
    parser.set_defaults(suite=HELD_OUT)
    parser.add_argument(
        "--methods", nargs="+", choices=OPTIONAL, help="beside Qiskit and mapomatic"
    )
    parser.add_argument("--widths", nargs=2, type=int, default=(0, 1000), metavar=("MIN", "MAX"))
    parser.add_argument("--match", default="*", help="a pattern of DEVICE:FAMILY, as 'osaka:mqt/*'")
    parser.add_argument("--no-times", action="store_true", help="take Qiskit's circuits from cache")
    parser.add_argument("--thorough", action="store_true", help="let mapomatic search for hours")
    options = parser.parse_args(arguments)
    options.is_whole = not options.methods and options.match == "*" and options.widths == (0, 1000)
    options.methods = options.methods or (REPORTED if options.suite is HELD_OUT else TRANSPILES)
    if not any(name.startswith(("learned", "manager")) for name in options.methods):
        parser.error("--methods must name a learned or manager method to compare")
    options.cases = [
        case
        for case in options.suite.cases(options.thorough)
        if options.widths[0] <= case.width <= options.widths[1]
        and fnmatch(f"{case.device}:{case.family}", options.match)
    ]
    if not options.cases:
        parser.error("no case is left by --match and --widths")
    return options


def losses_to_mapomatic(records):
    """The noise models under which we have more error than mapomatic on narrow circuits."""
    narrow = [record for record in records if not record["wide"]]
    if not narrow or "learned-3" not in narrow[0]["methods"]:
        return []
    return [
        name
        for model, name in report.MODEL_NAMES.items()
        if any(report.mean_ratio(narrow, "learned-3", peer, model) > 1 for peer in MAPOMATICS)
    ]


def main(arguments=None):
    options = parse(arguments)
    methods, timed = ALWAYS + options.methods, not options.no_times
    if timed:
        # Imports and first calls are no part of a transpile's time.
        for name in {"level-2", "level-3", *OURS}.intersection(methods):
            METHODS[name](Case("warm-up", options.cases[0].device, "qaoa", 4))
    records, left_out = [], []
    for case in tqdm(options.cases, disable=None):
        try:
            records.append(run_case(case, methods, timed=timed))
        except TooWideError:
            left_out.append(f"{case.family} {case.width} on {case.device}")
    footprints = {}
    if timed and options.is_whole and options.suite is HELD_OUT:
        footprints = {name: footprint.measure(name, "fez") for name in FOOTPRINTS}

    name = options.suite.name + ("" if options.is_whole else "-part")
    stem = results_folder("layouts") / name
    versions = {name: version(name) for name in ("qiskit", "qiskit-aer", "mapomatic", "stim")}
    save_json(
        stem.with_suffix(".json"),
        {
            "source": "simulation",
            "versions": versions,
            "cases": records,
            "left_out": left_out,
            "footprints": footprints,
        },
    )
    text = report.tables(records, footprints)
    if left_out:
        text += (
            f"\n\nLeft out, since one method's circuit is too wide to solve: {', '.join(left_out)}."
        )
    write_atomically(stem.with_suffix(".md"), text + "\n")
    save_plot(records, stem.with_suffix(".png"))
    print(f"{text}\n\nAll simulated, in {time.process_time():.0f} CPU seconds. Saved as {stem}.*")
    if options.suite is SHORT and (lost := losses_to_mapomatic(records)):
        sys.exit(f"We lose to mapomatic under: {', '.join(lost)}.")


if __name__ == "__main__":
    main()
