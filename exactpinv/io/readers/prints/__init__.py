"""Matrices as other programs print them, or take them in their own language."""
