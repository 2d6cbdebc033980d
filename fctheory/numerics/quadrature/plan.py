"""How many nodes a rule needs, from bounds that are evaluated in ball arithmetic.

Everything is in the units of the sum X = Σ Jσ: the spin's mean is tanh((X + offset)/tau), with tau = cT and
offset = cθ. A rule has the nodes u_j = (j + ½) π / reach, so it is right for |X| < reach and wraps round beyond.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb

from fctheory.model.model import Model
from fctheory.numerics.arithmetic import Arithmetic, Balls, balls
from fctheory.support.errors import InputError, TooLargeError
from fctheory.symbolic import fourier
from fctheory.symbolic.fourier import Disorder, Quantity

MAX_NODES = 4_000_000
MAX_SECONDS = 600
_CHEAP_LATTICE = 256


@dataclass(frozen=True)
class Plan:
    """`nodes` nodes for |X| < `reach`. On a lattice, reach = nodes × unit and no frequency is left out."""

    nodes: int
    reach: Fraction
    on_lattice: bool


class Planner:
    """Bounds for one quantity of one model, each aimed at a small share of 2^−bits.

    `bias` bounds |m|; None allows any state of the sublattices.
    """

    def __init__(self, model: Model, quantity: Quantity, bias: Any, bits: int) -> None:
        self.model, self.quantity, self.bias, self.bits = model, quantity, bias, bits
        self.disorder = Disorder.of(model)
        with balls(16) as arithmetic:
            self.values = arithmetic.numbers(fourier.parameter_values(model))
        inputs = 1 if quantity.kind == "link" else model.scale
        self.spread = math.sqrt(model.bonds.alpha if model.is_dense else max(inputs, 1)) * model.bonds.rms  # type: ignore[attr-defined]

    def reach(self, tau: Fraction, offset: Fraction) -> Fraction:
        """Where to wrap round. Chernoff's bound covers the tails of X, and those of tanh while y ≤ 2/tau."""
        with balls(16) as arithmetic:
            bound = arithmetic.function(fourier.moment_bound(self.disorder, self.quantity, self.bias is None))
            bias, log_odds = arithmetic.number(self.bias or 0), (self.bits + 8) * arb(2).log()
            y = min(math.sqrt(2 * self.bits) / self.spread, 1.999 / tau if tau else math.inf, self._pole(arithmetic))
            best = math.inf
            for _ in range(200):
                moment = bound(y=arb(y), m=bias, **self.values)
                reach = float(((moment.abs_upper().max(1).log() + log_odds) / y).upper()) * (1 + 1e-12)
                if reach >= best < math.inf:
                    break
                best, y = reach if reach < best else best, y / (1.3 if reach < 1e3 * self.bits / y else 4)
        if best == math.inf:
            raise InputError("the bond law has no finite <exp(yJ)>: check its A and B")
        return Fraction(best) + abs(offset)

    def _pole(self, arithmetic: Balls) -> float:
        """How far up the imaginary axis A is free of poles, and so still is ⟨cosh yJ⟩."""
        if self.disorder.is_entire:
            return math.inf
        A = arithmetic.function(self.disorder.A)
        y = 1e-3 / self.model.bonds.rms
        for _ in range(250):
            if not A(u=arithmetic.i * arb(y).union(arb(1.05 * y)), **self.values).is_finite():
                break
            y *= 1.05
        return y

    def lattice_nodes(self) -> int | None:
        lattice = None if self.model.is_dense else self.model.bonds.lattice
        if lattice is None:
            return None
        if self.quantity.kind == "link":
            return lattice.largest + 1
        nodes = math.ceil(self.reach(Fraction(0), Fraction(0)) / lattice.unit)
        support = self.model.degrees.support
        return min(nodes, support[-1][0] * lattice.largest + 1) if support else nodes

    def cutoff(self, tau: Fraction, reach: Fraction, pair_narrowing: float | None = None) -> float:
        """The frequency beyond which the integrand may be dropped; infinite if it does not decay.

        A two-time integrand decays only like the envelope, at frequencies shrunk by `pair_narrowing`.
        """
        has_envelope = (self.disorder.envelope is not None or self.disorder.is_dense) and pair_narrowing != 0
        if not tau and not has_envelope:
            return math.inf
        with balls(16) as arithmetic:
            bounds = arithmetic.function(fourier.decay_bounds(self.disorder, self.quantity))
            kernel = arithmetic.function(fourier.KERNEL if tau else fourier.COLD_KERNEL)
            hot, span = arithmetic.number(tau), arithmetic.number(tau + reach)
            largest = bounds(u=arb(0), **self.values)[0] if pair_narrowing is None else arb(1)
            allowed = arb(2) ** -(self.bits + 6)

            def tail_is_small(start: float) -> bool:
                """Bound the nodes octave by octave, until each octave is at most half of the last."""
                total, low = arb(0), arb(start)
                for _ in range(400):
                    decay, envelope = bounds(u=low * (pair_narrowing or 1), **self.values)
                    weight = 3 * low * kernel(omega=low, T=hot) * (1 + 2 * low * span)
                    crude = weight * largest * envelope
                    if envelope / (arb.pi() * low * hot / 2).cosh() < 0.25 and total + 2 * crude < allowed:
                        return True
                    total += weight * decay if pair_narrowing is None else crude
                    if not total < allowed:
                        return False
                    low *= 2
                return False

            high = 2 * math.pi / reach
            while not tail_is_small(high):
                high *= 2
                if high * reach > 1e12:
                    return math.inf
            for step in (0.25, 0.125, 0.0625, 0.03125):
                high *= 1 - step if tail_is_small(high * (1 - step)) else 1
        return float(high)

    def plan(self, tau: Fraction, offset: Fraction, pair_narrowing: float | None = None) -> Plan:
        """The cheaper of the lattice rule and the midpoint rule."""
        lattice_nodes = self.lattice_nodes()
        nodes, reach = math.inf, Fraction(0)
        if lattice_nodes is None or lattice_nodes > _CHEAP_LATTICE:
            # The midpoint rule's own period is twice the lattice rule's reach.
            reach = self.reach(tau, offset) / 2
            nodes = self.cutoff(tau, reach, pair_narrowing) * float(reach) / math.pi + 1
        if lattice_nodes is not None and lattice_nodes <= min(1.5 * nodes, MAX_NODES):
            lattice = self.model.bonds.lattice
            assert lattice is not None
            count = _smooth(lattice_nodes)
            return Plan(count, count * lattice.unit, on_lattice=True)
        if nodes == math.inf and not tau and lattice_nodes is None:
            raise InputError(
                "at T = 0 the Fourier integral of this model has no rigorous cut-off: "
                "use T above 0, or give the bond law an envelope"
            )
        if nodes > MAX_NODES:
            raise TooLargeError(
                f"this point needs over {MAX_NODES:,} quadrature nodes: "
                "use a higher T, a weaker field, or bonds with a coarser common unit"
            )
        return Plan(math.ceil(nodes), reach, on_lattice=False)


def _smooth(count: int) -> int:
    """The next length at which a Fourier transform is quick."""
    return min(factor << max(0, math.ceil(math.log2(count / factor))) for factor in (2, 3, 5))


def require_time(evaluations: float, arithmetic: Arithmetic, instead: str = "ask for fewer digits") -> None:
    seconds = evaluations * (arithmetic.seconds_per_node if isinstance(arithmetic, Balls) else 1.5e-8)
    if seconds > MAX_SECONDS:
        raise TooLargeError(f"this needs {evaluations:.2g} evaluations, about {seconds / 60:.0f} minutes: {instead}")
