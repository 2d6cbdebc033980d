"""The path equation (17) iterated from the start, with its cost estimated first.

σ(t) depends on the neighbours at t − 1, they on this spin at t − 2, and so on. So the law of the chain
σ(t), σ(t − 2), … closes by itself, which doubles the reach in time. Only odd lags need the whole path.

The error of each step is bounded for the worst alignment of the inputs. It is then carried forward by the
gain of an unfrustrated graph, with a margin. That last part is an estimate, and the tests check that it covers.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import takewhile

from fctheory.solvers.paths.links import Links
from fctheory.solvers.paths.step import PathLaw, Stepper
from fctheory.support.errors import TooLargeError
from fctheory.support.resources import require_memory, single_threaded_blas

MAX_WORK = 1e11
"""In evaluations of g: about an hour on one core."""
_LONGEST_CHAIN = 13
_MARGIN = 2
_FEEDBACK = 1.1
"""How much more an error may grow in a step because spins also act back on themselves."""


class ExactSolver:
    """Paths of one model from one start. With `whole`, of every time; else of every other time."""

    def __init__(self, links: Links, m0: Fraction, fields: Sequence[Fraction], tol: float, whole: bool) -> None:
        self.links, self.m0, self.fields, self.tol = links, float(m0), fields, tol
        self.stride = 1 if whole else 2
        self.stepper = Stepper(links)
        self._gain = cache(lambda theta: _FEEDBACK * max(1, links.gain(theta)))

    def _fields_before(self, t: int) -> Sequence[Fraction]:
        return self.fields[(t - 1) % self.stride : t : self.stride]

    def _node_tolerance(self, steps: int) -> float:
        amplified = 0.0
        for t in range(1, steps + 1):
            amplified = amplified * self._gain(self.fields[t - 1]) + len(self._fields_before(t))
        # Rounded down to a power of 2, so that nearby horizons share their kernels.
        return 2.0 ** math.floor(math.log2(min(1e-3, self.tol / (1.25 * _MARGIN * max(amplified, 1)))))

    def work(self, steps: int) -> float:
        if steps > self.stride * _LONGEST_CHAIN:
            return math.inf
        tolerance = self._node_tolerance(steps)
        histories = (
            2 ** len(self._fields_before(t - 1)) if self.links.symmetry and t > 1 else 1 for t in range(1, steps + 1)
        )
        return sum(self.stepper.work(self._fields_before(t), count, tolerance) for t, count in enumerate(histories, 1))

    def horizon(self, budget: float = MAX_WORK) -> int:
        """The most steps, up to those asked for, that fit `budget`."""
        return len(list(takewhile(lambda steps: self.work(steps) <= budget, range(1, len(self.fields) + 1))))

    def require_affordable(self, instead: str) -> None:
        steps = len(self.fields)
        if (work := self.work(steps)) > MAX_WORK:
            horizon = self.horizon()
            size = f"about {work:.1g}" if work < math.inf else f"far over {MAX_WORK:.0g}"
            raise TooLargeError(
                f"{steps} exact steps need {size} evaluations; the largest horizon that fits is {horizon}: {instead}"
            )
        length = len(self._fields_before(steps)) if steps else 0
        require_memory(64 * len(self.links.sizes) * 4.0**length, "the table of paths", instead)

    def laws(self, keep_held: bool = False) -> Iterator[tuple[PathLaw, float]]:
        """The law at t = 0, 1, …, and the error of any average over it."""
        steps = len(self.fields)
        tolerance = self._node_tolerance(steps)
        law, error = PathLaw.initial(self.links, self.m0), 1e-16
        yield law, error
        for t in range(1, steps + 1):
            fields = self._fields_before(t)
            first_m = self.m0 if t % self.stride == 0 else None
            with_held = keep_held if t == steps else self.links.symmetry > 0
            with single_threaded_blas():
                law = self.stepper.step(law, fields, tolerance, first_m, with_held)
            error = error * self._gain(fields[-1]) + _MARGIN * self.stepper.kernel_error(fields, tolerance)
            yield law, min(error, 2.0)
