"""The only way in which a predicate is run for a proof: as a copy that can reach nothing but what is named here.

`gate` refuses code that could hide a step, such as a `try`, or one of the `literals` that Python has rounded.
`sealing` lists the functions that the copy may call, and hands it one of the `stand_ins` for each value that it uses.
Every number in it, a literal too, is an `operand`, which computes exactly or with enclosures. Whatever else the copy
touches raises `NotUnderstood`.
"""
