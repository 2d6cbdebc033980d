"""Cover a claim's domain with boxes on which its predicate is true.

The largest open box is taken first, so the proven share is as large as it can be whenever the budget ends. It is
halved across the variable that is most to blame, or tried again with more bits. Now and then a *dive* follows the
likeliest half all the way down, which finds a counterexample that is thin in one direction and wide in another.
"""

from __future__ import annotations

import heapq
import itertools
import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from hypothesis.errors import UnsatisfiedAssumption

from fctheory.claims import domain
from fctheory.claims.domain import Built, Extent, Fixed, Range, Unknown
from fctheory.claims.proofs.enclosures import Enclosures, split_point
from fctheory.claims.proofs.subjects import subject_of, varying_in
from fctheory.claims.proofs.varying import Box, Varying
from fctheory.claims.real import PROVEN_LEVELS, Trial, current_trial
from fctheory.claims.search import Claim, Verdict, at_point, described
from fctheory.claims.signals import NoEnclosure, Signal, Unsettled
from fctheory.model.model import Model
from fctheory.numerics.arithmetic import balls
from fctheory.support.errors import FctheoryError
from fctheory.support.numbers import to_decimal
from fctheory.support.progress import progress
from fctheory.sweeps.workers import Workers

_FORM_BITS = 53
_MOST_CELLS = 10_000
_ALMOST_ALL = 0.999999
"""The most that is reported as covered without a proof."""

# Chosen for speed, which benchmarks/proofs.py guards. No proof rests on these.
_FIRST_BITS = 9
_MORE_BITS = 7
_MOST_BITS = 44
_NARROWEST = Fraction(1, 2**42)
"""Of a variable's whole range."""
_MOST_BOXES = 100_000
_MOST_STUBBORN = 20
_DIVES_AT = (300, 3000, 30_000)
_DEEPEST_DIVE = 300
_NOISY = 1 / 2
"""More bits are tried once the accuracy is to blame for more than this share of the gap's middle, and of its width."""


class _Ended(Signal):
    """The budget is spent, or a counterexample is found."""


class _Piece(NamedTuple):
    """A box of one cell. `share` is its part of the whole domain."""

    cell: Extent
    ranges: tuple[Range, ...]
    share: float
    bits: int = _FIRST_BITS

    def __str__(self) -> str:
        rounded = (each._replace(low=_short(each.low, each), high=_short(each.high, each)) for each in self.ranges)
        return domain.in_words(domain.with_ranges(self.cell, rounded))

    def middle(self) -> dict[str, object]:
        values = (Fixed(_short((each.low + each.high) / 2, each)) for each in self.ranges)
        return _point(self.cell, values)


def _short(value: Fraction, inside: Range) -> Fraction:
    """`value` with no more digits than tell it apart inside the range."""
    size = max(abs(inside.low), abs(inside.high)) / (inside.high - inside.low)
    return Fraction(to_decimal(value, 3 + max(0, math.ceil(math.log10(size)))))


def _point(cell: Extent, values: Iterator[Extent]) -> dict[str, object]:
    point = domain.value_of(domain.with_ranges(cell, values))
    assert isinstance(point, dict)
    return point


def _ranges_of(cell: Extent) -> tuple[Range, ...]:
    return tuple(leaf for _, leaf in domain.leaves(cell) if isinstance(leaf, Range))


