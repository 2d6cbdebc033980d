"""Tables for a paper: cells that show their accuracy, a legend, and a width that is kept."""

import re
import warnings
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fctheory as fc
from fctheory.questions.answers import ESTIMATED_HUBS
from fctheory.results.cells import proven_digits, with_error

WIDTHS = [("page", "onecolumn"), ("column", "twocolumn")]


def made_up(*cells, method="window", notes=()):
    rows = [{"c": Fraction(3), "eta": Fraction(n), "transition": "P-F"} | cell for n, cell in enumerate(cells)]
    return fc.Result("boundary", rows, method, settings={"solve": "T"}, notes=notes, swept=("c", "eta"))


def without_comments(latex):
    return "\n".join(line for line in latex.splitlines() if not line.startswith("%"))


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.72426, 4e-4, "0.7243(5)"),
        (-0.72426, 1.2e-4, "-0.72426(12)"),
        (0.99996, 4e-4, "1.0000(5)"),
        (1.23456e-7, 4e-10, "1.235(5)e-7"),
        (12345.6, 400.0, "1.23(5)e+4"),
        (-1e-9, 3e-4, "0.0000(4)"),
        (0.0, 3e-14, "0(3)e-14"),
        (0.0, 0.0, "0(0)"),
        (0.4, 1e-16, "0.400000000000(1)"),
    ],
)
def test_the_error_in_brackets(value, error, text):
    assert with_error(value, error) == text


numbers = st.builds(lambda digits, power: digits * 10.0**power, st.floats(-10, 10), st.integers(-20, 8))


@given(numbers, numbers.map(abs))
def test_what_a_cell_says_covers_the_value_and_its_error(value, error):
    exact_value, exact_error = Fraction(repr(value)), Fraction(repr(error))
    digits, units, exponent = re.fullmatch(r"(.*)\((\d+)\)(.*)", with_error(value, error)).groups()
    shown = Decimal(digits + exponent)
    unit = Fraction(10) ** shown.as_tuple().exponent
    assert abs(Fraction(shown) - exact_value) + exact_error <= int(units) * unit <= max(unit, 2 * exact_error)
    if (text := proven_digits(value, error)) is not None:
        unit = Fraction(10) ** Decimal(text).as_tuple().exponent
        assert abs(Fraction(text) - exact_value) + exact_error <= unit


def test_proven_digits_are_all_kept_but_no_others():
    many = Decimal("0." + "1234567890" * 20)
    assert proven_digits(many, Decimal("4e-201")) == str(many)
    assert proven_digits(0.72426123, 4e-5) == "0.7243"
    assert proven_digits(1e-9, 1e-3) is None and proven_digits(0.0, 1e-30) is None


@pytest.mark.parametrize("format", ["table", "markdown", "latex"])
def test_an_estimate_beside_proven_digits(format):
    found = fc.sweep(fc.boundary, fc.Model(fc.Poisson(4)), {"c": [4, 6], "symmetry": [0, "0.5"]}, solve="T")
    text = without_comments(found.text(format, grid=True))
    assert re.search(r"0\.726180791593\$? .* \$?0\.86\d+\(\d+\)", text)
    assert "Brackets hold the estimated error" in text and "without brackets is proven" in text


@pytest.mark.parametrize(
    ("result", "is_proven"),
    [
        (made_up({"T": 0.5, "error": 1e-14}, method="float64"), True),
        (made_up({"T": 0.5, "error": 1e-14}, method="replica"), False),
        (made_up({"T": 0.5, "error": 1e-14, "method": "window"}, method="float64, window"), False),
        (made_up({"T": Decimal("0.500"), "error": Decimal("1e-9")}, method="fourier", notes=(ESTIMATED_HUBS,)), False),
        (made_up({"T": 0.5, "error": 1e-14, "note": ESTIMATED_HUBS}, method="fourier"), False),
        (made_up({"T": 0.5, "error": None}, method="float64"), False),
    ],
)
def test_only_what_is_proven_goes_without_brackets(result, is_proven):
    text = result.text(grid=True)
    assert bool(re.search(r"0\.50+\(", text)) != is_proven == ("without brackets is proven" in text)


def test_the_error_of_a_simulation_is_called_a_standard_error(cli):
    assert "hold the standard error" in cli("simulate --c 3 --T 0.5,1 --m0 0.4 --steps 1 --N 99 --seed 1 --grid").out


