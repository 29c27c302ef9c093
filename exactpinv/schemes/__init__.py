"""Stromberg's compact schemes, in place and generic over the field.

Kernels are plain loops that run interpreted on object arrays and compiled on hardware floats.
Each takes the field first and a range ``start, stop`` of its outer loop last, so that the
`Engine` can report progress and hear Ctrl-C between slices. As in the paper, ``rho`` is the row
order, ``gamma`` the pivot columns and ``r`` the rank. Labels such as ldl1p6 name its equations.
"""
