"""Clocks and the report line that every benchmark shares."""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

_MEASURED = """
import json, re, sys, time
import fctheory as fc
question = getattr(fc, sys.argv[1])
start = time.perf_counter()
try:
    result = {call}
except fc.AccuracyError as missed:
    result = missed.partial
seconds = time.perf_counter() - start
# Unlike getrusage, this does not inherit the parent's peak.
kilobytes = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
print(json.dumps([seconds, kilobytes * 1024 / 1e9, result.rows[-1]]))
"""


def seconds(function: Callable[[], Any], repeats: int = 1) -> float:
    """The shortest of some runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def in_own_process(
    question: str, arguments: str, folder: Path | None = None, timeout: float | None = None
) -> tuple[float, float, dict[str, Any]]:
    """Seconds, peak memory in GB and the last row of one call. `folder` may hold another version of the package."""
    script = _MEASURED.format(call=f"question({arguments})")
    command = [sys.executable, "-c", script, question]
    run = subprocess.run(command, capture_output=True, text=True, check=True, cwd=folder, timeout=timeout)
    return tuple(json.loads(run.stdout))


def report(what: str, measured: str, target: str = "", is_met: bool = True) -> None:
    print(f"| {what} | {measured} | {target}{'' if is_met else ': **missed**'} |", flush=True)


def report_speedup(what: str, baseline: float, ours: float, target: int) -> None:
    measured = f"{baseline / ours:.0f}× ({duration(ours)} against {duration(baseline)})"
    report(what, measured, f"{target}×", baseline / ours >= target)


def duration(time_in_seconds: float) -> str:
    size, unit = next(
        (size, unit) for size, unit in ((1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")) if time_in_seconds >= size
    )
    return f"{time_in_seconds / size:.3g} {unit}"
