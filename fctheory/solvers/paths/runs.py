"""Two ways to follow the chain as a tensor train, at one resolution. Both keep the cost of a step bounded.

- **Freezing** fits only the newest few sites at each step, and keeps the earlier ones. It is several times quicker.
  But the error of a frozen cut never heals, and where a part of the memory lasts, such errors pile up.
- **Forgetting** fits all sites anew, and drops the oldest spin once that no longer affects the newest. Its error
  stays bounded, and once m stands still at a value other than 0 there is nothing left to do.
"""

from __future__ import annotations

import operator
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fctheory.solvers.paths.fitting import Fitter, Past
from fctheory.solvers.paths.law import chances_of_spin
from fctheory.solvers.paths.link_trains import Meetings, joint_of_trains
from fctheory.solvers.paths.nodes import Kernel, KernelMaker
from fctheory.solvers.paths.probes import draw_probes
from fctheory.solvers.paths.sector import FREE
from fctheory.solvers.paths.tensor import Laws, Resolution, next_laws, observed_key
from fctheory.solvers.paths.train import Train, measure, without_oldest
from fctheory.support.arrays import Reals

LONGEST_FREEZING = 40
"""In steps. Measured on the symmetric ferromagnet at c = 4, whose error starts to grow at about 50."""
LONGEST_TRAIN = 64
_SHORTEST_TRAIN = 5
"""In a shorter one, the oldest spin can be without influence by accident."""
_PROBES_PER_RANK = 12
"""Tuned for the least error in a given time, against the exact solver on the models of benchmarks/tensor.py."""


@dataclass(frozen=True)
class Moment:
    """m(t), C(t, t − 2), C(t, t − 4), … as far as they are remembered, and the influence that was forgotten.

    `joint` is the law of a link, if that was asked for.
    """

    m: float
    correlations: list[float]
    forgotten: float
    joint: Reals | None = None


class TensorRun(ABC):
    """One run. Runs with different seeds have independent probes.

    Attributes:
        work: the multiplications so far.
    """

    def __init__(
        self, maker: KernelMaker, resolution: Resolution, seed: int, with_correlations: bool, with_links: bool = False
    ) -> None:
        self.links = maker.links
        self.observed = observed_key(self.links)
        self.chances = self.links.field_table.chances
        self.maker = maker
        self.resolution = resolution
        self.with_correlations = with_correlations
        self.with_links = with_links
        self.rng = np.random.default_rng([resolution.rank, seed])
        self.work = 0.0

    @abstractmethod
    def moments(self, m0: float, fields: Sequence[Fraction]) -> Iterator[Moment]:
        """The moment at t = 1, 2, …."""

    def _initial_laws(self, m0: float) -> Laws:
        core = np.broadcast_to(chances_of_spin(m0)[:, None, None], (2, 2, 1, 1))
        return {size: [[core]] * len(self.chances) for size in (FREE, self.observed, *self.links.sizes)}

    def _kernels(self, fields: Sequence[Fraction]) -> list[Kernel]:
        return [self.maker.kernel(theta, self.resolution.cutoff) for theta in fields]

    def _probes(self, fields: Sequence[Fraction]) -> list[Reals]:
        return draw_probes(self.links, self._kernels(fields), _PROBES_PER_RANK * self.resolution.rank, self.rng)

    def _step(
        self, laws: Laws, fields: Sequence[Fraction], fitter: Fitter, signs: Sequence[int], first_m: float
    ) -> Laws:
        following, work = next_laws(self.links, laws, self._kernels(fields), fitter, self.resolution, signs, first_m)
        self.work += work
        return following

    def _joint(self, inputs: Laws, following: Laws, frozen: Meetings | None) -> tuple[Reals | None, Meetings | None]:
        return joint_of_trains(self.links, inputs, following, frozen) if self.with_links else (None, None)

    def _measured(self, by_field: Iterable[Train]) -> tuple[float, list[float]]:
        """Return m, and C from the nearest time on, of the mixture of free laws over the random field."""
        m, *correlations = (self.chances @ [[m, *C] for m, C in map(measure, by_field)]).tolist()
        return min(1.0, max(-1.0, m)), correlations


def _each(laws: Laws, change: Callable[[Train], Train]) -> Laws:
    return {size: list(map(change, by_field)) for size, by_field in laws.items()}


@dataclass
class _Chain:
    """What the even or the odd times keep from one of their steps to the next.

    Attributes:
        probes: of all its inputs' sites. A sample goes on from step to step, since its frozen past is kept.
        frozen: the cores of the law of all spins before its tail, for each random field.
        pasts: those of the products; None while nothing is frozen.
        meetings: likewise, what the frozen sites of the two ends of a link amount to.
    """

    probes: list[Reals]
    frozen: list[Train]
    pasts: list[Past] | None = None
    meetings: Meetings | None = None


