"""One point of a phase boundary, in ball arithmetic."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass
from fractions import Fraction

from flint import arb

from fctheory.model.model import Model
from fctheory.numerics.arithmetic import Balls, balls
from fctheory.numerics.digits import Rounded, bits_for, rounded
from fctheory.numerics.quadrature.average import average
from fctheory.numerics.roots import UndecidedError, enclosure, midpoint, proven_root, sign
from fctheory.solvers.asymmetric.values import vanishes
from fctheory.solvers.boundaries.brackets import Search
from fctheory.solvers.boundaries.conditions import CYCLE, NONE, Instability, instabilities
from fctheory.symbolic.fourier import Quantity

CUBIC = Quantity("taylor", 3)


@dataclass(frozen=True)
class Transition:
    """`is_continuous` is None where there is no transition, or no cubic term that would tell."""

    name: str
    point: Rounded = Rounded(None, None)  # noqa: RUF009
    is_continuous: bool | None = None
    notes: tuple[str, ...] = ()


def proven_transition(model: Model, solve: str, digits: int | None, guess: float | None = None) -> Transition:
    """The transition at the highest T, or at the lowest value of another parameter."""
    conditions = instabilities(model, solve)
    bits = bits_for(digits)
    notes: list[str] = []
    edges: list[tuple[arb, Instability]] = []
    for condition in conditions:
        search = Search(condition, notes)
        for low, high, sign_at_low in search.brackets():
            if low == high:
                root = enclosure(low, high, bits)
            else:
                root = proven_root(
                    condition, low, high, sign_at_low, bits, guess if guess and low < guess < high else None
                )
            rival = next(
                (other for other in conditions if other is not condition and _has_won(other, root, bits)), None
            )
            if rival is None:
                edges.append((root, condition))
    if not edges:
        if model.symmetry and solve in ("eta", "J0") and _has_won(conditions[-1], arb(0), bits):
            notes.append("at this T there is a spin glass and no paramagnet; no exact F-SG line is known")
        return Transition(NONE, notes=tuple(notes))
    root, condition = (max if solve == "T" else min)(edges, key=lambda edge: float(edge[0]))
    if others := [f"{other.transition} at {solve} = {float(x):.12g}" for x, other in edges if x is not root]:
        notes.append(f"the paramagnet has further boundaries: {'; '.join(others)}")
    is_continuous = None if model.symmetry else _is_continuous(condition, midpoint(root))
    if is_continuous is False:
        notes.append(
            "the transition is not continuous: this is where the paramagnet turns unstable, and order outlasts it"
        )
    return Transition(condition.transition, rounded(root, digits), is_continuous, tuple(notes))


def _has_won(condition: Instability, root: arb, bits: int) -> bool:
    """Whether `condition` has already ended the paramagnet on both sides of `root`."""
    with balls(bits):
        ends = midpoint(root.lower()), midpoint(root.upper())
    with contextlib.suppress(UndecidedError):
        return all(sign(condition, x, max_bits=bits + 200) > 0 for x in ends)
    return False


def _is_continuous(condition: Instability, root: Fraction) -> bool | None:
    """Order grows from zero if the cubic term of F opposes the linear one."""
    zero = Fraction(0)
    if vanishes(condition.at(root), CUBIC, zero, zero) or not root:
        return None

    def cubic(x: Fraction, arithmetic: Balls) -> arb:
        return average(condition.at(x), CUBIC, arithmetic, zero, bias=0)()

    with contextlib.suppress(UndecidedError):
        return sign(cubic, root, bits=16, max_bits=256) == (1 if condition.transition == CYCLE else -1)
    return None
