from sympy import *
import fctheory as fc

E = Eq(exp(1) ** 2, exp(2))
c = fc.claim("e")(lambda: E)
