"""``method="auto"`` in the mpmath and mpfr fields."""
