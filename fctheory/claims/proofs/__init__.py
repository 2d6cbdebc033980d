"""Prove a claim at every real point of its domain, by covering that with boxes on which it is enclosed.

`domain` reads the ranges off the strategies, and `cover` halves boxes. On each box the predicate itself runs, with
the `varying` numbers in place of its arguments. Those carry an `affine` form. `enclosures` gives the form of a
quantity, from a `chebyshev` polynomial through proven values, whose error `ellipses` bounds.
"""
