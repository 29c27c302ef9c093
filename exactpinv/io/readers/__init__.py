"""One reader for each format. Each returns a `Table` or raises a named error."""
