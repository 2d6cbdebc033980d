"""The value of a SymPy expression as it is written, sums and integrals included, in ball arithmetic.

`nodes` has the sum and the integral that a formula's `expr` is made of, `enclosure` evaluates them, and `tails` bounds
what is left of an endless one. `functions` lists all that has a ball, `integrands` prepares an integral for Arb, and
`zeros` recognises an exact 0. `evaluate` does not come this way: it has the far quicker rules of `quadrature`.
"""
