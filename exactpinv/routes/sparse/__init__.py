"""Sparse matrices of rationals or Gaussian rationals, which are never made dense here."""
