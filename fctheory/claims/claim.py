"""The decorator that makes a claim of a predicate."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from hypothesis import strategies

from fctheory.claims.search import Claim, check
from fctheory.results.result import Result
from fctheory.support.errors import ClaimError, InputError
from fctheory.support.numbers import one_of, whole
from fctheory.support.progress import progress

VERDICTS = ("proved", "holds", "refuted", "undecided")


def claim(
    statement: str,
    *,
    at: Sequence[Mapping[str, Any]] = (),
    examples: int = 200,
    expect: str | None = None,
    **domain: Any,
) -> Callable[[Callable[..., Any]], Callable[[], None]]:
    """Declare a claim, for `verify` or for pytest:

        @fc.claim("G(q) < q", model=fc.strategies.models(), q=fc.strategies.numbers(0, 1, open_low=True))
        def test_no_spin_glass(model, q):
            return fc.real("G", model, q=q) < q

    The predicate returns True or False, or SymPy equations that are to be proved. The decorated function takes no
    arguments, and raises `ClaimError` unless the verdict is as expected.

    Args:
        at: points to try before the search, each a dictionary of the predicate's arguments.
        examples: how many points the search tries.
        expect: the verdict to expect, if the claim is not meant to be true.
        domain: a Hypothesis strategy, or a fixed value, for each argument of the predicate.
    """
    if not isinstance(statement, str):
        raise InputError('a claim starts with its statement: write @claim("G(q) < q", q=...)')
    expected = None if expect is None else one_of(expect, "expect", VERDICTS)
    drawn = {
        name: each if isinstance(each, strategies.SearchStrategy) else strategies.just(each)
        for name, each in domain.items()
    }

    def decorate(predicate: Callable[..., Any]) -> Callable[[], None]:
        name = predicate.__name__.replace("_", "-")
        declared = Claim(name, statement, predicate, drawn, tuple(at), whole(examples, "examples", 1), expected)

        def run() -> None:
            judged([declared], None, 0)

        run.__name__, run.__module__, run.__doc__ = predicate.__name__, predicate.__module__, statement
        vars(run)["claim"] = declared
        return run

    return decorate


def judged(claims: Sequence[Claim], examples: int | None, seed: int) -> Result:
    rows, surprises = [], []
    for each in progress(claims, len(claims), "claims"):
        found = asdict(check(each, examples, seed))
        row = {"claim": each.name, "verdict": found["verdict"], "expected": each.expect or "true"}
        row |= {"examples": found["examples"], "margin": found["margin"], "counterexample": found["point"]}
        rows.append(row | {"statement": each.statement} | ({"problem": found["problem"]} if found["problem"] else {}))
        if found["verdict"] not in ([each.expect] if each.expect else VERDICTS[:2]):
            surprises.append(rows[-1])
    result = Result("verify", rows, "search", settings={"max_examples": examples}, seed=seed)
    for row in sorted(surprises, key=lambda row: row["verdict"] != "error"):
        details = "".join(
            filter(
                None,
                [
                    row["counterexample"] and f" at {row['counterexample']}",
                    row.get("problem") and f": {row['problem']}",
                ],
            )
        )
        others = f" ({len(surprises) - 1} more did not get the expected verdict)" if len(surprises) > 1 else ""
        if row["verdict"] == "error":
            raise InputError(f"{row['claim']} could not be checked{details}{others}", result)
        raise ClaimError(f"{row['claim']} ({row['statement']}): {row['verdict']}{details}{others}", result)
    return result
