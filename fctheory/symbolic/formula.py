"""A formula, ready for SymPy, for a paper or for another program."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial

import sympy as sp

from fctheory.model.law import Expr
from fctheory.symbolic import code
from fctheory.symbolic.latex import equation_lines, latex
from fctheory.symbolic.terms import Im, Term, free_symbols, mapped, to_expression


@dataclass(frozen=True, repr=False)
class Formula:
    """left = Σ terms + remainder, where the terms may use names that `definitions` explains."""

    name: str
    left: str
    terms: tuple[Term, ...]
    definitions: dict[Expr, Term] = field(default_factory=dict)
    remainder: str = ""
    values: dict[str, Expr] = field(default_factory=dict)

    @property
    def expr(self) -> Expr:
        """The right-hand side as one SymPy expression."""
        return sp.Add(*map(to_expression, self._explicit_terms()))

    @property
    def symbols(self) -> dict[str, Expr]:
        """The free symbols of `expr` by name, for use with `subs`."""
        free = set().union(*map(free_symbols, self._explicit_terms()))
        return {str(symbol): symbol for symbol in sorted(free, key=_argument_order)}

    def unrolled(self) -> Expr:
        """`expr` with every finite sum written out. Use it on a series that was cut."""
        return sp.Add(*(to_expression(term, unroll=True) for term in self._explicit_terms()))

    def latex(self, environment: str | None = "equation") -> str:
        """A display to paste into a paper that loads amsmath. Without an `environment`, it is for math mode."""
        lines = equation_lines(self.left, self.terms, self.remainder)
        for name, term in self.definitions.items():
            lines += equation_lines(latex(name), [term])
        body = "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"
        return body if environment is None else f"\\begin{{{environment}}}\n{body}\n\\end{{{environment}}}"

    def text(self) -> str:
        """`expr` in SymPy's own notation."""
        return str(sp.sstr(self.expr))

    def python(self) -> str:
        """The source of a module that defines this formula as a function of its symbols, in floats."""
        return code.python_source(self.name, list(self.symbols), self._explicit_terms(), self.values)

    def mathematica(self) -> str:
        return " + ".join(map(code.mathematica_term, self._explicit_terms()))

    def _explicit_terms(self) -> tuple[Term, ...]:
        terms = self.terms
        for name, definition in self.definitions.items():
            body = to_expression(definition)
            target, meaning = (name.func, sp.Lambda(name.args, body)) if name.args else (name, body)
            terms = tuple(mapped(term, lambda item, old=target, new=meaning: item.replace(old, new)) for term in terms)  # type: ignore[misc]
        return tuple(mapped(term, lambda item: item.replace(Im, partial(sp.im, evaluate=False))) for term in terms)

    def with_values(self, values: dict[str, Expr]) -> Formula:
        """The formula with numbers or other expressions in place of the named symbols."""

        def substituted(item: Expr) -> Expr:
            return item.xreplace({s: values[str(s)] for s in item.free_symbols if str(s) in values})

        terms = [mapped(term, substituted) for term in self.terms]
        return replace(
            self,
            terms=tuple(term for term in terms if term != (0,)) or ((sp.S.Zero,),),
            definitions={name: mapped(term, substituted) for name, term in self.definitions.items()},
            values=values,
        )

    def __repr__(self) -> str:
        return f"{self.name} = {self.text()}"

    def _repr_latex_(self) -> str:
        return f"$$\n{self.latex(None)}\n$$"


def _argument_order(symbol: Expr) -> tuple[bool, str]:
    return str(symbol) not in ("m", "q"), str(symbol).lower()
