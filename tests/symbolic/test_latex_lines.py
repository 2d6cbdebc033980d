"""Formulas that are broken to a width: they fit it, and they still say the same."""

import re
import warnings

import pytest
import sympy as sp

import fctheory as fc
from fctheory.support.latex_width import line_width, math_width, text_width
from fctheory.symbolic.equation import Equation

x, y = sp.symbols("x y", positive=True)
LONG = sum((n + 11) * (-x) ** n * y ** (9 - n) for n in range(9))


def formulas():
    yield from (
        fc.formula(name, bonds) for name in ("F", "G", "cubic") for bonds in (fc.Binary, fc.Gaussian, fc.Hebbian)
    )
    yield from (fc.formula(name, form=form) for name in ("F", "G") for form in ("bessel", "fourier"))
    yield from (fc.formula(f"form-{letter}") for letter in "ACF")
    yield fc.formula("form-D", order=1)
    yield fc.formula("G", fc.Gaussian, fields="gaussian", noise="gaussian", flip="f")
    yield fc.formula("amplitude", degrees=fc.PowerLaw, scaling="none", symmetry=1)
    yield fc.formula("energy", degrees=fc.NegativeBinomial)
    yield fc.formula("Tc", fc.Gaussian, symmetry="epsilon", order=3)
    yield fc.formula("Tc", fc.Gaussian, symmetry=1, form="closed")
    yield fc.formula("Tc", degrees=fc.Regular(3), eta=1, form="closed")


@pytest.mark.parametrize(("width", "columns"), [("page", "onecolumn"), ("column", "twocolumn")])
def test_formulas_fit_an_article(pdflatex, width, columns):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        body = "\n".join(f"Then\n{formula.latex(width=width)}" for formula in formulas())
    assert r"Overfull \hbox" not in pdflatex(body, columns)


def test_what_is_set_for_a_page_would_not_fit_a_column(pdflatex):
    assert r"Overfull \hbox" in pdflatex("Then" + fc.formula("G").latex(), "twocolumn")


def read_back(latex):
    """The right side, for formulas of x and y without sums."""
    text = re.sub(r"\\(begin|end)\{aligned\}|\\\\|&|\\quad \{\}|\\times|\\cdot|\\,", " ", latex).partition("=")[2]
    text = re.sub(r"\\(left|Bigl)(\\\{|.)", "(", re.sub(r"\\(right|Bigr)(\\\}|.)", ")", text))
    text = text.replace(r"\operatorname{artanh}", "atanh").replace(r"\frac{", "({").replace("\\", " ")
    text = re.sub(r"\(\{([^{}]*)\}\{([^{}]*)\}", r"((\1)/(\2))", text)
    return sp.parse_expr(
        " ".join(text.replace("^", "**").translate(str.maketrans("{}", "()")).split()), {"x": x, "y": y}, "all"
    )


@pytest.mark.parametrize(
    "expression",
    [
        LONG,
        -x * LONG,
        y - 3 * x / LONG**2,
        x / 7 * sp.sqrt(1 + LONG) - y,
        sp.exp(-x * LONG) * (1 + y),
        x - sp.atanh(LONG) ** 2,
        (1 - x * sp.tanh(y * LONG)) * (x - y),
    ],
)
@pytest.mark.parametrize("width", [130, "column"])
def test_a_broken_formula_reads_back_as_the_same(expression, width):
    latex = Equation("z", "z", ((expression,),)).latex(None, width=width)
    assert latex.count("\n") > 2
    point = {x: sp.Rational(3, 7), y: sp.Rational(5, 9)}
    assert float(read_back(latex).subs(point)) == pytest.approx(float(expression.subs(point)), rel=1e-12)


def test_what_cannot_be_broken_is_announced():
    with pytest.warns(UserWarning, match="cannot be broken"):
        Equation("z", "z", ((sp.Integer(10) ** 60,),)).latex(width="column")


def test_widths_are_those_of_tex_or_a_little_more(pdflatex):
    maths = [
        row.replace("&", "").removesuffix(r" \\") for each in formulas() for row in each.latex(None).split("\n")[1:-1]
    ]
    texts = ["transition", "P-SG (m, Wq)", r"$\eta = 0.85$", r"$-1.234(5)\times 10^{-7}$", "0.123456789012"]
    boxes = [rf"$\displaystyle {each}$" for each in maths] + texts
    log = pdflatex("x" + "\n".join(rf"\setbox0\hbox{{{box}}}\typeout{{wide \the\wd0}}" for box in boxes))
    estimates = [*map(math_width, maths), *map(text_width, texts)]
    for box, true, estimate in zip(boxes, re.findall(r"wide ([\d.]+)pt", log), estimates, strict=True):
        assert 0.98 * float(true) <= estimate <= 1.2 * float(true), box


def test_the_flag(cli):
    assert line_width("2in") == pytest.approx(line_width("50.8 mm")) == 144.54
    assert cli("formula G --width column").out == fc.formula("G").latex(width=229.5) + "\n" != cli("formula G").out
    for flags, reason in [
        ("wide", "not a length"),
        ("8.6", "as in 8.6cm"),
        ("nan", "length"),
        ("9cm --as text", "only LaTeX"),
    ]:
        run = cli(f"formula F --width {flags}")
        assert run.status == 2 and reason in run.err
