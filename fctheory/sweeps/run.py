"""Cut a grid into tasks, run those that are not done yet, and put their outcomes in order."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

from fctheory.results.result import Result
from fctheory.support.errors import AccuracyError
from fctheory.support.progress import progress
from fctheory.sweeps.grid import Grid
from fctheory.sweeps.journal import Journal
from fctheory.sweeps.outcomes import outcome_from_record, outcome_record, result_of
from fctheory.sweeps.strategy import Strategy
from fctheory.sweeps.workers import Task, attempt, completed

BATCH = 1000


def _ask(question: Callable[..., Result], batch: Any, points: list[Any], arguments: dict[str, Any]) -> list[Any]:
    """The outcome of each point. A point is a model with its arguments, or the exception from making it."""
    models = [point[0] for point in points if not isinstance(point, Exception)]
    batched = attempt(partial(batch, models, **arguments)) if batch else None
    quick = iter(batched if isinstance(batched, list) else ())
    outcomes = []
    for point in points:
        found = point if isinstance(point, Exception) else next(quick, None)
        outcomes.append(attempt(partial(question, model=point[0], **arguments, **point[1])) if found is None else found)
    return outcomes


def _alone(function: Callable[[], Result]) -> list[Any]:
    return [attempt(function)]


@dataclass
class Run:
    """The tasks of one sweep. A task's key is (first point, part), and its value is a list of outcomes."""

    question: Callable[..., Result]
    strategy: Strategy
    grid: Grid
    arguments: dict[str, Any]
    journal: Journal | None

    def _batch_width(self) -> int:
        """Points go in batches if only the model varies, and the question takes the first as a batch."""
        batch, grid = self.strategy.batch, self.grid
        if batch is None or grid.size == 1 or len(grid.model_names) < len(grid.axes):
            return 1
        return BATCH if isinstance(attempt(lambda: batch([grid.point(0)[0]], **self.arguments)), list) else 1

    def _tasks(self, width: int) -> Iterator[Task]:
        batch, split = self.strategy.batch if width > 1 else None, self.strategy.parts
        for first in range(0, self.grid.size, width):
            indices = range(first, min(first + width, self.grid.size))
            points = [attempt(partial(self.grid.point, index)) for index in indices]
            if split and not isinstance(points[0], Exception):
                parts = attempt(partial(split, points[0][0], **self.arguments, **points[0][1]))
                if not isinstance(parts, Exception):
                    yield from (((first, number), partial(_alone, part)) for number, part in enumerate(parts))
                    continue
                points = [parts]
            yield (first, 0), partial(_ask, self.question, batch, points, self.arguments)

    def outcomes(self, jobs: int, executor: Executor | None) -> list[Any]:
        """The outcome of each point, in order."""
        done = {
            (entry["point"], entry["part"]): list(map(outcome_from_record, entry["outcomes"]))
            for entry in (self.journal.entries if self.journal else ())
        }
        width = self._batch_width()
        # The number of parts is known only once each point has been split.
        tasks = list(self._tasks(width)) if self.strategy.parts else self._tasks(width)
        total = len(tasks) if isinstance(tasks, list) else math.ceil(self.grid.size / width)
        finishing = completed((task for task in tasks if task[0] not in done), jobs if total > 1 else 1, executor)
        for (first, part), found in progress(finishing, total - len(done), "tasks"):
            if isinstance(found, Exception):
                found = [found] * min(width, self.grid.size - first)
            done[first, part] = found
            # A crash may not recur, and a refusal costs nothing to repeat, so neither is kept.
            if self.journal and total > 1 and any(result_of(outcome) is not None for outcome in found):
                self.journal.append({"point": first, "part": part, "outcomes": list(map(outcome_record, found))})
        by_point: dict[int, list[Any]] = {}
        for (first, _), found in sorted(done.items(), key=lambda item: item[0]):
            for index, outcome in enumerate(found, first):
                by_point.setdefault(index, []).append(outcome)
        if len(by_point) < self.grid.size:
            raise AccuracyError("the executor broke before the sweep was done: resume it with a working one")
        return [self._combined(index, found) for index, found in by_point.items()]

    def _combined(self, index: int, found: list[Any]) -> Any:
        failure = next((outcome for outcome in found if isinstance(outcome, Exception)), None)
        if failure is not None or not self.strategy.combine:
            return found[0] if failure is None else failure
        model, swept = self.grid.point(index)
        return attempt(partial(self.strategy.combine, found, model, **self.arguments, **swept))
