"""What this machine offers, so that a job that cannot fit is refused before it starts."""

from __future__ import annotations

import contextlib
import os
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fctheory.support.errors import TooLargeError

_blas_lock = threading.Lock()
_blas_limits: list[Any] = []


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def available_memory() -> int:
    import psutil

    available = int(psutil.virtual_memory().available)
    # A container may grant less than the machine has.
    with contextlib.suppress(OSError, ValueError):
        available = min(available, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return available


def require_memory(size: float, what: str, instead: str) -> None:
    if size > 1e8 and size > (available := available_memory()):
        raise TooLargeError(f"{what} needs about {size / 1e9:.3g} GB, and {available / 1e9:.3g} GB are free: {instead}")


@contextlib.contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Small products run faster on one thread, and their rounding then does not depend on the number of cores."""
    import threadpoolctl

    with _blas_lock:
        _blas_limits.append(threadpoolctl.threadpool_limits(1, "blas"))
    try:
        yield
    finally:
        # Undone in reverse order of setting, whichever thread ends first.
        with _blas_lock:
            _blas_limits.pop().restore_original_limits()
