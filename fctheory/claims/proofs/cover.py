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
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from fctheory.claims import domain
from fctheory.claims.domain import Built, Extent, Fixed, Range, Unknown
from fctheory.claims.points import at_point, described
from fctheory.claims.proofs.box_runs import BoxRuns
from fctheory.claims.proofs.enclosures import Enclosures, split_point
from fctheory.claims.proofs.varying import Box
from fctheory.claims.search import Claim, Verdict
from fctheory.claims.signals import NotUnderstood, Signal, Unsettled
from fctheory.support.numbers import to_decimal
from fctheory.support.progress import progress
from fctheory.sweeps.workers import Workers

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
_BOXES_IN_VAIN = 1000
_SECONDS_IN_VAIN = 10
"""Once a box is given up there can be no proof. These may still find a counterexample, or cover more."""
_FIRST_LOOK = 30
_MOST_CORNERS = 64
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


def _probes(piece: _Piece) -> Iterator[_Piece]:
    """Yield narrowest boxes where sides tend to touch.

    That is in the middle of `piece`, in line with it on each face of the cell, and in the corners of the cell.
    """
    ends, middle = [], []
    for whole, own in zip(_ranges_of(piece.cell), piece.ranges):
        step = (whole.high - whole.low) * _NARROWEST / 2
        first = whole._replace(high=whole.low + step, open_high=False)
        ends.append((first, whole._replace(low=whole.high - step, open_low=False)))
        middle.append(Range(centre := (own.low + own.high) / 2, centre + step))
    faces = ((*middle[:i], end, *middle[i + 1 :]) for i, pair in enumerate(ends) for end in pair)
    for ranges in (tuple(middle), *faces, *itertools.islice(itertools.product(*ends), _MOST_CORNERS)):
        yield piece._replace(ranges=ranges)


@dataclass
class _Proof:
    """`outcome` starts as the verdict of the search, and `stubborn` lists why boxes were given up."""

    claim: Claim
    outcome: Verdict
    workers: Workers
    seconds: float

    def __post_init__(self) -> None:
        self.deadline = time.monotonic() + self.seconds
        self.runs = BoxRuns(self.claim.predicate, Enclosures(self.workers, self._check_time))
        self.covered = 0.0
        self.stubborn: list[str] = []
        self.current: _Piece | None = None
        self.dives = list(_DIVES_AT)
        self.has_looked = False

    def _check_time(self) -> None:
        if time.monotonic() > self.deadline:
            raise _Ended(f"the {self.seconds:g} seconds ran out")

    def _judge(self, piece: _Piece) -> bool | Unsettled | NotUnderstood:
        self._check_time()
        return self.runs.answer(Box(piece.ranges, piece.bits), lambda values: _point(piece.cell, map(Fixed, values)))

    def _try_middle(self, piece: _Piece) -> None:
        """End the proof if the claim is proven false there."""
        point = piece.middle()
        found = at_point(self.claim.predicate, point, is_suspect=True)
        if found.verdict == "refuted":
            margin = None if found.margin is None else -found.margin
            self.outcome = replace(self.outcome, verdict="refuted", point=described(point), margin=margin)
            self.outcome.note = found.note
            raise _Ended

    def _refined(self, piece: _Piece, gap: Unsettled) -> list[_Piece]:
        """The box with more bits, or its two halves, or nothing if neither can help."""
        *of_variables, of_accuracy = np.nan_to_num(gap.blame, nan=1.0).tolist()
        is_noisy = of_accuracy > _NOISY * max(sum(of_variables), abs(gap.clearance) * (sum(of_variables) + of_accuracy))
        if is_noisy:
            return [piece._replace(bits=piece.bits + _MORE_BITS)] if piece.bits < _MOST_BITS else []
        widths = [(own.high - own.low) / (all.high - all.low) for own, all in zip(piece.ranges, _ranges_of(piece.cell))]
        to_blame = [
            i for i, blame in enumerate(of_variables) if (blame or not any(of_variables)) and widths[i] >= _NARROWEST
        ]
        index = max(to_blame, key=lambda i: (of_variables[i], widths[i]), default=None)
        if index is None:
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
                self._give_up(piece, gap)
                return
        self._try_middle(piece)

    def _look_ahead(self, piece: _Piece, count: int) -> None:
        """Now and then, look for what halving would only find at the very end."""
        is_time_to_dive = bool(self.dives) and count >= self.dives[0]
        if not self.stubborn and (is_time_to_dive or (count >= _FIRST_LOOK and not self.has_looked)):
            self.has_looked = True
            for start in itertools.takewhile(lambda _: not self.stubborn, _probes(piece)):
                self._dive(start)
        if is_time_to_dive:
            self.dives.pop(0)
            self._dive(piece)

    def cover(self, cells: list[Extent]) -> None:
        order = itertools.count()
        pieces = (_Piece(cell, _ranges_of(cell), 1 / len(cells)) for cell in cells)
        waiting = [(-piece.share, next(order), piece) for piece in pieces]
        last = _MOST_BOXES
        for count in progress(range(_MOST_BOXES), _MOST_BOXES, "boxes"):
            if not waiting or count >= last:
                return
            *_, piece = heapq.heappop(waiting)
            self.current = piece
            answer = self._judge(piece)
            if answer is True:
                self.covered += piece.share
                continue
            parts = self._refined(piece, answer) if isinstance(answer, Unsettled) else []
            for part in parts:
                heapq.heappush(waiting, (-part.share, next(order), part))
            if parts:
                self._look_ahead(piece, count)
            else:
                self._give_up(piece, answer)
            if self.stubborn:
                last = min(last, count + _BOXES_IN_VAIN)
                self.deadline = min(self.deadline, time.monotonic() + _SECONDS_IN_VAIN)
        if waiting:
            raise _Ended(f"{_MOST_BOXES:,} boxes were not enough")

    def _give_up(self, piece: _Piece, answer: Literal[False] | Unsettled | NotUnderstood) -> None:
        if isinstance(answer, NotUnderstood):
            self.stubborn.append(_hopeless(f"{answer}{f'; the box that resisted is {piece}' if self.covered else ''}"))
        else:
            self._try_middle(piece)
            reason = answer.reason if answer else "it is false with exact numbers, and true as Python runs it"
            self.stubborn.append(_hopeless(f"{reason} on {piece}" if str(piece) else reason))
        if len(self.stubborn) >= _MOST_STUBBORN:
            raise _Ended


def _hopeless(reason: str) -> str:
    return f"not proved, since {reason}; more time cannot help"


def prove(claim: Claim, found: Verdict, workers: Workers, seconds: float) -> Verdict:
    """The verdict of the search, made `proved` or `refuted` if that can be done, and else with the reason why not."""
    extent = Built(dict, {name: domain.extent_of(strategy) for name, strategy in claim.domain.items()})
    found = replace(found, domain=domain.in_words(extent) or None)
    if found.verdict != "holds" or found.note:  # Only an identity holds with a note, and boxes add nothing to that.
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
    assumed = " and that ".join(sorted(proof.runs.assumptions))
    return replace(found, verdict="proved", covered=1.0, note=f"the proof assumes that {assumed}" if assumed else None)
