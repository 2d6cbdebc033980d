"""`sweep`: one question at every point of a grid."""

from __future__ import annotations

import hashlib
import inspect
import math
import os
import secrets
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from fctheory.errors import AccuracyError, FctheoryError, InputError
from fctheory.model.model import Model
from fctheory.model.numbers import quoted, whole
from fctheory.model.progress import progress
from fctheory.results.result import Result
from fctheory.results.storage import from_record, model_record, plain, to_record
from fctheory.sweeps.grid import Grid, cell
from fctheory.sweeps.journal import Journal
from fctheory.sweeps.workers import Task, attempt, checked_jobs, completed

BATCH = 1000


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


def new_seed() -> int:
    """A fresh seed that JSON readers hold exactly."""
    return secrets.randbits(48)


def sweep(
    question: Callable[..., Result],
    model: Model,
    over: Mapping[str, Any],
    *,
    jobs: int | str = 1,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    resume: bool = False,
    **arguments: Any,
) -> Result:
    """Ask `question(model, **arguments)` at every point of a grid, and gather the rows in one result.

    A point that fails keeps its row, with the reason in the column `problem`. After all points have run,
    an `AccuracyError` then carries the whole table. A stochastic method uses one seed at every point.

    Args:
        question: `boundary`, `evolve` or another function that takes a `model` and returns a `Result`.
        model: what the swept values are put into.
        over: values for parameters of the model or arguments of the question: `{"c": [2, 4], "eta": "0.5:1:11"}`.
        jobs: the number of local processes, or "all".
        executor: any `concurrent.futures.Executor`, instead of `jobs`.
        checkpoint: a file that keeps the finished points.
        resume: go on from the points in `checkpoint`.
    """
    if not isinstance(model, Model) or not callable(question) or not isinstance(over, Mapping):
        raise InputError("a sweep takes a function, a Model and a dictionary: sweep(boundary, model, {'c': [2, 4]})")
    accepted = inspect.signature(question).parameters
    if clash := arguments.keys() & over.keys():
        raise InputError(f"{quoted(clash.pop())} is both swept and fixed: give it once")
    try:
        inspect.signature(question).bind(model=model, **arguments, **{name: 0 for name in over if name in accepted})
    except TypeError as error:
        raise InputError(f"the sweep cannot call its question ({error}): mend the arguments") from None
    grid, workers = Grid(model, over, accepted), checked_jobs(jobs, executor)
    strategy = STRATEGIES.get(question, Strategy())
    arguments = strategy.prepare(**arguments) if strategy.prepare else arguments
    if resume and checkpoint is None:
        raise InputError("there is nothing to resume from: give the checkpoint (on the command line, -o FILE)")
    journal = None if checkpoint is None else Journal(checkpoint, _description(question, grid, arguments), resume)
    if "seed" in accepted and "seed" not in over and arguments.get("seed") is None:
        arguments["seed"] = journal.seed if journal and journal.seed is not None else new_seed()
    if journal:
        journal.seed = None if arguments.get("seed") is None else whole(arguments["seed"], "seed", 0)
    run = _Run(question, strategy, grid, arguments, journal)
    outcomes = run.outcomes(workers, executor)
    if over:
        return _merged(grid, outcomes)
    if isinstance(only := outcomes[0], Result):
        return only
    raise only


def _description(question: Callable[..., Result], grid: Grid, arguments: dict[str, Any]) -> dict[str, Any]:
    axes = repr([(name, [plain(value) for value in axis]) for name, axis in grid.axes.items()])
    return {
        "command": getattr(question, "__name__", repr(question)),
        "model": model_record(grid.model),
        "grid": hashlib.sha256(axes.encode()).hexdigest(),
        **{name: plain(value) for name, value in arguments.items() if value is not None},
    }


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


