"""A degree law's g(x) as a function of float arrays."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import sympy as sp

from fctheory.model.degrees import DegreeLaw
from fctheory.numerics.arithmetic import FLOATS, Values
from fctheory.symbolic.symbols import PARAMETERS, x


def generating_function(degrees: DegreeLaw, derivatives: int = 0) -> Callable[[Values], Values]:
    names = degrees.continuous_parameters
    g = sp.diff(degrees.unchecked(**{name: PARAMETERS[name] for name in names}).g(x), x, derivatives)
    function, values = FLOATS.function(g), {name: float(getattr(degrees, name)) for name in names}
    if not g.has(x):
        return lambda z: np.full_like(z, function(**values))
    return lambda z: function(x=z, **values)
