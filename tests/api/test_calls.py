import pickle

import numpy as np
import pytest
from gmpy2 import mpq

import exactpinv as ep
from exactpinv.analysis import gallery
from tests.helpers import assert_same, error, every_operation, forced, run_python

METHODS = ["auto", "paper", "blocked"]
FIELDS = ["rational", "gaussian", "float64", "complex64", "mp:64", "mpfr:64"]
WAYS = [{"field": f, "method": m} for f in FIELDS for m in METHODS] + [{"round_to": "float64"}]
A = gallery.planted(5, 4, 2)


def label(options):
    return "-".join(options.values())


@pytest.mark.parametrize("options", WAYS, ids=label)
@pytest.mark.parametrize(("m", "n", "p"), [(0, 0, 2), (0, 3, 2), (3, 0, 2), (2, 3, 2), (2, 3, 0)])
def test_zero_and_empty_matrices(options, m, n, p):
    Z, B, C = np.zeros((m, n), int), np.ones((m, p), int), np.ones((n, p), int)
    for X, shape in zip(
        every_operation(Z, B, C, **options), [(n, m), (n, p), (m, p), (n, p)], strict=True
    ):
        assert_same(X, np.zeros(shape))
    assert ep.prepare(Z, **options).rank == 0
    assert_same(ep.null_space(Z, **options), np.eye(n))


@pytest.mark.parametrize("options", WAYS, ids=label)
def test_rows_columns_vectors_and_no_right_sides(options):
    assert error(ep.pinv([[3, 4]], **options), [["3/25"], ["4/25"]]) < 1e-6
    assert error(ep.pinv([[3], [4]], **options), [["3/25", "4/25"]]) < 1e-6
    assert [X.shape for X in every_operation(A, [1] * 5, [1] * 4, **options)[1:]] == [
        (4,),
        (5,),
        (4,),
    ]
    assert [X.shape for X in every_operation(A, A[:, :0], A.T[:, :0], **options)[1:]] == [
        (4, 0),
        (5, 0),
        (4, 0),
    ]


def test_empty_factorizations():
    f = ep.lu(np.zeros((2, 3), int))
    assert (f.rank, f.L.shape, f.U.shape) == (0, (2, 0), (0, 3))
    N, d = ep.pinv_den(np.zeros((0, 3), int))
    assert (N.shape, d) == ((3, 0), 1)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("dtype", ["float64", "complex128", "int64", object])
def test_inputs_stay_untouched_and_unshared(method, dtype):
    inputs = [x.astype(dtype) for x in (A[:4], A[:4, :2], A[:4, :2])]
    copies = [x.copy() for x in inputs]
    p, results = ep.prepare(inputs[0], method=method), every_operation(*inputs, method=method)
    results += every_operation(np.eye(4, dtype=dtype), *inputs[1:], method=method)
    assert all(map(np.array_equal, inputs, copies))
    assert not any(np.shares_memory(X, x) for X in results for x in inputs)
    inputs[0][...] = 0
    assert_same(p.pinv(), results[0])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("dtype", "field"), [(float, None), (object, "rational"), (object, "mp:20")]
)
def test_nothing_is_overwritten_before_all_is_checked(method, dtype, field):
    matrix = (A * mpq(1, 3)).astype(dtype)
    original = matrix.copy()
    for B in (np.array([1, 2, 3, 4, np.nan], dtype), np.ones(4, dtype)):
        with pytest.raises(ep.ExactPinvError):
            ep.pinv_solve(matrix, B, field=field, method=method, overwrite_a=True, overwrite_b=True)
        assert_same(matrix, original)


@pytest.mark.parametrize("method", ["paper", "blocked"])
def test_overwriting_awkward_arrays(method):
    both = {"method": method, "overwrite_a": True, "overwrite_b": True}
    shared = A.astype(float)
    assert ep.project_columns(shared, shared, **both) == pytest.approx(A, abs=1e-11)
    repeated = np.lib.stride_tricks.as_strided(np.arange(1.0, 7), (3, 4), (8, 8))
    assert ep.pinv(repeated.copy()) == pytest.approx(
        ep.pinv(repeated, method=method, overwrite_a=True)
    )
    assert ep.matrix_rank(np.broadcast_to(1.0, (3, 3)), method=method, overwrite_a=True) == 1
    for field in ("rational", "mp:64"):
        b = np.array([1, 0, 0, 0], object)
        assert ep.project_rows(A, b, field=field, **both) is b
        assert_same(b, ep.project_rows(A, [1, 0, 0, 0], field=field, method=method))


