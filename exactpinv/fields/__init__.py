"""The `Field` protocol, the built-in fields, and arrays over them."""
