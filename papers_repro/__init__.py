"""Stromberg's paper, recomputed. Run ``python -m papers_repro``."""
