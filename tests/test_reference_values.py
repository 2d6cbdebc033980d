"""Values from separate programs: the paper's sums, plain convolution and quadrature.

The last three exact times of the 8-regular graph are from `slow_routes.regular_ferromagnet`.
"""

import json
from fractions import Fraction
from pathlib import Path

import pytest

CASES = json.loads(Path(__file__).with_name("reference_values.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=[case["run"] for case in CASES])
def test_reference_value(cli, case):
    run = cli(case["run"] + " --format csv")
    assert run.status == 0, run.err
    assert len(run.rows) == case["rows"]
    for row, expected in case["values"].items():
        value = run.rows[int(row)][case["column"]]
        assert value == expected or abs(Fraction(value) - Fraction(expected)) <= Fraction(case["within"])
