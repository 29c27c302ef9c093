"""Matrices of any precision whose products BLAS computes without error."""
