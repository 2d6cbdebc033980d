"""Find literals that Python has rounded as it compiled the code: 1 - 1e-20 arrives as 1.0, and 1e-400 as 0.0.

Only the source shows this. Code that has none, such as that of `exec`, is taken as it was compiled.
"""

from __future__ import annotations

import ast
import dis
import linecache
import math
import operator
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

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
_SIGNS: dict[type, int] = {ast.UAdd: 1, ast.USub: -1}
_SHORT_BINARY = 2**20
"""A float whose numerator is below this, such as 2**-40, was not rounded."""
_MOST_EXPONENT = 1100
"""Floats end at 2 to the power of −1074."""


class _Unreadable(Exception):
    """The source is not plain arithmetic on decimals."""


def read_as(number: float) -> Fraction | None:
    """Return the number that a float is taken for, or None if it looks rounded."""
    meant = spelled_by(number)
    if meant is None and math.isfinite(number) and abs(Fraction(number).numerator) < _SHORT_BINARY:
        return Fraction(number)
    return meant


def floats_in(constant: object) -> list[float]:
    """Return the floats of a constant in compiled code."""
    if isinstance(constant, tuple | frozenset):
        return [number for item in constant for number in floats_in(item)]
    return [constant] if isinstance(constant, float) else []


def rounded_away(file: str, step: dis.Instruction) -> str | None:
    """Return the source of a constant whose floats are not shown to be read as the numbers that are written."""
    if step.opcode not in dis.hasconst or not floats_in(step.argval):
        return None
    source = "".join(linecache.getlines(file))
    node = _nodes_by_position(source).get(step.positions)
    if isinstance(node, ast.FunctionDef | ast.Lambda):  # Its defaults are one constant.
        node = ast.Tuple(node.args.defaults)
    return None if node is None else _misread(node, step.argval, source)


@lru_cache(maxsize=16)
def _nodes_by_position(source: str) -> dict[object, ast.expr | ast.FunctionDef]:
    try:
        nodes = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.expr | ast.FunctionDef)]
    except SyntaxError:  # The file has changed since.
        return {}
    return {(node.lineno, node.end_lineno, node.col_offset, node.end_col_offset): node for node in nodes}


def _misread(node: ast.expr, value: object, source: str) -> str | None:
    if isinstance(value, tuple) and isinstance(node, ast.Tuple | ast.List):
        return next(filter(None, (_misread(item, each, source) for item, each in zip(node.elts, value))), None)
    if not any(read_as(number) is not None for number in floats_in(value)):
        return None  # A float that looks rounded is refused where it is used.
    # The items of a set have lost their order.
    items = node.elts if isinstance(node, ast.Tuple | ast.List | ast.Set) else [node]
    values = value if isinstance(value, frozenset) else [value]
    read = {read_as(each) if isinstance(each, float) else each for each in values}
    try:
        is_right = {_written(item, source) for item in items} == read
    except (_Unreadable, ZeroDivisionError):
        is_right = False
    return None if is_right else ast.get_source_segment(source, node)


def _written(node: ast.expr, source: str) -> Fraction:
    """Return the exact value of arithmetic on decimals."""
    if isinstance(node, ast.Constant) and type(node.value) is int:
        return Fraction(node.value)
    if isinstance(node, ast.Constant) and type(node.value) is float:
        decimal = Decimal(str(ast.get_source_segment(source, node)))
        if abs(decimal.adjusted()) <= _MOST_EXPONENT:
            return Fraction(decimal)
    if isinstance(node, ast.UnaryOp) and type(node.op) in _SIGNS:
        return _SIGNS[type(node.op)] * _written(node.operand, source)
    if isinstance(node, ast.BinOp) and type(node.op) in _OPERATIONS:
        left, right = _written(node.left, source), _written(node.right, source)
        if not isinstance(node.op, ast.Pow) or (right.denominator == 1 and abs(right) <= _MOST_EXPONENT):
            return Fraction(_OPERATIONS[type(node.op)](left, right))
    raise _Unreadable
