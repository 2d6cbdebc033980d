"""Changes to SymPy's behaviour that last for one block, and only for the thread that asks."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, MutableMapping
from contextlib import contextmanager
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Key = TypeVar("Key")
Value = TypeVar("Value")

_lock = threading.RLock()


@contextmanager
def hooked(
    table: MutableMapping[Key, Callable[Arguments, Value]],
    key: Key,
    ours: Callable[Arguments, Value],
    theirs: Callable[Arguments, Value],
) -> Iterator[None]:
    """Let `table[key]` call `ours` in this thread, and `theirs` in all others."""
    thread = threading.get_ident()

    def dispatch(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
        return (ours if threading.get_ident() == thread else theirs)(*arguments, **keywords)

    with _lock:
        previous = table.get(key)
        table[key] = dispatch
        try:
            yield
        finally:
            if previous is None:
                del table[key]
            else:
                table[key] = previous
