"""What a survey gains on simulated Heron chips, alone and beside training and probing.

python -m benchmarks.survey gains
python -m benchmarks.survey equal-time
"""

import argparse

from benchmarks.common import results_folder

from . import chips, equal_time, gains


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("study", choices=["gains", "equal-time"])
    parser.add_argument("--chips", type=int, help="draws of the faults; by default 16, or 6")
    parser.add_argument("--tuning", action="store_true", help="another snapshot and other seeds")
    options = parser.parse_args(arguments)
    names, first = (chips.TUNING, 100) if options.tuning else (chips.HELD_OUT, 0)
    count = options.chips or (16 if options.study == "gains" else 6)
    drawn = [chips.Chip(names[i % len(names)], first + i) for i in range(count)]
    if options.study == "gains":
        gains.run(drawn)
    else:
        equal_time.run(drawn, results_folder("survey") / "survey.png")


if __name__ == "__main__":
    main()
