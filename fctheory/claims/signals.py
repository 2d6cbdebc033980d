"""How a run of a predicate is cut short. These pass through an `except Exception`."""

from __future__ import annotations

from fctheory.support.arrays import Reals


class Signal(BaseException):
    pass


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
