"""python -m calibration [NAME ...] [--first-seed N] prints a Markdown table of how well the stated errors cover."""

import argparse
from importlib import import_module

from calibration.tally import HEADING, report

NAMES = ("horizons", "lines")

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of {', '.join(NAMES)}; by default all")
    parser.add_argument("--first-seed", type=int, default=0, help="a higher one gives new models")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"no calibration {unknown.pop()}: use some of {', '.join(NAMES)}")
    print(HEADING)
    for name in arguments.names or NAMES:
        for family in import_module(f"calibration.{name}").FAMILIES:
            report(family, arguments.first_seed)
