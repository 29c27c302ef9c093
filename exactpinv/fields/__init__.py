"""The `Field` protocol, the built-in fields, and conversion of entries into them."""
