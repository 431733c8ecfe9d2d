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

from . import report
from .cases import HELD_OUT, SHORT, TUNING
from .judge import TooWideError
from .run import NARROW, WIDE, run_case


def parse(arguments):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    suites = parser.add_mutually_exclusive_group()
    suites.add_argument("--tuning", dest="suite", action="store_const", const=TUNING)
    suites.add_argument("--short", dest="suite", action="store_const", const=SHORT)
    parser.set_defaults(suite=HELD_OUT)
    parser.add_argument("--widths", nargs=2, type=int, default=(0, 1000), metavar=("MIN", "MAX"))
    parser.add_argument("--match", default="*", help="a pattern of DEVICE:FAMILY, as 'fez:mqt/*'")
    options = parser.parse_args(arguments)
    options.is_whole = options.match == "*" and options.widths == (0, 1000)
    options.cases = [
        case
        for case in options.suite.cases()
        if options.widths[0] <= case.width <= options.widths[1]
        and fnmatch(f"{case.device}:{case.family}", options.match)
    ]
    if not options.cases:
        parser.error("no case is left by --match and --widths")
    return options


def losses_to_mapomatic(records):
    """The matches in which we have more error than mapomatic."""
    narrow = [record for record in records if not record["wide"]]
    return [
        f"{match.ours} ({match.noise})"
        for match in NARROW
        if narrow and match.peer == "mapomatic" and report.mean_ratio(narrow, match) > 1
    ]


def main(arguments=None):
    options = parse(arguments)
    records, left_out = [], []
    for case in tqdm(options.cases, disable=None):
        try:
            records.append(run_case(case, WIDE if case.is_wide else NARROW))
        except TooWideError:
            left_out.append(f"{case.family} {case.width} on {case.device}")

    stem = results_folder("layouts") / (options.suite.name + ("" if options.is_whole else "-part"))
    versions = {name: version(name) for name in ("qiskit", "qiskit-aer", "mapomatic", "stim")}
    results = {"source": "simulation", "versions": versions, "cases": records, "left_out": left_out}
    save_json(stem.with_suffix(".json"), results)
    text = report.tables(records)
    if left_out:
        text += f"\n\nLeft out, since one circuit is too wide to solve: {', '.join(left_out)}."
    write_atomically(stem.with_suffix(".md"), text + "\n")
    print(f"{text}\n\nAll simulated, in {time.process_time():.0f} CPU seconds. Saved as {stem}.*")
    if options.suite is SHORT and (lost := losses_to_mapomatic(records)):
        sys.exit(f"We lose to mapomatic with: {', '.join(lost)}.")


if __name__ == "__main__":
    main()
