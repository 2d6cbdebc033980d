"""Numbers from formulas: floats and balls, quadrature, roots, proven digits and the convergence of iterations."""
