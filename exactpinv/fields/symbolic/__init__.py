"""The field "symbolic" and its scalars, which rest on `exactpinv.algebra`."""
