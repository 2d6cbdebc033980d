"""Find arithmetic on literals that Python has rounded as it compiled the code: 1 - 1e-20 arrives as 1.0.

Only the source shows this. Code that has none, such as that of `exec`, is taken as it was compiled.
"""

from __future__ import annotations

import ast
import dis
import linecache
import math
import operator
from collections.abc import Callable
from fractions import Fraction

from fctheory.support.numbers import spelled_by

_OPERATIONS: dict[type, Callable[[Fraction, Fraction], Fraction]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
}


def rounded_away(file: str, step: dis.Instruction) -> str | None:
    """Return the source of a constant whose float would be read as another number than the one that is written."""
    if not isinstance(step.argval, float | tuple | frozenset):
        return None
    try:
        return _misread(ast.parse(f"({_source(file, step)})", mode="eval").body, step.argval)
    except SyntaxError:  # The file has changed since.
        return None


def _source(file: str, step: dis.Instruction) -> str:
    if step.positions is None or None in step.positions:
        return ""
    first, last, start, end = (int(position or 0) for position in step.positions)
    lines = [line.encode() for line in linecache.getlines(file)[first - 1 : last]]  # Columns count bytes.
    return b"".join([*lines[:-1], *(line[:end] for line in lines[-1:])])[start:].decode(errors="replace")


def _misread(node: ast.expr, value: object) -> str | None:
    if isinstance(value, tuple) and isinstance(node, ast.Tuple | ast.List):
        return next(filter(None, map(_misread, node.elts, value)), None)
    if isinstance(value, frozenset) and isinstance(node, ast.Set):  # Its items have lost their order.
        return next(filter(None, (_misread(item, _as_compiled(item, value)) for item in node.elts)), None)
    if not isinstance(value, float) or (read := spelled_by(value)) is None:
        return None
    return ast.unparse(node) if _written(node) not in (None, read) else None


def _as_compiled(node: ast.expr, values: frozenset[object]) -> float | None:
    """Return the number in a set that is nearest to what `node` spells."""
    written = _written(node)
    numbers = [value for value in values if isinstance(value, int | float) and math.isfinite(value)]
    if written is None or written in numbers or not numbers:
        return None
    return float(min(numbers, key=lambda number: abs(Fraction(number) - written)))


def _written(node: ast.expr) -> Fraction | None:
    """Return the exact value of arithmetic on decimals, or None if `node` is something else."""
    if isinstance(node, ast.Constant) and type(node.value) in (int, float) and node.value != float("inf"):
        return Fraction(str(node.value))
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub) and (size := _written(node.operand)) is not None:
        return -size
    if isinstance(node, ast.BinOp) and type(node.op) in _OPERATIONS:
        left, right = _written(node.left), _written(node.right)
        if (
            left is not None
            and right is not None
            and (right or not isinstance(node.op, ast.Div | ast.FloorDiv | ast.Mod))
        ):
            return _OPERATIONS[type(node.op)](left, right)
    return None