class Freezing(TensorRun):
    def moments(self, m0: float, fields: Sequence[Fraction]) -> Iterator[Moment]:
        tail, signs = self.resolution.tail, self.links.field_signs(*fields)
        laws = self._initial_laws(m0)
        chains = [_Chain(self._probes(fields[parity::2]), [[] for _ in self.chances]) for parity in (0, 1)]
        for t in range(1, len(fields) + 1):
            chain = chains[(t - 1) % 2]
            length = len(laws[FREE][0])
            first_time = t + 1 - 2 * length  # That of the inputs' oldest site.
            fitter = Fitter(chain.probes[first_time // 2 :][:length], self.resolution.precision, chain.pasts)
            inputs, laws = laws, self._step(laws, fields[first_time:t:2], fitter, signs, m0)
            joint, meetings = self._joint(inputs, laws, chain.meetings)
            if t % 2 == 1 and not fitter.is_tail:
                # The step has put an independent spin before the chain. At odd t that stands for t = −1: a filler.
                laws = _each(laws, without_oldest)
            yield Moment(*self._measured(map(operator.add, chain.frozen, laws[self.observed])), 0.0, joint)
            if length == tail:  # The next step of this chain adds one site, and freezes one.
                chain.pasts, chain.meetings = fitter.next_pasts, meetings
                for frozen, law in zip(chain.frozen, laws[self.observed]):
                    frozen += law[: 1 - tail]
                laws = _each(laws, lambda law: law[-tail:])


class Forgetting(TensorRun):
    """With correlations, it may forget nothing."""

    def moments(self, m0: float, fields: Sequence[Fraction]) -> Iterator[Moment]:
        magnetizations = [m0]
        joints: deque[Reals | None] = deque(maxlen=2)
        may_forget = not self.with_correlations
        laws = self._initial_laws(m0)
        inputs_start_freely = True  # The oldest spin of `laws` was drawn on its own, and has felt no parent.
        for t in range(1, len(fields) + 1):
            length = len(laws[FREE][0])
            first_time = t - 2 * length
            own_fields = fields[first_time + 1 : t : 2]
            fitter = Fitter(self._probes(own_fields), self.resolution.precision, pasts=None)
            signs = self.links.field_signs(*own_fields)
            inputs, laws = laws, self._step(laws, own_fields, fitter, signs, magnetizations[max(0, first_time)])
            joints.append(self._joint(inputs, laws, frozen=None)[0])
            m, correlations = self._measured(laws[self.observed])
            magnetizations.append(m)

            # The step has put an independent spin before the chain. At odd t the chain starts with σ(1), so that
            # spin stands for t = −1: no input has felt it, and it is a mere filler.
            is_filler = inputs_start_freely
            influence = 0.0
            if may_forget and not is_filler:
                by_key = (list(map(_influence_of_oldest, laws[key])) for key in {FREE, self.observed})
                influence = max(float(self.chances @ by_field) for by_field in by_key)
            is_forgotten = may_forget and not is_filler and self._has_faded(influence, length)
            if is_filler or is_forgotten:
                laws = _each(laws, without_oldest)
            inputs_start_freely = not (is_filler or is_forgotten)
            yield Moment(magnetizations[-1], correlations[: t // 2], influence if is_forgotten else 0.0, joints[-1])

            span = 2 * length
            if may_forget and span < t and _has_settled(magnetizations, fields, span, self.resolution.cutoff):
                last_two = [Moment(m, [], 0.0, joint) for m, joint in zip(magnetizations[-2:], joints)]
                yield from (last_two[later % 2] for later in range(len(fields) - t))
                return

    def _has_faded(self, influence: float, length: int) -> bool:
        return length >= LONGEST_TRAIN or (length >= _SHORTEST_TRAIN and influence < self.resolution.cutoff)


def _influence_of_oldest(law: Train) -> float:
    """Half the change in the newest spin's mean when the independent oldest spin is flipped."""
    # That spin's core holds only its chance, in the columns [sign of the field, spin carried on]. Dividing by their
    # number averages over the signs, and halves the difference.
    difference = np.zeros_like(law[0])
    difference[:, 0, 0, 0::2] = 1
    difference[:, 1, 0, 1::2] = -1
    change, _ = measure([difference / law[0].shape[-1], *law[1:]])
    return abs(change)


def _has_settled(magnetizations: list[float], fields: Sequence[Fraction], span: int, cutoff: float) -> bool:
    """Whether m has stood so still over the last `span` steps that the same drift until the end would not matter.

    The test is relative to m, so that a tiny m that is still growing fails it.
    """
    t = len(magnetizations) - 1
    by_parity = np.reshape(magnetizations[-span:], (-1, 2))
    spans_left = max(1, (len(fields) - t) / span)
    drift = np.ptp(by_parity, axis=0).max() * spans_left
    is_field_constant = len(set(fields[t - span :])) == 1
    return bool(drift < cutoff * abs(magnetizations[-1])) and is_field_constant
