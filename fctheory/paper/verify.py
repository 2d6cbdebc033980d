"""`verify`: check the paper's claims, or your own."""

from __future__ import annotations

import os
from pathlib import Path

from fctheory.claims.claim import judged
from fctheory.claims.files import claims_among, claims_in_file
from fctheory.claims.search import Claim
from fctheory.paper import errata, theory
from fctheory.results.result import Result, Row
from fctheory.support.errors import InputError
from fctheory.support.numbers import quoted, whole


def verify(*claims: object, examples: int | None = None, seed: int = 0) -> Result:
    """Search for counterexamples. Columns: `claim`, `verdict`, `expected`, `examples`, `margin`, `counterexample`.

    The verdict is `proved` (a symbolic identity), `holds` (on so many examples, of which the closest had that
    margin), `refuted`, `undecided`, or `error` if the predicate raised.

    Args:
        claims: functions made with `claim`, Python files that define such functions, or names of the paper's claims.
            The start of a name stands for all that share it. Without any, all of the paper's claims are checked.
        examples: how many points to try for each claim, instead of its own number.

    Raises:
        ClaimError: if a verdict is not the expected one. Its `partial` is the whole table.
    """
    count = None if examples is None else whole(examples, "examples", 1, 10**7)
    return judged(_collected(claims), count, whole(seed, "seed", 0))


def listing(*claims: object) -> Result:
    rows: list[Row] = [
        {"claim": each.name, "expected": each.expect or "true", "statement": each.statement}
        for each in _collected(claims)
    ]
    return Result("verify", rows, "list")


def _collected(sources: tuple[object, ...]) -> list[Claim]:
    built_in = claims_among([*vars(theory).values(), *vars(errata).values()])
    claims: list[Claim] = []
    for source in sources:
        if isinstance(source, os.PathLike) or (
            isinstance(source, str) and (source.endswith(".py") or os.path.isfile(source))
        ):
            claims += claims_in_file(Path(source))
        elif found := claims_among([source]) or _named(built_in, source):
            claims += found
        else:
            raise InputError(f"{quoted(source)} is no claim and no file: fctheory verify --list names the claims")
    return claims or built_in


def _named(claims: list[Claim], name: object) -> list[Claim]:
    exactly = [each for each in claims if each.name == name]
    return exactly or [each for each in claims if each.name.startswith(f"{name}-")]
