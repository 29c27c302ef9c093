"""Matrix files, and conversion to other libraries' matrices."""
