"""What every method of `boundary` returns."""

from __future__ import annotations

from dataclasses import dataclass

from fctheory.numerics.digits import Rounded


@dataclass(frozen=True)
class Transition:
    """One point of a line.

    Attributes:
        name: the line, such as `P-F`, or `none`.
        point: the value of the parameter that was solved for; None if there is no transition.
        is_continuous: None where there is no transition, or no cubic term that would tell.
    """

    name: str
    point: Rounded | None = None
    is_continuous: bool | None = None
    notes: tuple[str, ...] = ()
