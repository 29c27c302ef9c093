"""Grids of cells, in which only the cells show what is a title, a label or a value."""
