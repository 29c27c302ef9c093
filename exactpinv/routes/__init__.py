"""Ways to the pseudoinverse. Each is a `Solver`, and `exactpinv.api` chooses among them."""
