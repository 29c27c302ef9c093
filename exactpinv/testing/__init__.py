"""Property-based testing: Hypothesis strategies, the pseudoinverse's laws, and checkers."""

from exactpinv.testing.checks import check_field, check_pinv
from exactpinv.testing.counterexamples import find_counterexample
from exactpinv.testing.law import Law
from exactpinv.testing.laws import LAWS
from exactpinv.testing.strategies import (
    badly_scaled_matrices,
    conformable_pairs,
    hermitian_matrices,
    ill_conditioned_matrices,
    linear_systems,
    matrices,
    matrices_with_zero_lines,
    scalars,
)

__all__ = [
    "LAWS",
    "Law",
    "badly_scaled_matrices",
    "check_field",
    "check_pinv",
    "conformable_pairs",
    "find_counterexample",
    "hermitian_matrices",
    "ill_conditioned_matrices",
    "linear_systems",
    "matrices",
    "matrices_with_zero_lines",
    "scalars",
]