@dataclass
class _Proof:
    """`outcome` starts as the verdict of the search."""

    claim: Claim
    outcome: Verdict
    workers: Workers
    seconds: float

    def __post_init__(self) -> None:
        self.deadline = time.monotonic() + self.seconds
        self.enclosures = Enclosures(self.workers, self._check_time)
        self.covered = 0.0
        self.stubborn: list[str] = []
        self.current: _Piece | None = None
        self.bug: Exception | None = None

    def _check_time(self) -> None:
        if time.monotonic() > self.deadline:
            raise _Ended(f"the {self.seconds:g} seconds ran out")

    def _quantity(self, box: Box, name: str, model: Model, arguments: Mapping[str, object]) -> Varying | None:
        """What `real` gives on a box; None if nothing in it varies."""
        varying = varying_in(model, arguments)
        if not varying:
            return None
        try:
            return self.enclosures.of(subject_of(name, model, arguments, box), varying, box)
        except FctheoryError as refusal:
            box.stop(NoEnclosure(f"{name} is refused on a part of the domain ({refusal})"))
        except _Ended as end:
            box.stop(end)
        except Exception as bug:  # The predicate must not swallow it, nor be blamed for it.
            self.bug = bug
            raise

    def _judge(self, piece: _Piece) -> bool | Unsettled | NoEnclosure:
        """The predicate's answer on the whole box, or why it has none."""
        box = Box(piece.ranges, piece.bits)
        trial = Trial(PROVEN_LEVELS, enclose=lambda *request: self._quantity(box, *request))
        token = current_trial.set(trial)
        answer: object = None
        try:
            with balls(_FORM_BITS), np.errstate(all="ignore"):
                variables = (Fixed(box.variable(index)) for index in range(len(piece.ranges)))
                answer = self.claim.predicate(**_point(piece.cell, variables))
        except Signal:
            pass
        except UnsatisfiedAssumption:
            box.signals.append(NoEnclosure("the predicate skips a part of its domain"))
        except Exception as error:
            box.signals.append(NoEnclosure(f"on a range, the predicate raised {type(error).__name__}"))
        finally:
            current_trial.reset(token)
        if self.bug:
            raise self.bug
        for signal in sorted(
            box.signals, key=lambda signal: (not isinstance(signal, _Ended), isinstance(signal, Unsettled))
        ):
            if isinstance(signal, Unsettled | NoEnclosure):
                return signal
            raise signal
        if trial.unproven:
            return NoEnclosure(trial.unproven)
        return bool(answer) if isinstance(answer, bool | np.bool_) else NoEnclosure("the predicate returns no bool")

    def _try_middle(self, piece: _Piece) -> None:
        """End the proof if the claim is proven false there."""
        point = piece.middle()
        found = at_point(self.claim, point)
        if found.verdict == "refuted":
            margin = None if found.margin is None else -found.margin
            self.outcome = replace(self.outcome, verdict="refuted", point=described(point), margin=margin)
            raise _Ended

    def _refined(self, piece: _Piece, gap: Unsettled) -> list[_Piece]:
        """The box with more bits, or its two halves, or nothing if neither can help."""
        *of_variables, of_accuracy = np.nan_to_num(gap.blame, nan=1.0).tolist()
        is_noisy = of_accuracy > _NOISY * max(sum(of_variables), abs(gap.clearance) * (sum(of_variables) + of_accuracy))
        if is_noisy:
            return [piece._replace(bits=piece.bits + _MORE_BITS)] if piece.bits < _MOST_BITS else []
        widths = [(own.high - own.low) / (all.high - all.low) for own, all in zip(piece.ranges, _ranges_of(piece.cell))]
        index = max(range(len(widths)), key=lambda i: (of_variables[i], widths[i]), default=None)
        if index is None or widths[index] < _NARROWEST:
            return []
        whole = piece.ranges[index]
        middle = split_point(whole.low, whole.high)
        halves = whole._replace(high=middle, open_high=False), whole._replace(low=middle, open_low=False)
        pieces = []
        for half in halves:
            share = piece.share * float((half.high - half.low) / (whole.high - whole.low))
            pieces.append(piece._replace(ranges=(*piece.ranges[:index], half, *piece.ranges[index + 1 :]), share=share))
        return pieces

    def _dive(self, piece: _Piece) -> None:
        candidates = [piece]
        for _ in range(_DEEPEST_DIVE):
            judged = [(each, self._judge(each)) for each in candidates]
            for each in (each for each, answer in judged if answer is False):
                self._try_middle(each)
            still_open = [(each, answer) for each, answer in judged if isinstance(answer, Unsettled)]
            if not still_open:
                return
            piece, gap = min(still_open, key=lambda pair: pair[1].clearance)
            if not (candidates := self._refined(piece, gap)):
                break
        self._try_middle(piece)

    def cover(self, cells: list[Extent]) -> None:
        order = itertools.count()
        pieces = (_Piece(cell, _ranges_of(cell), 1 / len(cells)) for cell in cells)
        waiting = [(-piece.share, next(order), piece) for piece in pieces]
        for count in progress(range(_MOST_BOXES), _MOST_BOXES, "boxes"):
            if not waiting:
                return
            *_, piece = heapq.heappop(waiting)
            self.current = piece
            self._check_time()
            if count in _DIVES_AT:
                self._dive(piece)
            answer = self._judge(piece)
            if answer is True:
                self.covered += piece.share
                continue
            parts = self._refined(piece, answer) if isinstance(answer, Unsettled) else []
            for part in parts:
                heapq.heappush(waiting, (-part.share, next(order), part))
            if not parts:
                self._give_up(piece, answer)
        if waiting:
            raise _Ended(f"{_MOST_BOXES:,} boxes were not enough")

    def _give_up(self, piece: _Piece, answer: bool | Signal) -> None:
        if isinstance(answer, NoEnclosure):
            self.stubborn.append(f"not proved, since {answer}; the box that resisted is {piece}")
        else:
            self._try_middle(piece)
            self.stubborn.append(f"not proved, since the two sides cannot be told apart on {piece}")
        if len(self.stubborn) >= _MOST_STUBBORN:
            raise _Ended


def prove(claim: Claim, found: Verdict, workers: Workers, seconds: float) -> Verdict:
    """The verdict of the search, made `proved` or `refuted` if that can be done, and else with the reason why not."""
    extent = Built(dict, {name: domain.extent_of(strategy) for name, strategy in claim.domain.items()})
    found = replace(found, domain=domain.in_words(extent) or None)
    if found.verdict != "holds":
        return replace(found, covered=1.0 if found.verdict == "proved" else None)
    for name in (name for name, leaf in domain.leaves(extent) if isinstance(leaf, Unknown)):
        return replace(found, covered=0.0, note=f"not proved, since the strategy of {name} has no enclosure")
    if domain.cell_count(extent) > _MOST_CELLS:
        return replace(found, covered=0.0, note=f"not proved, since it has over {_MOST_CELLS:,} whole-number cases")

    proof = _Proof(claim, found, workers, seconds)
    try:
        proof.cover(list(domain.cells(extent)))
    except _Ended as end:
        if proof.outcome.verdict == "refuted":
            return proof.outcome
        if end.args:
            proof.stubborn.append(f"not proved, since {end}; the box that resisted is {proof.current}")
    if proof.stubborn:
        return replace(found, covered=min(proof.covered, _ALMOST_ALL), note=proof.stubborn[0])
    return replace(found, verdict="proved", covered=1.0)
