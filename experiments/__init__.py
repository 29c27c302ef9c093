"""Experiments on rounding error, and the benchmarks. ``python -m experiments`` runs the first."""
