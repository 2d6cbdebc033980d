"""What every stationary method returns, and how its phase is named."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from fctheory.model.model import Model
from fctheory.numerics.roots import UndecidedError, sign
from fctheory.solvers.boundaries.conditions import CYCLE, GLASS, Instability, ordering_name

PARAMAGNET, SPIN_GLASS, PERIOD_TWO = "paramagnet", "spin glass", "cycle"


@dataclass
class Solution:
    """m is the magnetization at one step and `m_next` at the next; they differ only on a cycle.

    `problem` says why the numbers fall short, if they do. `columns` are the method's own.
    """

    m: Any
    m_next: Any
    q: Any
    error: Any
    q_error: Any
    state: str = ""
    problem: str | None = None
    columns: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    extras: dict[str, list[float]] = field(default_factory=dict)

    def name_state(self, model: Model, noise: float, would_order: Any, is_glassy: bool = False) -> None:
        """Name the phase, where anything within `noise` counts as 0.

        A field magnetizes every phase. There, `would_order()` tells whether the model orders without it.
        """
        is_odd = model.bonds.is_odd_in(model.theta)
        if abs(self.m - self.m_next) > 2 * noise:
            self.state, self.m, self.m_next = PERIOD_TWO, max(self.m, self.m_next), min(self.m, self.m_next)
        elif abs(self.m) > noise if is_odd else not is_glassy and would_order():
            self.state = model.bonds.order_name
        else:
            self.state = SPIN_GLASS if is_glassy else PARAMAGNET
        if is_odd and self.state != PERIOD_TWO:
            self.m = self.m if self.m >= 0 else -self.m


def is_unstable(model: Model, transition: str | None = None) -> bool:
    """Whether the paramagnet at zero field is unstable to one transition; by default, to plain order."""
    condition = Instability(model.unchecked(theta=Fraction(0)), "T", transition or ordering_name(model))
    with contextlib.suppress(UndecidedError):
        return sign(condition, model.T, max_bits=model.deciding_bits) > 0
    return False


def is_stable_paramagnet(model: Model) -> bool:
    return not model.theta and not any(is_unstable(model, transition) for transition in (None, CYCLE, GLASS))
