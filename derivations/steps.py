"""Records the steps of a derivation, and checks each as it is made. A step that fails stops the script."""

import sympy as sp

from fctheory import Formula
from fctheory.claims.identities.algebra import is_zero


def summand(formula: Formula) -> sp.Expr:
    """The product of a formula's factors, without its sum and integral signs."""
    (term,) = formula.terms
    return sp.Mul(*(item for item in term if isinstance(item, sp.Basic)))


def in_our_symbols(expression: sp.Expr, *symbols: sp.Symbol) -> sp.Expr:
    """`expression` with these symbols for its own of the same names."""
    ours = {str(symbol): symbol for symbol in symbols}
    return expression.xreplace({each: ours[str(each)] for each in expression.free_symbols if str(each) in ours})


def _power_of_one_over_c(summand: sp.Expr) -> int:
    powers = summand.as_powers_dict().items()
    return sum(-power for base, power in powers if str(base) == "c" and power.is_Integer and power < 0)


class Derivation:
    """Text is LaTeX. A step is computed from the last, or checked symbolically, order by order or numerically."""

    def __init__(self, title: str) -> None:
        self.parts = [rf"\section{{{title}}}"]
        print(title)

    def say(self, text: str) -> None:
        self.parts.append(text + "\n")

    def show(self, formula: Formula) -> None:
        self.parts.append(formula.latex())

    def computed(self, statement: str, left: str, result: sp.Expr) -> sp.Expr:
        """Show what SymPy has made of the step before, and hand it on. Powers of 1/c come in rising order."""
        self.parts.append(statement)
        print(f"  computed: {statement}")
        summands = sorted(sp.Add.make_args(result), key=_power_of_one_over_c)
        terms = tuple((each,) for each in summands) if _power_of_one_over_c(summands[-1]) else ((result,),)
        self.show(Formula("step", left, terms))
        self.parts.append(r"\emph{[Computed.]}" + "\n")
        return result

    def symbolic(self, statement: str, *differences: sp.Expr) -> None:
        """Each difference reduces to 0, for all values of its symbols."""
        self._step("symbolically", statement, all(is_zero(sp.S(each)) for each in differences))

    def by_order(self, statement: str, scope: str, differences: list[sp.Expr]) -> None:
        """As `symbolic`, but only for the cases that `scope` names."""
        self._step(f"order by order, {scope}", statement, all(sp.expand(each) == 0 for each in differences))

    def numeric(self, statement: str, scope: str, *outcomes: bool) -> None:
        self._step(f"numerically, {scope}", statement, all(outcomes))

    def _step(self, how: str, statement: str, holds: bool) -> None:
        if not holds:
            raise SystemExit(f"FAILED: {statement}")
        self.parts.append(rf"{statement} \emph{{[Checked {how}.]}}" + "\n")
        print(f"  checked {how}: {statement}")
