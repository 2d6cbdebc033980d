"""A degree law's g(x) as a function of float arrays."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import sympy as sp

from fctheory.model.degrees import DegreeLaw
from fctheory.numerics.arithmetic import FLOATS, Array
from fctheory.symbolic.fourier import values_of, with_symbols
from fctheory.symbolic.symbols import x

GeneratingFunction: TypeAlias = Callable[[Array], Array]


def generating_function(degrees: DegreeLaw, derivatives: int = 0) -> GeneratingFunction:
    """g, or a derivative of it, applied to each entry of an array."""
    g = sp.diff(with_symbols(degrees).g(x), x, derivatives)
    function = FLOATS.function(g)
    values = FLOATS.numbers(values_of(degrees))
    if not g.has(x):
        return lambda z: np.full_like(z, function(**values))
    return lambda z: function(x=z, **values)
