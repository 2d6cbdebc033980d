"""A proof covers all of its domain and says which that is. What it reports as covered is the true share."""

from fractions import Fraction

import pytest
from hypothesis import strategies as hypothesis_st

import fctheory as fc
from fctheory.claims.domain import Built, Range, Unknown, extent_of
from fctheory.claims.proofs.pieces import Piece
from tests.helpers import verdict_of

st = fc.strategies


def proof(predicate, **domain):
    return verdict_of(predicate, domain, prove=True, examples=1, seconds=30)


@pytest.mark.parametrize(
    "strategy",
    [
        hypothesis_st.integers(0, 10_000),
        hypothesis_st.integers(0, 10**9),
        hypothesis_st.sampled_from([1, 2]).map(lambda n: 5 * n),
        hypothesis_st.just(1).map(lambda n: 5 * n),
        hypothesis_st.sampled_from([1, 2, 3]).filter(lambda n: n > 1),
    ],
    ids=repr,
)
def test_values_that_cannot_all_be_listed_are_unknown(strategy):
    assert extent_of(strategy) == Unknown()


def test_every_choice_is_covered():
    either = hypothesis_st.one_of(st.numbers(0, 1), st.numbers(5, 6), hypothesis_st.sampled_from([8, 9]))
    row = proof(lambda x: x < 10, x=either)
    assert (row["verdict"], row["domain"]) == ("proved", "(x in [0, 1] or x in [5, 6] or x in {8, 9})")
    assert proof(lambda x: x != 9, x=either)["counterexample"] == "x=9"
    assert proof(lambda x: abs(x - 5.4321) > 1e-9, x=either)["verdict"] == "refuted"


@pytest.mark.parametrize(
    ("strategy", "words"),
    [
        (st.integers(3, 9), "n in {3, ..., 9}"),
        (hypothesis_st.sampled_from([1, 2, 3, 5, 8]), "n in {1, 2, 3, 5, 8}"),
        (hypothesis_st.just(4), "n = 4"),
    ],
)
def test_whole_numbers_are_spelled_with_their_gaps(strategy, words):
    assert proof(lambda n: n > 0, n=strategy)["domain"] == words


def test_too_many_cases_are_refused():
    row = proof(lambda k, n: k + n > 0, k=st.integers(1, 101), n=st.integers(1, 100))
    assert (row["verdict"], row["covered"]) == ("holds", 0) and "over 10,000" in row["note"]


def test_the_covered_share_is_that_of_the_domain():
    """One case in four is not understood. In the others, only a narrowest box around √2 stays open."""

    def predicate(n, x):
        return float(x) > 0 if n == 3 else (x * x - 2) ** 2 > 0

    row = proof(predicate, n=st.integers(0, 3), x=st.numbers(1, 4))
    assert row["verdict"] == "holds" and row["covered"] == pytest.approx(3 / 4, abs=1e-6)


def test_a_proof_leaves_the_verdict_of_the_search_alone():
    row = verdict_of(lambda x: x < 2 and 1 / (x - 1) < 9, {"x": st.numbers(0, 1)}, prove=True, examples=50)
    assert row["verdict"] == "error" and row.get("covered") is None


@pytest.mark.parametrize("low", [Fraction(-7, 3), Fraction(7, 3), Fraction(-1, 3 * 10**20), Fraction(0)])
@pytest.mark.parametrize("width", [Fraction(7, 3), Fraction(1, 10**12), Fraction(1, 10**25)])
def test_a_counterexample_is_inside_its_box(low, width):
    box = Range(low, low + width, True, True)
    assert box.low < Piece(Built(dict, {"x": box}), (box,), 1).middle()["x"] < box.high
