"""The search for a counterexample. Hypothesis draws the points, steers toward small margins and simplifies a find."""

from __future__ import annotations

import math
import tempfile
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import hypothesis
import numpy as np
from hypothesis import configuration, errors, strategies

from fctheory.claims.identities.judge import equations_in, judge_identities
from fctheory.claims.identities.stated import equations_as_stated
from fctheory.claims.real import LEVELS, Trial, current_trial
from fctheory.model.model import Model
from fctheory.numerics.roots import UndecidedError
from fctheory.support.errors import FctheoryError
from fctheory.support.numbers import spelled

Point = Mapping[str, object]

_SHRINKING_BUDGET = 250
_MOST_ROUNDS = 20
_THOROUGH_TIES = 5
"""A tie costs every level of digits. After this many, a comparison is given up at 20 digits."""
_TIES_PER_EXAMPLE = 5
"""Ties are not counted as examples, and do not end the search unless there are this many times as many."""
_SMALLEST_MARGIN = 1e-300


@dataclass(frozen=True)
class Claim:
    """`at` lists points to try before the search, and `expect` is None if the claim should be true."""

    name: str
    statement: str
    predicate: Callable[..., object]
    domain: Mapping[str, strategies.SearchStrategy[object]]
    at: Sequence[Point] = ()
    examples: int = 200
    expect: str | None = None


@dataclass
class Verdict:
    """`point` is the counterexample, or a point that stayed undecided or that raised.

    `examples` counts the points that were decided, and `skipped` those that failed an assumption or had no transition.
    After an attempt at a proof, `covered` is the proven share of the `domain`, and `note` says why that is not all.
    """

    verdict: str = "holds"
    examples: int = 0
    skipped: int = 0
    margin: float | None = None
    point: str | None = None
    problem: str | None = None
    covered: float | None = None
    domain: str | None = None
    note: str | None = None

    @property
    def is_final(self) -> bool:
        return self.verdict in ("refuted", "error")


class AtPoint(NamedTuple):
    """What the predicate gave at one point: a verdict, or `skipped`."""

    verdict: str
    margin: float | None = None
    problem: str | None = None


class _Found(Exception):
    """Makes Hypothesis shrink the current example."""


def described(point: Point) -> str:
    """The values of a point, with a model spelled out."""
    values: dict[str, object] = {}
    for name, value in point.items():
        own = {name: value}
        if isinstance(value, Model):
            own = {key: each for key, each in value.parameters().items() if each or key not in ("symmetry", "theta")}
        prefix = f"{name}." if own.keys() & values.keys() else ""
        values |= {prefix + key: each for key, each in own.items()}
    return ", ".join(f"{name}={spelled(each) if isinstance(each, Fraction) else each}" for name, each in values.items())


def is_our_bug(error: Exception) -> bool:
    """Whether an exception came out of a solver, and not out of the user's code or a refusal."""
    if isinstance(error, FctheoryError):
        return False
    modules = [frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_tb(error.__traceback__)]
    ours = [name for name in modules if name.startswith("fctheory.")]
    return bool(ours) and ours[-1].startswith(("fctheory.solvers.", "fctheory.numerics."))


def _raised(who: str, error: Exception) -> str:
    return " ".join(f"{who} raised {type(error).__name__}: {error}".split())


def at_point(claim: Claim, point: Point, levels: tuple[int | None, ...] = LEVELS) -> AtPoint:
    trial = Trial(levels)
    token = current_trial.set(trial)
    try:
        with equations_as_stated() as watch:
            answer = claim.predicate(**point)
    except errors.UnsatisfiedAssumption:
        return AtPoint("skipped")
    except UndecidedError as error:
        return AtPoint("undecided", problem=str(error))
    except Exception as error:
        if is_our_bug(error):
            raise
        return AtPoint("error", problem=_raised("the predicate", error))
    finally:
        current_trial.reset(token)
    if equations := equations_in(answer):
        verdict, witness = judge_identities(equations, trusts_sympy=watch.has_compared or bool(point))
        return AtPoint("holds" if verdict == "proved" and point else verdict, problem=witness)
    if not isinstance(answer, bool | np.bool_):
        return AtPoint(
            "error", problem=f"the predicate returned {type(answer).__name__}, so make it return True or False"
        )
    return AtPoint("holds" if answer else "refuted", min(trial.margins, default=None))