@pytest.mark.parametrize(
    "options", [{}, {"method": "paper"}, {"field": "rational"}, {"round_to": "float32"}], ids=label
)
def test_stacks_work_as_in_numpy(options):
    stack = np.array([[gallery.planted(5, 4, r, s) for r in (1, 2, 4)] for s in range(2)], float)
    B, X = np.arange(30.0).reshape(3, 5, 2), np.linalg.pinv(stack, 1e-10)

    def close(actual, expected):
        return actual.astype(float) == pytest.approx(expected, abs=1e-5)

    assert ep.matrix_rank(stack).tolist() == [[1, 2, 4]] * 2
    assert close(ep.pinv(stack, **options), X)
    assert close(ep.pinv_solve(stack, B, **options), X @ B)
    assert close(ep.pinv_solve(stack, B[0, :, 0], **options), X @ B[0, :, 0])
    assert close(ep.project_columns(stack[0, 1], B, **options), stack[0, 1] @ X[0, 1] @ B)
    assert close(ep.project_rows(stack[:, :1], B[:, :4], **options), (X @ stack)[:, :1] @ B[:, :4])
    assert ep.pinv(stack[:0], **options).shape == (0, 3, 4, 5)
    with pytest.raises(ep.ShapeError, match="broadcast"):
        ep.pinv_solve(stack, B[:2], **options)


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (ep.pinv, {"rtol": 1e-9}),
        (ep.pinv, {"field": "float64", "method": "paper", "atol": 0}),
        (ep.pinv, {"field": "float64", "zero_test": "fine", "rtol": 0}),
        (ep.pinv, {"method": "svd"}),
        (ep.pinv, {"field": "float64", "rtol": -1}),
        (ep.pinv, {"zero_test": "best"}),
        (ep.pinv, {"row_norm": 3}),
        (ep.pinv, {"round_to": "rational"}),
        (ep.pinv, {"round_to": "float64", "rtol": 1e-9}),
        (ep.pinv, {"round_to": "float64", "rtol": 0, "atol": 1e-9}),
        (ep.pinv, {"round_to": "float64", "field": "mp:99"}),
        (ep.pinv, {"round_to": "float64", "zero_test": "fine"}),
        (ep.pinv, {"round_to": "float64", "field": "gaussian"}),
        (ep.pinv, {"rcond": 1}),
        (ep.pinv, {"progress": True}),
        (ep.matrix_rank, {"round_to": "float64"}),
        (ep.pinv_den, {"field": "float64"}),
        (ep.pinv_den, {"round_to": "float64"}),
        (ep.lu, {"method": "blocked"}),
        (ep.lu, {"field": "float64", "rtol": 0}),
    ],
)
def test_an_option_that_cannot_apply_is_an_error(function, options):
    with pytest.raises(ep.OptionError):
        function(A, **options)


@pytest.mark.parametrize("options", WAYS, ids=label)
def test_prepared_matrices_pickle_and_take_complex_right_sides(options):
    with forced("blocked"):
        p = ep.prepare(A, progress=lambda *_: None, **options)
    b = ["1+2j", 0, "1j", 3, 0]
    X = p.solve(b)
    assert error(X, ep.pinv_solve(A, b)) < 1e-4
    copy = pickle.loads(pickle.dumps(p))
    assert (copy.rank, copy.field, copy.route) == (2, p.field, p.route)
    assert_same(copy.solve(b), X)
    assert_same(copy.pinv(), p.pinv())


@pytest.mark.parametrize("field", FIELDS)
def test_results_pickle_and_read_well(field):
    f = pickle.loads(pickle.dumps(ep.lu(A, field=field, trace=True)))
    assert_same(f.U, ep.lu(A, field=field).U)
    assert sum(d.is_pivot for d in f.decisions) == 2
    for result in (f, ep.prepare(A, field=field)):
        assert field in repr(result)
        assert f'<th>field</th><td style="text-align:left"><pre>{field}' in result._repr_html_()
    with pytest.raises(ep.OptionError, match="trace=True"):
        _ = ep.lu(A).decisions


def test_a_small_exact_problem_loads_no_heavy_module():
    code = (
        "import sys, exactpinv as ep; A = ep.analysis.gallery.planted(12, 10, 6)\n"
        "heavy = {'numba', 'scipy', 'sympy', 'pandas', 'matplotlib', 'hypothesis', 'rich'}\n"
        "ep.pinv(A), ep.pinv(A, method='paper'), ep.null_space(A), ep.pinv([['1j', 2]])\n"
        "print(*heavy & set(sys.modules))"
    )
    finished = run_python("-c", code)
    assert (finished.returncode, finished.stdout.strip()) == (0, ""), finished.stderr


def test_kernels_run_where_no_cache_can_be_written(monkeypatch):
    from numba.core import caching

    from exactpinv.runtime.jit import machine_code

    def refuse(self):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    assert machine_code(lambda x: 2 * x)(21) == 42
