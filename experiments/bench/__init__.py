"""Benchmarks: exactpinv and its peers, timed in turn in one run."""
