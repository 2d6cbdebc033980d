"""python -m benchmarks [NAME ...] measures every speed and memory target, and prints a Markdown table."""

import sys
from importlib import import_module

NAMES = (
    "boundaries",
    "lines",
    "series",
    "degree_tables",
    "degree_laws",
    "rules_and_fields",
    "proofs",
    "asymmetric",
    "simulation",
    "files",
    "paths",
    "stationary",
    "horizons",
    "long_memory",
    "observables",
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        raise SystemExit(f"no benchmark {unknown.pop()}: use some of {', '.join(NAMES)}")
    print("| What | Measured | Target |\n|---|---|---|")
    for name in sys.argv[1:] or NAMES:
        import_module(f"benchmarks.{name}").run()
