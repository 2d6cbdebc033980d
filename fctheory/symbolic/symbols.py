"""The symbols that the formulas share."""

import sympy as sp

c, T, beta, J, alpha = sp.symbols("c T beta J alpha", positive=True)
epsilon = sp.Symbol("epsilon", nonnegative=True)
eta, J0, theta, m, q, x, y, z = sp.symbols("eta J0 theta m q x y z", real=True)
u, omega = sp.symbols("u omega", positive=True)
k, size = sp.symbols("k s", integer=True, nonnegative=True)
p = sp.Symbol("p", integer=True, positive=True)

PARAMETERS = {"c": c, "J": J, "alpha": alpha, "eta": eta, "J0": J0, "p": p}