@dataclass
class _Search:
    claim: Claim
    examples: int
    outcome: Verdict = field(default_factory=Verdict)
    seen: dict[str, AtPoint] = field(default_factory=dict)
    shrinks: int = 0
    ties: int = 0
    bug: Exception | None = None

    @property
    def has_seen_enough(self) -> bool:
        return self.outcome.examples >= self.examples or self.ties >= _TIES_PER_EXAMPLE * self.examples

    def visit(self, point: Point) -> AtPoint | None:
        """Try a point, unless the budget for shrinking is spent. Raises `_Found` where the point ends the search."""
        key = repr(point)
        if key not in self.seen:
            if self.outcome.is_final:
                self.shrinks += 1
            if self.shrinks > _SHRINKING_BUDGET:
                return None
            self.seen[key] = at_point(self.claim, point, LEVELS if self.ties < _THOROUGH_TIES else LEVELS[:2])
            self._count(self.seen[key])
        found = self.seen[key]
        is_first_tie = found.verdict == "undecided" and self.outcome.verdict == "holds"
        is_find = found.verdict in ("refuted", "error") and self.outcome.verdict in (
            "holds",
            "undecided",
            found.verdict,
        )
        if is_first_tie or is_find or found.verdict == "proved":
            self._record(point, found)
        if is_find:
            raise _Found
        return found

    def _count(self, found: AtPoint) -> None:
        outcome = self.outcome
        if found.verdict == "undecided":
            self.ties += 1
        elif outcome.is_final:
            return
        elif found.verdict == "skipped":
            outcome.skipped += 1
        else:
            outcome.examples += 1
            if found.margin is not None:
                outcome.margin = min(found.margin, math.inf if outcome.margin is None else outcome.margin)

    def _record(self, point: Point, found: AtPoint) -> None:
        outcome = self.outcome
        outcome.verdict = found.verdict
        outcome.point = described(point) or None
        outcome.problem = found.problem
        if found.verdict == "refuted" and not point:  # The witness of an identity is its counterexample.
            outcome.point, outcome.problem = found.problem, None
        if outcome.is_final:
            outcome.margin = None if found.margin is None else -found.margin

    def explore(self, seed: int) -> None:
        """Hypothesis repeats itself, so start it afresh until it has found enough points, or finds no more."""
        for attempt in range(_MOST_ROUNDS):
            before = len(self.seen)
            self._round(seed * _MOST_ROUNDS + attempt)
            if self.has_seen_enough or len(self.seen) == before or self.bug:
                break

    def _round(self, seed: int) -> None:
        @hypothesis.seed(seed)
        @hypothesis.settings(
            max_examples=self.examples,
            database=None,
            deadline=None,
            derandomize=False,
            phases=(hypothesis.Phase.generate, hypothesis.Phase.target, hypothesis.Phase.shrink),
            report_multiple_bugs=False,
            suppress_health_check=list(hypothesis.HealthCheck),
            verbosity=hypothesis.Verbosity.quiet,
        )
        @hypothesis.given(strategies.fixed_dictionaries(dict(self.claim.domain)))
        def search(point: Point) -> None:
            if self.bug or (self.has_seen_enough and not self.outcome.is_final):
                return
            try:
                found = self.visit(point)
            except _Found:
                raise
            except Exception as bug:  # Hypothesis would take it for a find, and `check` for a fault of the domain.
                self.bug = bug
                return
            hypothesis.assume(found is None or found.verdict != "skipped")
            if found and found.margin is not None:
                hypothesis.target(-math.log(found.margin + _SMALLEST_MARGIN))

        search()


@contextmanager
def _scratch_storage() -> Iterator[None]:
    """Hypothesis would leave a folder of its caches in the user's own."""
    previous = vars(configuration).get("__hypothesis_home_directory")
    with tempfile.TemporaryDirectory() as scratch:
        configuration.set_hypothesis_home_dir(scratch)
        try:
            yield
        finally:
            configuration.set_hypothesis_home_dir(previous)


def check(claim: Claim, examples: int | None, seed: int) -> Verdict:
    search = _Search(claim, examples or claim.examples)
    outcome = search.outcome
    with suppress(_Found):
        for point in claim.at or ([] if claim.domain else [{}]):
            search.visit(point)
    if claim.domain and not outcome.is_final:
        try:
            with _scratch_storage(), suppress(_Found, errors.Unsatisfiable):
                search.explore(seed)
        except Exception as error:
            outcome.verdict, outcome.problem = "error", _raised("the domain", error)
    if search.bug:
        raise search.bug
    if outcome.verdict == "holds" and not outcome.examples:
        outcome.verdict, outcome.problem = "undecided", "every example failed an assumption or had no transition"
    elif outcome.verdict == "undecided" and search.ties > 1:
        outcome.problem = f"{outcome.problem}; so it is at {search.ties - 1} more points"
    return outcome
