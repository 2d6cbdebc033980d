"""`sweep`: one question at every point of a grid."""

from __future__ import annotations

import hashlib
import inspect
import os
import secrets
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from typing import Any

from fctheory.model.model import Model
from fctheory.results.result import Result
from fctheory.results.storage import model_record, plain
from fctheory.support.errors import InputError
from fctheory.support.numbers import quoted, whole
from fctheory.sweeps.grid import Grid
from fctheory.sweeps.journal import Journal
from fctheory.sweeps.outcomes import merged
from fctheory.sweeps.run import Run
from fctheory.sweeps.strategy import STRATEGIES, Strategy
from fctheory.sweeps.workers import checked_jobs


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
    run = Run(question, strategy, grid, arguments, journal)
    outcomes = run.outcomes(workers, executor)
    if over:
        return merged(grid, outcomes)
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
