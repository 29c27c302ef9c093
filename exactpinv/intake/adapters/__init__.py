"""One adapter for each library whose numbers or matrices come in or go out.

A library's types are known by their module and attributes, so none is imported to take input.
"""
