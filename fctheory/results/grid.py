"""A sweep over two parameters as papers print it: one in the rows, and one in the columns."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from decimal import Decimal

from fctheory.model.observables import Observable
from fctheory.results.cells import full, readable
from fctheory.results.result import Result, Row, is_number, observables_in
from fctheory.support.errors import InputError

_ANSWERS = {"evaluate": "value", "stationary": "m"}


def require_two_parameters(count: int) -> None:
    if count != 2:
        reason = f"a grid is for a sweep over two parameters, and this has {count}"
        raise InputError(reason, way_out="give a list or a range for two, or leave grid out")


def require_one_observable(observed: tuple[Observable, ...]) -> None:
    if len(observed) > 1:
        raise InputError("a grid has room for one observable", way_out="observe only one, or leave grid out")


def require_plain_table(format: str | None) -> None:
    if format == "json":
        raise InputError("JSON holds the whole result, and has no grid", way_out="use another format")


def as_grid(result: Result, is_for_people: bool) -> Result:
    """The main answer of each point, with the first swept parameter in the rows. Notes give what the cells omit.

    A grid has no column of errors, so for people each cell is rounded to what its error allows.
    """
    across_time = ["t"] if result.command in ("evolve", "simulate") and len(result.swept) == 1 else []
    names = [*across_time, *result.swept]
    require_two_parameters(len(names))
    down, across = names
    observed = observables_in(result)
    require_one_observable(observed)
    answer = observed[0].column if observed else str(result.settings.get("solve") or _ANSWERS.get(result.command, "m"))
    if answer not in result.columns or len({(row.get(down), row.get(across)) for row in result.rows}) < len(
        result.rows
    ):
        raise InputError(f"{result.command} has no single answer at each point here", way_out="leave grid out")

    transitions = Counter(row["transition"] for row in result.rows if row.get("transition", "none") != "none")
    usual = max(transitions, key=transitions.__getitem__, default=None)
    rows: dict[object, Row] = {}
    for row in result.rows:
        cell = row.get(answer)
        if is_for_people and isinstance(cell, float) and math.isfinite(cell):
            cell = Decimal(readable(row, answer))
        if is_for_people and cell is not None and row.get("transition", usual) != usual:
            cell = f"{full(cell)} ({row['transition']})"
        rows.setdefault(row.get(down), {down: row.get(down)})[f"{across} = {readable(row, across)}"] = cell
    notes = (*_summary(result, answer, is_for_people), *result.notes)
    return replace(result, rows=list(rows.values()), swept=(*result.swept, answer), notes=notes)


def _summary(result: Result, answer: str, is_for_people: bool) -> list[str]:
    error = next((each.error_column for each in observables_in(result)), "error")
    errors = [row for row in result.rows if is_number(row.get(error))]
    texts = [readable(row, error) if is_for_people else full(row[error]) for row in errors]
    notes = [f"the cells are {answer}" + (f"; the largest error is {max(texts, key=Decimal)}" if texts else "")]
    for name in ("transition", "state", "note", "problem"):
        places: dict[object, list[str]] = {}
        for row in result.rows:
            place = ", ".join(f"{each} = {readable(row, each)}" for each in result.swept)
            places.setdefault(row.get(name), []).append(place)
        usual = max(places, key=lambda value: (value != "none", len(places[value])))
        for value, where in places.items():
            if value == usual and value is not None:
                notes.append(f"{name}: {value}" + (", unless noted" if len(places) > 1 else ""))
            elif value not in (None, "none"):
                notes.append(f"{name}: {value} at {'; '.join(where)}")
    return notes
