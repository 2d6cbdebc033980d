"""The only way in which a predicate is run for a proof: as a copy that can reach nothing but what is named here.

`gate` refuses code that could hide a step, such as a `try`, or one of the `literals` that Python has rounded.
 `sealing` hands the copy a stand-in for each value that it
uses, and lists the functions that it may call. Every number in it, a literal too, is an `operand`, which computes
exactly or with enclosures. Whatever else the copy touches raises `NotUnderstood`.
"""