def test_every_mark_is_explained_under_the_table(pdflatex):
    number = {"T": 0.5, "error": 1e-3}
    odd = number | {"transition": "P-SG", "note": r"100% of \input{x}_"}
    result = made_up(number, number, odd, {"problem": "no digit"}, {"T": None, "transition": "none"})
    lines = result.text(grid=True).splitlines()
    assert lines[4].split() == ["3", "0.5000(10)", "0.5000(10)", "0.5000(10)", "[a,b]", "[c]"]
    assert lines[-3:] == ["[a] the transition is P-SG", r"[b] 100% of \input{x}_", "[c] no digit"]
    latex = without_comments(result.text("latex", grid=True))
    assert r"0.5000(10){}^{\mathrm{a,b}}" in latex and r"$^{\mathrm{c}}$~no digit" in latex
    assert "there is no transition" in latex and "Overfull" not in pdflatex(latex)


def test_a_caveat_on_all_cells_is_printed_too():
    latex = made_up({"T": 0.5, "error": 1e-3}, notes=("this is only a guess",)).text("latex", grid=True)
    assert "this is only a guess" in without_comments(latex)


def test_notes_of_single_rows_are_given_beside_a_file(cli):
    command = "boundary --solve T --c 1,4 --symmetry 0,1 --eta 0.3 "
    for flags in ("-o table.tex", "--format csv", "--grid --format csv", "--grid -o grid.md"):
        assert "note: at c = 1, symmetry = 1: the P-SG condition is marginal" in cli(command + flags).err
    assert (
        "note: at c = 4, eta = 0.3: P-SG"
        in cli("boundary --solve T --c 4,20 --eta 0.3,1 --symmetry 1 --grid --format csv").err
    )


@pytest.fixture(scope="module")
def wide_tables():
    def lines(digits):
        over = {"c": [3, 4, "inf"], "eta": "0.5:1:6"}
        return fc.sweep(fc.boundary, fc.Model(symmetry=1), over, solve="T", digits=digits)

    states = fc.sweep(fc.stationary, fc.Model(fc.Poisson(3), T=1), {"T": ["0.5", 2], "symmetry": [0, 1]})
    noted = made_up({"T": 1.5e-9, "error": 1e-14, "note": "these words go on to 0.45511961331300, " * 4})
    return [(lines(10), True), (lines(60), True), (lines(60), False), (states, False), (noted, False), (noted, True)]


@pytest.mark.parametrize(("width", "columns"), WIDTHS)
def test_tables_fit_an_article(pdflatex, wide_tables, width, columns):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        body = "\n\n".join(result.text("latex", grid=grid, width=width) for result, grid in wide_tables)
    assert "Overfull" not in pdflatex(body, columns)


def headings(latex):
    return [line.split(" & ") for line in re.findall(r"\\toprule\n(.*) \\\\", latex)]


def test_a_split_grid_loses_no_cell_and_repeats_its_key(wide_tables):
    result = wide_tables[0][0]
    latex = result.text("latex", grid=True)
    assert [len(part) for part in headings(latex)] == [4, 4] and all(part[0] == "$c$" for part in headings(latex))
    assert sorted(re.findall(r"& \$(\d\.\d+)", latex)) == sorted(map(str, result.T))
    assert len(headings(result.text("latex", grid=True, width="20cm"))) == 1


def test_a_value_stays_with_its_error(wide_tables):
    parts = headings(wide_tables[3][0].text("latex", width="column"))
    assert parts[:2] == [["$T$", r"$\epsilon$", "$m$", "error"], ["$T$", r"$\epsilon$", "$q$", "q error"]]


def test_a_width_that_cannot_be_kept_is_announced():
    with pytest.warns(UserWarning, match="cannot be broken"):
        made_up({"T": 0.5, "error": 1e-3, "note": "x" * 60}).text("latex", width="column")


def test_the_flag_is_checked_before_any_work(cli, monkeypatch, tmp_path):
    command = "boundary --solve T --c 3,4 --eta 0.5:1:6 --symmetry 1 --grid "
    assert cli(command + "--width column -o grid.tex").status == 0
    assert len(headings((tmp_path / "grid.tex").read_text())) == 3
    monkeypatch.setattr(fc, "sweep", lambda *_, **__: pytest.fail("the work has begun"))
    for flags in ("--width column", "--width column -o grid.csv", "--width wide -o grid.tex"):
        assert cli(command + flags).status == 2
