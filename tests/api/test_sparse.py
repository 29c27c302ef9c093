"""`SparseMatrix`, and sparse input on its way to the routes and back."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
import sympy

import exactpinv as ep
from exactpinv.routes import dispatch

ROWS = [[2, 0, 4, 0], [0, 3, 0, 0], [1, 3, 2, 0], [0, 0, 0, 0], [5, 0, 10, 0]]
B = [1, 2, 4, 8, 3]


def sparse(rows):
    array = np.array(rows, object)
    places = np.nonzero(array)
    return ep.SparseMatrix(array.shape, *places, array[places].tolist())


@pytest.fixture
def given(monkeypatch):
    """The matrices that reach the table of routes."""
    seen, solver_for = [], dispatch.solver_for
    monkeypatch.setattr(dispatch, "solver_for", lambda p: seen.append(p.given) or solver_for(p))
    return seen


def test_entries_are_sorted_added_exactly_and_frozen():
    values = np.array(["0.1", "2", "0.2", "5", "-5"])
    S = ep.SparseMatrix((2, 3), [1, 0, 1, 0, 0], [0, 2, 0, 1, 1], values)
    assert (S.rows.tolist(), S.columns.tolist()) == ([0, 1], [2, 0])
    assert S.values.tolist() == [2, Fraction(3, 10)]
    assert S.T.toarray().tolist() == S.toarray().T.tolist()
    with pytest.raises(ValueError, match="read-only"):
        S.values[0] = 1
    with pytest.raises(AttributeError):
        S.shape = (3, 3)


@pytest.mark.parametrize(
    ("values", "total"),
    [
        (np.array([100, 100], np.int8), 200),
        ([2**62, 2**62], 2**63),
        (np.array([True, True]), 2),
        ([0.5, 0.25], 0.75),
        ([0.1, 0.2], Fraction(0.1) + Fraction(0.2)),
        ([1e308, 1e308], 2 * Fraction(1e308)),
    ],
)
def test_a_repeated_place_neither_rounds_nor_overflows(values, total):
    assert ep.SparseMatrix((1, 1), [0, 0], [0, 0], values).values.tolist() == [total]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (((2,), [], [], []), "two whole numbers"),
        (((2, -1), [], [], []), "from 0"),
        (((2, 2), [2], [0], [1]), r"rows\[0\] is 2"),
        (((2, 2), [0], [-1], [1]), r"columns\[0\] is -1"),
        (((2, 2), [0.5], [0], [1]), "integers"),
        (((2, 2), [0], [0], [1, 2]), "equally long"),
        (((2, 2), [0], [0], ["one"]), r"values\[0\]"),
        (((2, 2), [0, 0], [0, 0], [None, 1]), "cannot be added"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(ep.ExactPinvError, match=words):
        ep.SparseMatrix(*arguments)


@pytest.mark.parametrize("scale", [1, 2**59, Fraction(1, 3), ep.GaussianRational(1, 2), 0])
def test_products_are_exact(scale):
    A, X = np.array(ROWS, object) * scale, np.array(ROWS, object).T * 7
    assert (sparse(A) @ X.tolist()).tolist() == (A @ X).tolist()
    assert (sparse(A) @ X[:, 2].tolist()).tolist() == (A @ X[:, 2]).tolist()
    assert (sparse(A) @ sparse(X)).toarray().tolist() == (A @ X).tolist()


def test_scipy_gets_the_same_values_or_none():
    assert sparse([["3", 0, 2**62 + 1]]).to_scipy().toarray().tolist() == [[3, 0, 2**62 + 1]]
    assert sparse([["0.5", 2**70]]).to_scipy().toarray().tolist() == [[0.5, 2.0**70]]
    assert sparse([["0.5", "2j"]]).to_scipy().toarray().tolist() == [[0.5, 2j]]
    with pytest.raises(ep.EntryError, match=r"S\[1, 0\].*rounding"):
        sparse([[0, 1], ["1/3", 0]]).to_scipy()


def test_a_pickle_has_a_version():
    S = sparse([[0, "1/3"], [10**40, 0]])
    assert pickle.loads(pickle.dumps(S)).toarray().tolist() == [[0, Fraction(1, 3)], [10**40, 0]]
    with pytest.raises(ep.FormatError, match="newer"):
        S.__setstate__(S.__getstate__() | {"exactpinv_pickle": 2})


@pytest.mark.parametrize(
    "make",
    [
        sparse,
        sympy.SparseMatrix,
        sympy.ImmutableSparseMatrix,
        lambda rows: sympy.Matrix(rows).to_DM(),
        *(
            lambda rows, layout=layout: scipy.sparse.coo_array(rows).asformat(layout)
            for layout in ("csr", "csc", "coo", "bsr", "dia", "dok", "lil")
        ),
    ],
)
def test_sparse_input_reaches_the_table_as_sparse(make, given):
    A = make(ROWS)
    results = ep.pinv_solve(A, B), ep.prepare(A).solve(B), ep.lstsq(A, B).solution
    assert ep.matrix_rank(A) == 2
    assert {type(x) for x in given} == {ep.SparseMatrix}
    assert all(ep.to_sympy(x) == sympy.Matrix(ROWS).pinv() @ sympy.Matrix(B) for x in results)


@pytest.mark.parametrize("options", [{"method": "paper"}, {"field": "mp:80"}, {"row_norm": 2}])
def test_other_routes_get_it_dense(options, given):
    assert ep.matrix_rank(sparse(ROWS), **options) == 2
    assert type(given[0]) is np.ndarray


@pytest.mark.parametrize("data", [[True, True, False], [0.1, 0.2, 0.0], [3, -3, 1]])
def test_repeats_in_scipy_mean_what_they_mean_there(data, given):
    A = scipy.sparse.coo_array((data, ([1, 1, 0], [0, 0, 1])), (2, 2))
    ep.prepare(A)
    assert given[0].toarray().tolist() == A.toarray().tolist()
    assert (given[0].nnz, A.nnz) == (np.count_nonzero(A.toarray()), 3)


def mostly(zero, entry):
    rows = [[zero] * 512 for _ in range(512)]
    rows[3][5] = entry
    return rows


@pytest.mark.parametrize(
    ("zero", "entry", "field", "kind"),
    [
        (Fraction(0), Fraction(1, 3), "rational", ep.SparseMatrix),
        ("0", "0.5", "rational", ep.SparseMatrix),
        (0, 0.5, "float64", ep.SparseMatrix),
        (0.0, 2, "float64", np.ndarray),
    ],
)
def test_a_large_matrix_of_mostly_zeros_keeps_its_field(zero, entry, field, kind, given):
    prepared = ep.prepare(mostly(zero, entry))
    assert (prepared.rank, prepared.field, type(given[0])) == (1, field, kind)


@pytest.mark.parametrize(("zero", "entry"), [(0, None), (0.0, np.nan), (0, "x"), ("0", "")])
def test_a_bad_entry_among_zeros_is_named(zero, entry):
    for A in mostly(zero, entry), *([sparse(mostly(0, entry))] if entry is np.nan else []):
        with pytest.raises(ep.EntryError) as caught:
            ep.matrix_rank(A)
        assert caught.value.index == (3, 5)


def test_floats_that_lapack_will_take_stay_as_they_are(given):
    A = np.asfortranarray(mostly(-0.0, 2.0))
    assert ep.matrix_rank(A) == 1
    assert given[0].flags.f_contiguous
    assert np.signbit(given[0][0, 0])
    assert ep.matrix_rank(A, field="rational") == 1
    assert isinstance(given[1], ep.SparseMatrix)


def test_products_take_other_matrices_on_either_side():
    S, other, truth = sparse(ROWS), scipy.sparse.csr_array(ROWS), np.array(ROWS)
    for product in S.T @ other, other.T @ S:
        assert product.toarray().tolist() == (truth.T @ truth).tolist()
    assert (B @ S).tolist() == (B @ truth).tolist()
    assert (truth.T[:2] @ S).tolist() == (truth.T[:2] @ truth).tolist()
    with pytest.raises(ep.ShapeError, match=r"\(5, 4\) and \(5, 4\)"):
        other @ S


def test_what_must_be_dense_is_refused_if_too_large():
    huge = ep.SparseMatrix((10**7, 10**7), [0], [0], [1])
    for function in (ep.asmatrix, ep.lu, ep.SparseMatrix.toarray):
        with pytest.raises(ep.MemoryLimitError, match=r"sparse.*made dense"):
            function(huge)


def test_anything_takes_one():
    S, M = sparse(ROWS), np.diag(B)
    assert ep.to_sympy(S) == sympy.Matrix(ROWS)
    assert str(ep.show(S)) == str(ep.show(ROWS))
    assert ep.lu(S).rank == 2
    expected = ep.pinv_solve(ROWS, ROWS, weights=M)
    assert ep.pinv_solve(ROWS, S, weights=sparse(M)).tolist() == expected.tolist()


@pytest.mark.parametrize("scale", [1, Fraction(1, 3), 0.1, 0.5 + 2j, 0])
@pytest.mark.parametrize("weights", [None, B, np.diag(B) + 1])
def test_a_fit_equals_the_dense_one_and_stays_sparse(scale, weights, monkeypatch):
    A = (np.array(ROWS, object) * scale).tolist()
    for b in B, [2, 3, 4, 0, 5]:
        fit, dense = ep.lstsq(sparse(A), b, weights=weights), ep.lstsq(A, b, weights=weights)
        fit = pickle.loads(pickle.dumps(fit))
        with monkeypatch.context() as patch:
            patch.delattr(ep.SparseMatrix, "toarray")
            assert fit.consistent == dense.consistent
            assert np.allclose(fit.residuals.astype(complex), dense.residuals.astype(complex))
            assert fit.residual_sum_of_squares == pytest.approx(dense.residual_sum_of_squares)


def test_a_sparse_fit_warns_of_unlike_scales():
    with pytest.warns(ep.RankWarning, match="differ in scale"):
        ep.lstsq(scipy.sparse.csr_array([[1.0, 0], [0, 1e-30], [1, 0]]), [1, 2, 3])


@pytest.mark.parametrize(
    "rows", [[[6, 4, 0], [3, 2, 0]], [["1/3", "0.7", 1]], [[2, "3j", 0]], [[2.0, 3.0]], [[1]]]
)
@pytest.mark.parametrize("options", [{}, {"method": "paper"}])
def test_a_sparse_null_space_is_a_basis_of_whole_numbers(rows, options):
    N, A = ep.null_space(rows, sparse=True, **options), ep.asmatrix(rows, "gaussian")
    assert N.shape == (A.shape[1], A.shape[1] - ep.to_sympy(A).rank())
    assert ep.to_sympy(N).rank() == N.shape[1]
    assert not (A @ N.toarray()).any()
    assert all(x.real.denominator == x.imag.denominator == 1 for x in N.values)


def test_a_sparse_null_space_needs_exact_entries():
    A = scipy.sparse.csr_array([[0.5, 1.0]])
    with pytest.raises(ep.OptionError, match="not whole"):
        ep.null_space(A, sparse=True)
    N = ep.null_space(A, sparse=True, integers=True, field="rational")
    assert N.toarray().tolist() == [[2], [-1]]
