"""Proved ranks and rounded solutions of sparse matrices, against codes that prove nothing."""

from functools import cache, partial
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import splu

import exactpinv as ep
from exactpinv.routes.sparse.rank import Echelon
from exactpinv.routes.sparse.triples import Triples, with_whole_rows
from experiments.bench.cases import Case, Cases, Contender, Peer, variant
from experiments.bench.first_runs import first_run
from experiments.tables import PUBLIC_MATRICES

_FOLDER = PUBLIC_MATRICES.parent / "sparse"
_SOLVED = ("iJO1366", "lp_dfl001", "pegase13659_L", "ACTIVSg70k_L", "flights_4way", "mk10-b3")


@cache
def _matrix(name: str) -> Any:
    return ep.read_matrix(_FOLDER / f"{name}.mtx.gz", sparse=True)


def _title(name: str) -> str:
    return "{}, {:,}×{:,}".format(name, *_matrix(name).shape)


def _tall_integers(A: Any) -> Triples:
    triples = Triples(A.shape, A.rows, A.columns, A.values)
    return with_whole_rows(triples if A.shape[0] >= A.shape[1] else triples.T)[0]


def _linbox_rank(A: Any) -> Contender:
    import passagemath_flint  # noqa: F401  (each of these makes its part of Sage importable)
    import passagemath_linbox  # noqa: F401
    import passagemath_modules  # noqa: F401
    from sage.matrix.constructor import matrix
    from sage.rings.integer_ring import ZZ

    shape, rows, columns, values = _tall_integers(A)
    places = zip(rows.tolist(), columns.tolist(), strict=True)
    integers = matrix(ZZ, *shape, dict(zip(places, values.tolist(), strict=True)), sparse=True)

    def rank() -> int:
        integers[0, 0] = integers[0, 0]  # which makes Sage forget the rank
        return int(integers.rank())

    return Contender(rank)


def _rank(name: str, is_shuffled: bool) -> Case:
    A = _matrix(name)
    if is_shuffled:
        rows, columns = map(np.random.default_rng(0).permutation, A.shape)
        A = ep.SparseMatrix(A.shape, rows[A.rows], columns[A.columns], A.values)
    title = f"proved `matrix_rank`, {_title(name)}" + ", shuffled" * is_shuffled
    peer = Peer("LinBox", partial(_linbox_rank, A), 0.7, 10)
    return Case(title, Contender(partial(ep.matrix_rank, A)), [peer])


def _superlu(A: Any, b: Any) -> Contender:
    """It is handed the pivot columns, or rows if A is wide, and does not find the least norm."""
    floats = scipy.sparse.csr_array((A.values.astype(float), (A.rows, A.columns)), A.shape)
    is_wide = A.shape[0] < A.shape[1]
    pivots = np.sort(Echelon.of(_tall_integers(A)).columns)
    basis = (floats.T if is_wide else floats).tocsc()[:, pivots]

    def solve() -> Any:
        gram = (basis.T @ basis).tocsc()
        lu = splu(gram, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        return basis @ lu.solve(b[pivots]) if is_wide else lu.solve(basis.T @ b)

    return Contender(solve)


def _solve(name: str) -> Case:
    A = _matrix(name)
    b = np.random.default_rng(0).integers(-9, 10, A.shape[0]).astype(float)
    peer = Peer("SuperLU on the Gram matrix", partial(_superlu, A, b), 0.1, 0.3)
    ours = Contender(partial(ep.pinv_solve, A, b, round_to="float64"))
    return Case(f'`pinv_solve`, `round_to="float64"`, {_title(name)}', ours, [peer], None)


def _fixed_effects(rows: int) -> Contender:
    """Dummies for two factors, which have a level for each 20 rows and for each 2,000."""
    draws, levels = np.random.default_rng(rows), (rows // 20, rows // 2000)
    columns = draws.integers(0, levels, (rows, 2)) + np.array([0, levels[0]])
    A = scipy.sparse.csr_array(
        (np.ones(2 * rows, int), columns.ravel(), 2 * np.arange(rows + 1)), (rows, sum(levels))
    )
    return Contender(partial(ep.pinv_solve, A, draws.standard_normal(rows), round_to="float64"))


def _design() -> Case:
    peer = Peer("ourselves, at a tenth of the size", partial(_fixed_effects, 10**5), 0.05, 0.1)
    title = '`pinv_solve`, `round_to="float64"`, 10⁶ rows, factors of 50,000 and 500 levels'
    return Case(title, _fixed_effects(10**6), [peer], None)


def _first_rank() -> Case:
    path = (_FOLDER / "iJO1366.mtx.gz").resolve(strict=True)
    return first_run(f"rank {path}", 0.2, 0.5)._replace(title="first run of `rank` on iJO1366")


CASES: Cases = {
    f"sparse_rank_{name}": partial(_rank, name, False) for name in (*_SOLVED, "ch7-6-b4")
}
CASES |= {
    f"shuffled_rank_{name}": variant(partial(_rank, name, True)) for name in (*_SOLVED, "ch7-6-b4")
}
CASES |= {f"sparse_solve_{name}": partial(_solve, name) for name in _SOLVED}
CASES |= {"sparse_design": _design, "sparse_first_run": _first_rank}
