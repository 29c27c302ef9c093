"""Rounding error against exact truth: test matrices, error measures, audits and sweeps."""

from exactpinv.analysis import gallery
from exactpinv.analysis.audit import compare_zero_tests
from exactpinv.analysis.faults import Fault
from exactpinv.analysis.measures import (
    Errors,
    Residuals,
    measure_errors,
    penrose_residuals,
    pinv_errors,
)
from exactpinv.analysis.report import Comparison, Outcome
from exactpinv.analysis.sweep import run_sweep
from exactpinv.analysis.sweep_file import read_sweep
from exactpinv.analysis.trials import Case, rank_trial

__all__ = [
    "Case",
    "Comparison",
    "Errors",
    "Fault",
    "Outcome",
    "Residuals",
    "compare_zero_tests",
    "gallery",
    "measure_errors",
    "penrose_residuals",
    "pinv_errors",
    "rank_trial",
    "read_sweep",
    "run_sweep",
]