class _Run:
    """A task's key is (first point, part), and its value is a list of outcomes: results or exceptions."""

    def __init__(
        self,
        question: Callable[..., Result],
        strategy: Strategy,
        grid: Grid,
        arguments: dict[str, Any],
        journal: Journal | None,
    ) -> None:
        self.question, self.strategy, self.grid, self.arguments, self.journal = (
            question,
            strategy,
            grid,
            arguments,
            journal,
        )
        is_batched = strategy.batch and len(grid.model_names) == len(grid.axes) and grid.size > 1
        is_batched = is_batched and isinstance(attempt(lambda: strategy.batch([grid.point(0)[0]], **arguments)), list)  # type: ignore[misc]
        self.width = BATCH if is_batched else 1
        self.done: dict[tuple[int, int], list[Any]] = {}
        for entry in journal.entries if journal else ():
            self.done[entry["point"], entry["part"]] = list(map(_outcome_from_record, entry["outcomes"]))

    def _tasks(self) -> Iterator[Task]:
        for first in range(0, self.grid.size, self.width):
            points = [
                attempt(partial(self.grid.point, i)) for i in range(first, min(first + self.width, self.grid.size))
            ]
            if self.strategy.parts and not isinstance(points[0], Exception):
                parts = attempt(partial(self.strategy.parts, points[0][0], **self.arguments, **points[0][1]))
                if not isinstance(parts, Exception):
                    self.expected += len(parts) - 1
                    yield from (((first, number), partial(_alone, part)) for number, part in enumerate(parts))
                    continue
                points = [parts]
            yield (
                (first, 0),
                partial(_ask, self.question, self.strategy.batch if self.width > 1 else None, points, self.arguments),
            )

    def outcomes(self, jobs: int, executor: Executor | None) -> list[Any]:
        self.expected = math.ceil(self.grid.size / self.width)
        tasks: Any = (task for task in self._tasks() if task[0] not in self.done)
        # The number of parts is known only once each point has been split.
        tasks = list(tasks) if self.strategy.parts else tasks
        finishing = completed(tasks, jobs if self.expected > 1 else 1, executor)
        for (first, part), found in progress(finishing, self.expected - len(self.done), "tasks"):
            count = min(self.width, self.grid.size - first)
            self.done[first, part] = found = [found] * count if isinstance(found, Exception) else found
            # A crash or a refusal may not recur, and costs nothing to repeat.
            if self.journal and self.expected > 1 and any(_result_of(outcome) is not None for outcome in found):
                self.journal.append({"point": first, "part": part, "outcomes": list(map(_outcome_record, found))})
        by_point: dict[int, list[Any]] = {}
        for (first, _), found in sorted(self.done.items(), key=lambda item: item[0]):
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


def _result_of(outcome: Any) -> Result | None:
    return getattr(outcome, "partial", None) if isinstance(outcome, Exception) else outcome


def _problem(outcome: Any) -> str | None:
    if not isinstance(outcome, Exception):
        return None
    return " ".join(
        (str(outcome) if isinstance(outcome, FctheoryError) else f"{type(outcome).__name__}: {outcome}").split()
    )


def _outcome_record(outcome: Any) -> dict[str, Any]:
    result = _result_of(outcome)
    return {"result": None if result is None else to_record(result), "problem": _problem(outcome)}


def _outcome_from_record(record: dict[str, Any]) -> Any:
    result = None if record["result"] is None else from_record(record["result"])
    return result if record["problem"] is None else AccuracyError(record["problem"], result)


def _merged(grid: Grid, outcomes: list[Any]) -> Result:
    results = [_result_of(outcome) for outcome in outcomes]
    found = [result for result in results if result is not None]
    if not found:
        raise outcomes[0]
    first = found[0]
    methods, seeds = {result.method for result in found}, {result.seed for result in found}
    shared_notes = tuple(note for note in first.notes if all(note in result.notes for result in found))
    settings = {
        name: value for name, value in first.settings.items() if all(r.settings.get(name) == value for r in found)
    }
    rows = []
    for index, (outcome, result) in enumerate(zip(outcomes, results)):
        head = {name: cell(value) for name, value in grid.values(index).items()}
        tail: dict[str, Any] = {}
        if result is not None:
            tail = {name: value for name, value in result.settings.items() if name not in settings and name not in head}
            if len(methods) > 1:
                tail["method"] = result.method
            if len(result.notes) > len(shared_notes):
                tail["note"] = "; ".join(note for note in result.notes if note not in shared_notes)
        if isinstance(outcome, Exception):
            tail["problem"] = _problem(outcome)
        rows += [head | row | tail for row in (result.rows if result is not None else [{}])]
    merged = replace(
        first,
        rows=rows,
        method=", ".join(sorted(methods)),
        settings=settings,
        seed=next((seed for seed in seeds if seed is not None), None) if "seed" not in grid.axes else None,
        notes=shared_notes,
        swept=(*grid.axes, *first.swept),
        extras={},
    )
    if problems := [_problem(outcome) for outcome in outcomes if isinstance(outcome, Exception)]:
        raise AccuracyError(f"{len(problems)} of {grid.size} points have a problem; the first: {problems[0]}", merged)
    return merged
