"""The search for a counterexample."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import hypothesis
import numpy as np
from hypothesis import errors, strategies

from fctheory.claims.identities import is_identity, judge_identities
from fctheory.claims.real import margins
from fctheory.model.model import Model
from fctheory.numerics.roots import UndecidedError
from fctheory.support.numbers import spelled

_SHRINKING_BUDGET = 250
_MOST_UNDECIDED = 5
_MOST_ROUNDS = 20


@dataclass(frozen=True)
class Claim:
    """`at` lists points to try before the search, and `expect` is None if the claim should be true."""

    name: str
    statement: str
    predicate: Callable[..., Any]
    domain: Mapping[str, strategies.SearchStrategy[Any]]
    at: Sequence[Mapping[str, Any]] = ()
    examples: int = 200
    expect: str | None = None


@dataclass
class Verdict:
    """`point` is the counterexample, or the point that stayed undecided or that raised."""

    verdict: str = "holds"
    examples: int = 0
    margin: float | None = None
    point: str | None = None
    problem: str | None = None


class _Found(Exception):
    """Makes Hypothesis shrink the current example."""


def described(point: Mapping[str, Any]) -> str:
    values: dict[str, Any] = {}
    for name, value in point.items():
        own = value.parameters() if isinstance(value, Model) else {name: value}
        prefix = f"{name}." if own.keys() & values.keys() else ""
        values |= {
            prefix + key: each for key, each in own.items() if each or key not in ("symmetry", "theta") or key == name
        }
    return ", ".join(
        f"{name}={spelled(value) if isinstance(value, Fraction) else value}" for name, value in values.items()
    )


@dataclass
class _Search:
    claim: Claim
    outcome: Verdict = field(default_factory=Verdict)
    seen: dict[str, tuple[str, float | None, str | None]] = field(default_factory=dict)
    shrinks: int = 0
    undecided: int = 0

    def _evaluate(self, point: Mapping[str, Any]) -> tuple[str, float | None, str | None]:
        token = margins.set(seen := [])  # type: ignore[var-annotated]
        try:
            answer = self.claim.predicate(**point)
            if is_identity(answer):
                verdict, witness = judge_identities(answer)
                return ("holds" if verdict == "proved" and point else verdict), None, witness
            if not isinstance(answer, bool | np.bool_):
                return "error", None, f"the predicate returned {type(answer).__name__}, so make it return True or False"
            return "holds" if answer else "refuted", min(seen, default=None), None
        except errors.UnsatisfiedAssumption:
            raise
        except UndecidedError as error:
            self.undecided += 1
            return "undecided", None, str(error)
        except Exception as error:
            return "error", None, " ".join(f"the predicate raised {type(error).__name__}: {error}".split())
        finally:
            margins.reset(token)

    def visit(self, point: Mapping[str, Any]) -> float | None:
        """Try a point, and return its margin. Raises `_Found` where it ends the search."""
        outcome, key = self.outcome, repr(point)
        is_shrinking = outcome.verdict in ("refuted", "error")
        if key not in self.seen:
            self.shrinks += is_shrinking
            if self.shrinks > _SHRINKING_BUDGET or self.undecided > _MOST_UNDECIDED + is_shrinking * _MOST_UNDECIDED:
                return None
            self.seen[key] = self._evaluate(point)
            outcome.examples += not is_shrinking
        verdict, margin, problem = self.seen[key]
        if verdict == "holds":
            if margin is not None and not is_shrinking:
                outcome.margin = min(margin, math.inf if outcome.margin is None else outcome.margin)
        elif not is_shrinking or verdict == outcome.verdict:
            outcome.verdict, outcome.point, outcome.problem = verdict, described(point) or None, problem
            if verdict == "refuted" and not point:
                outcome.point, outcome.problem = problem, None
            if verdict in ("refuted", "error"):
                outcome.margin = None if margin is None else -margin
                raise _Found
        return margin

    def explore(self, examples: int, seed: int) -> None:
        """Hypothesis repeats itself, so start it afresh until it has found that many points, or finds no more."""
        for attempt in range(_MOST_ROUNDS):
            before = self.outcome.examples
            self._round(examples, seed * _MOST_ROUNDS + attempt)
            if not before < self.outcome.examples < examples:
                break

    def _round(self, examples: int, seed: int) -> None:
        phases = (hypothesis.Phase.generate, hypothesis.Phase.target, hypothesis.Phase.shrink)

        @hypothesis.seed(seed)
        @hypothesis.settings(
            max_examples=examples,
            database=None,
            deadline=None,
            derandomize=False,
            phases=phases,
            report_multiple_bugs=False,
            suppress_health_check=list(hypothesis.HealthCheck),
            verbosity=hypothesis.Verbosity.quiet,
        )
        @hypothesis.given(strategies.fixed_dictionaries(dict(self.claim.domain)))
        def search(point: dict[str, Any]) -> None:
            if self.outcome.examples >= examples and self.outcome.verdict not in ("refuted", "error"):
                return
            if (margin := self.visit(point)) is not None:
                hypothesis.target(-math.log(margin + 1e-300))

        search()


def check(claim: Claim, examples: int | None, seed: int) -> Verdict:
    search = _Search(claim)
    try:
        for point in claim.at or ([] if claim.domain else [{}]):
            search.visit(point)
        if claim.domain:
            search.explore(examples or claim.examples, seed)
    except _Found:
        pass
    except (errors.Unsatisfiable, errors.UnsatisfiedAssumption):
        search.outcome.verdict, search.outcome.problem = (
            "undecided",
            "every example failed an assumption or had no transition",
        )
    except Exception as error:
        search.outcome.verdict = "error"
        search.outcome.problem = " ".join(f"the domain raised {type(error).__name__}: {error}".split())
    return search.outcome
