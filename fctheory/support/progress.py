"""Progress bars on standard error. They show only on a terminal, and only for work that lasts."""

from __future__ import annotations

import multiprocessing
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")
PATIENCE = 1.0
_showing = threading.Lock()


def progress(items: Iterable[Item], total: int, label: str) -> Iterator[Item]:
    """Yield `items`. Where bars nest, the first loop to outlast `PATIENCE` seconds gets the terminal."""
    remaining, start = iter(items), time.monotonic()
    visible = sys.stderr is not None and sys.stderr.isatty() and multiprocessing.parent_process() is None
    for done, item in enumerate(remaining, start=1):
        yield item
        if visible and done < total and time.monotonic() - start > PATIENCE and _showing.acquire(blocking=False):
            try:
                yield from _with_bar(remaining, done, total, label)
            finally:
                _showing.release()


def _with_bar(items: Iterator[Item], done: int, total: int, label: str) -> Iterator[Item]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=total, completed=done)
        for item in items:
            yield item
            bar.advance(task)
