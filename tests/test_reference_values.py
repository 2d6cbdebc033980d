"""Values from separate programs. Each names its route, which tests/regenerate.py runs again or describes."""

from fractions import Fraction

import pytest

from tests.regenerate import CASES, ROUTES, SOURCES


@pytest.mark.parametrize("case", CASES, ids=[case["run"] for case in CASES])
def test_reference_value(cli, case):
    assert case["route"] in ROUTES or case["route"] in SOURCES
    run = cli(case["run"] + " --format csv")
    assert run.status == 0, run.err
    assert len(run.rows) == case["rows"]
    for row, expected in case["values"].items():
        value = run.rows[int(row)][case["column"]]
        assert value == expected or abs(Fraction(value) - Fraction(expected)) <= Fraction(case["within"])
        if "uncertainty" in case:  # That of the reference value. The row's own error must cover the rest.
            allowed = Fraction(run.rows[int(row)]["error"]) + Fraction(case["uncertainty"])
            assert abs(Fraction(value) - Fraction(expected)) <= allowed
