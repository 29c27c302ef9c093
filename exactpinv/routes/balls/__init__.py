"""Algebra on FLINT's ball matrices. Importing a module of this package loads python-flint."""
