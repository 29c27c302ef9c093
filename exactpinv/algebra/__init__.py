"""Exact algebra on formulas, with python-flint.

`conversion` gives a `Formula` for text or a SymPy expression. `normal` rewrites it in a few kinds
of leaf. A `Domain` gives each leaf a variable, and a `RationalFunction` is a quotient of
polynomials in those. The field "symbolic" makes its scalars of them, and any other field takes
constants through `rounding`.
"""
