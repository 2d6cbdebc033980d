"""How a question tells a sweep to divide its work."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from fctheory.results.result import Result


@dataclass(frozen=True)
class Strategy:
    """How a question divides its work, where one task for each point would be wrong. All take its arguments.

    Attributes:
        prepare: returns the arguments with the work done that all points share.
        batch: takes a list of models; returns a result for each. None, for one or for all, means to ask as usual.
        parts: returns the tasks of one point, each of which returns a result.
        combine: takes the results of those tasks before the model; returns the point's result.
    """

    prepare: Callable[..., dict[str, Any]] | None = None
    batch: Callable[..., list[Result | None] | None] | None = None
    parts: Callable[..., list[Callable[[], Result]]] | None = None
    combine: Callable[..., Result] | None = None


STRATEGIES: dict[Callable[..., Result], Strategy] = {}
