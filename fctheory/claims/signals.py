"""How a run of a predicate is cut short, and whose fault an exception in it is."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from fctheory.support.arrays import Reals
from fctheory.support.errors import FctheoryError, modules_passed_by

Value = TypeVar("Value")

_INNER_ROOMS = ("solvers", "numerics", "symbolic", "simulation", "claims.core", "claims.proofs")
"""These get checked input, or call `on_behalf`. So a user's mistake cannot raise in them."""


def on_behalf(function: Callable[..., Value], /, *arguments: object, **keywords: object) -> Value:
    """Do what the predicate has asked for. What that raises, such as for a division by 0, is the predicate's error."""
    return function(*arguments, **keywords)


def is_our_bug(error: Exception) -> bool:
    """Whether an exception came out of the package's inner rooms, and not out of the user's code or a refusal."""
    if isinstance(error, FctheoryError):
        return False
    ours = [name for name in modules_passed_by(error) if name.startswith("fctheory.")]
    return bool(ours) and ours[-1].startswith(tuple(f"fctheory.{room}." for room in _INNER_ROOMS))


class Signal(BaseException):
    """It passes through an `except Exception` in the predicate."""


class NotUnderstood(Signal):
    """Neither more time nor a smaller box would help. The message completes "not proved, since …"."""


class Unsettled(Signal):
    """A comparison is open on this box.

    Attributes:
        blame: how much each variable, and last the accuracy of the quantities, adds to the width of the gap.
        clearance: the middle of the gap over that width. It is least where a counterexample is likeliest.
        reason: what to say if the smallest box is still open.
    """

    def __init__(
        self, blame: Reals, clearance: float = 0.0, reason: str = "the two sides cannot be told apart"
    ) -> None:
        self.reason = reason
        self.blame = blame
        self.clearance = clearance
