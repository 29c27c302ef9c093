"""Linear algebra modulo primes of 23 bits, held in doubles so that BLAS does the products.

Importing a module of this package loads Numba and SciPy.
"""
