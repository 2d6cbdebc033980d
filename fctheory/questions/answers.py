"""What the questions share in checking arguments and returning answers."""

from __future__ import annotations

from typing import Any

from fctheory.model.model import Model
from fctheory.numerics.digits import Rounded, has_digits
from fctheory.results.result import Result
from fctheory.support.errors import AccuracyError, InputError
from fctheory.support.numbers import positive, whole

MAX_STEPS = 1_000_000


def checked_steps(model: Model, steps: Any) -> int:
    if steps is None and not isinstance(model.theta, tuple):
        raise InputError("steps is missing: give the number of time steps")
    return whole(len(model.theta) if steps is None else steps, "steps", 0, MAX_STEPS)


def checked_tol(tol: Any) -> float | None:
    return None if tol is None else float(positive(tol, "tol"))


def refuse_unused(method: str, **arguments: Any) -> None:
    for name, value in arguments.items():
        if value is not None and value is not False:
            raise InputError(f"{name} has no meaning for the method {method}: leave it out")


def within_tolerance(result: Result, tol: float, way_out: str) -> Result:
    worst = max((row["error"] for row in result.rows), default=0)
    if not worst <= tol:
        raise AccuracyError(f"the error reaches {worst:.2g}, which misses tol = {tol:g}: {way_out}", result)
    return result


def with_all_digits(result: Result, numbers: list[Rounded], digits: int | None) -> Result:
    if not all(has_digits(number, digits) for number in numbers):
        raise AccuracyError("not all digits could be proven: the error column says how many hold", result)
    if any(number.error and not number.value for number in numbers):
        result.notes += ("a value of 0 with an error above 0 is only known to be smaller than that error",)
    return result
