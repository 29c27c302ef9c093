"""What is left of a sparse elimination once it has filled in, by the dense modular kernels.

Matrices here hold residues between −p/2 and p/2, as floats.
"""

import numpy as np

from exactpinv.routes.exact.modular.arithmetic import multiply, reduce_in_place
from exactpinv.routes.exact.modular.elimination import eliminate
from exactpinv.routes.exact.modular.reconstruction import balanced
from exactpinv.runtime.progress import report
from exactpinv.scalars.types import Array

# Rows that are taken at once. Python hears Ctrl-C between such blocks, and only they are doubles.
_BLOCK_ROWS = 512


def reduce_core(core: Array, p: int, stage: str) -> tuple[Array, Array, Array, Array]:
    """The pivot rows, the pivot columns, the others, and the reduced echelon form of those."""
    rows, pivots, free = np.arange(0), np.arange(0), np.arange(core.shape[1])
    reduced = np.zeros((0, len(free)))
    for start in range(0, len(core), _BLOCK_ROWS):
        report(stage, start, len(core))
        block = core[start : start + _BLOCK_ROWS]
        rest = _less_product(block[:, free], block[:, pivots], reduced, p)
        if not rest.any():
            continue
        steps, _ = eliminate(rest, len(free), float(p), True)
        order, new = np.arange(len(block)), steps[:, 0]
        for k, row in enumerate(steps[:, 1].tolist()):
            order[k], order[row] = order[row], order[k]
        found = np.ascontiguousarray(np.delete(rest[: len(new)], new, axis=1))
        reduce_in_place(found.reshape(-1), float(p))
        earlier = _less_product(np.delete(reduced, new, axis=1), reduced[:, new], found, p)
        reduced, rows = np.vstack([earlier, found]), np.append(rows, start + order[: len(new)])
        pivots, free = np.append(pivots, free[new]), np.delete(free, new)
    return rows, pivots, free, reduced


def solve_core(M: Array, B: Array, p: int) -> Array:
    """M⁻¹B for a regular M."""
    augmented = np.hstack([M, balanced(B, p)], dtype=np.float32, casting="unsafe")
    _, pivots, _, reduced = reduce_core(augmented, p, "solving with the dense core")
    return reduced[np.argsort(pivots)]


def times_core(M: Array, B: Array, p: int) -> Array:
    return multiply(M, balanced(B, p).astype(float), float(p))


def _less_product(C: Array, A: Array, B: Array, p: int) -> Array:
    """C − AB."""
    difference = C.astype(float, order="C")
    if A.size and B.size:
        difference -= multiply(A.astype(float, order="C"), B, float(p))
        reduce_in_place(difference.reshape(-1), float(p))
    return difference
