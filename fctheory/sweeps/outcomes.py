"""The outcome of a point is its result, or an exception that may carry a partial one."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from fctheory.results.result import Result
from fctheory.results.storage import from_record, to_record
from fctheory.support.errors import AccuracyError, FctheoryError, InputError
from fctheory.sweeps.grid import Grid, cell


def result_of(outcome: Any) -> Result | None:
    return getattr(outcome, "partial", None) if isinstance(outcome, Exception) else outcome


def _problem(outcome: Any) -> str | None:
    if not isinstance(outcome, Exception):
        return None
    return " ".join(
        (str(outcome) if isinstance(outcome, FctheoryError) else f"{type(outcome).__name__}: {outcome}").split()
    )


def outcome_record(outcome: Any) -> dict[str, Any]:
    result = result_of(outcome)
    return {"result": None if result is None else to_record(result), "problem": _problem(outcome)}


def outcome_from_record(record: dict[str, Any]) -> Any:
    result = None if record["result"] is None else from_record(record["result"])
    return result if record["problem"] is None else AccuracyError(record["problem"], result)


def merged(grid: Grid, outcomes: list[Any]) -> Result:
    results = [result_of(outcome) for outcome in outcomes]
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
        if result is not None and (
            lost := [name for name in head if result.rows and result.rows[0].get(name, head[name]) != head[name]]
        ):
            raise InputError(f"{lost[0]} is what {result.command} answers: sweep another parameter")
        rows += [head | row | tail for row in (result.rows if result is not None else [{}])]
    table = replace(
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
        raise AccuracyError(f"{len(problems)} of {grid.size} points have a problem; the first: {problems[0]}", table)
    return table
