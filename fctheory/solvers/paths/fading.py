"""The limit of unbounded memory, from the values v_L of windows with the flat closure.

The *influence* I_L is half the change in the newest spin's mean when the spin before a window of L spins is flipped.
Its ratio ρ = I_L / I_(L−1) says how fast memory fades, and creeps upward with L. The differences d_L = v_L − v_(L−1)
fade at about the same rate r, so what is left of them is the

    tail = d_L r / (1 − r).

The sequence can turn round, where d_L is small by chance. So the error has three parts: a share of the tail, the
amount by which d_L missed ρ d_(L−1), and I_L², which is the order of what the closure cannot mimic.

calibration/lines.py checks the tuned numbers against the exact limit at symmetry 1, and
tests/solvers/test_window_line.py keeps some hard models.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

SHORTEST = 2
"""A profile needs two places to be flat."""
LENGTH_FOR_AN_ERROR = SHORTEST + 2

_CREEP = 2
"""r is ρ plus this many times its last rise."""
_SLOWEST = 0.97
_TAIL_SHARE = 1 / 2
_MISS_SHARE = 1 / 2
_INFLUENCE_SHARE = 2
_NO_INFLUENCE = 1e-14
"""Below this, an influence is rounding."""


class Limit(NamedTuple):
    """`rate` is r."""

    value: float
    error: float
    rate: float


def limit(values: Sequence[float], influences: Sequence[float], sensitivity: float = 1.0) -> Limit:
    """From the last three windows. `sensitivity` is the change of v for a unit change of the growth factor λ."""
    oldest, middle, newest = (abs(influence) + _NO_INFLUENCE for influence in influences[-3:])
    is_rounding = middle < 2 * _NO_INFLUENCE
    ratio, last_ratio = (1 / 2, 1 / 2) if is_rounding else (newest / middle, middle / oldest)
    rate = min(_SLOWEST, ratio + _CREEP * max(0, ratio - last_ratio))
    later_terms = rate / (1 - rate)
    step, last_step = values[-1] - values[-2], values[-2] - values[-3]
    of_tail = _TAIL_SHARE * abs(step)
    of_miss = _MISS_SHARE * abs(step - min(ratio, 1) * last_step)
    of_influence = _INFLUENCE_SHARE * sensitivity * newest**2
    return Limit(values[-1] + step * later_terms, (of_tail + of_miss + of_influence) * later_terms, rate)
