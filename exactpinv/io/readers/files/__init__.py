"""Formats that programs save, and that state their own layout."""
