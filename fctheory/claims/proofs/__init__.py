"""Prove a claim at every real point of its domain, by covering that with boxes on which it is enclosed.

`domain` reads the ranges off the strategies, and `cover` halves them into `pieces`. On each, `box_runs` runs the
predicate in the core, with `varying` numbers for its arguments. Those carry an `affine` form. `enclosures` gives the
form of one of the `subjects`, from a `chebyshev` polynomial through proven values, whose error `ellipses` bounds.
`touching` settles sides that meet.
"""
