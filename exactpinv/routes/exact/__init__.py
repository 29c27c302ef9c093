"""Proved results over the rationals and the Gaussian rationals, computed on integers."""
