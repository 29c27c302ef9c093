"""Formulas as trees, read from text and written as text. Nothing here loads python-flint."""
