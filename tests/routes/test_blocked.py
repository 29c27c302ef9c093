import tracemalloc

import numpy as np
import pytest

import exactpinv as ep
from exactpinv.analysis import gallery
from tests.helpers import assert_same, error, every_operation, forced


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("dtype", ["float64", "complex128"])
@pytest.mark.parametrize("function", [ep.pinv_solve, ep.project_rows, ep.project_columns])
def test_several_panels_in_the_callers_storage(function, dtype, order):
    rng = np.random.default_rng(0)
    left, right, B = (
        rng.standard_normal((*s, 2)).view(complex)[..., 0]
        for s in ((260, 210), (210, 260), (260, 5))
    )
    if dtype == "float64":
        left, right, B = left.real, right.real, B.real
    A, B = np.array(left @ right, order=order), np.array(B, order=order)
    X = np.linalg.pinv(A, 1e-10)
    expected = {ep.pinv_solve: X @ B, ep.project_rows: X @ A @ B, ep.project_columns: A @ X @ B}[
        function
    ]
    original = A.copy()
    result = function(A, B, method="blocked", overwrite_a=True, overwrite_b=True)
    assert np.linalg.norm(result - expected) < 1e-10 * np.linalg.norm(expected)
    assert (result is B) == (function is not ep.pinv_solve)
    assert not np.array_equal(A, original)


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("function", [ep.project_rows, ep.project_columns])
def test_the_workspace_is_a_few_panels(function, order):
    rng = np.random.default_rng(0)
    A = np.array(rng.standard_normal((1500, 700)) @ rng.standard_normal((700, 1500)), order=order)
    B = np.array(rng.standard_normal((1500, 1500)), order=order)
    tracemalloc.start()
    function(A, B, method="blocked", overwrite_a=True, overwrite_b=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < A.nbytes / 4


@pytest.mark.parametrize("field", ["mp:150", "mpfr:150", "mpc:150"])
def test_multiple_precision_over_several_panels(field):
    A = (gallery.planted_complex if "c" in field else gallery.planted)(20, 18, 13)
    B, C = gallery.planted(20, 5, 5), gallery.planted(18, 5, 5)
    with forced("blocked"):
        results = every_operation(A, B, C, field=field, method="blocked")
    for X, truth in zip(results, every_operation(A, B, C), strict=True):
        assert error(X, truth) < 2.0**-135


def test_exact_fields_give_the_papers_null_space():
    A = gallery.planted_sparse(9, 12, 5)
    with forced("blocked"):
        assert_same(ep.null_space(A, method="blocked"), ep.null_space(A, method="paper"))


def test_a_named_zero_test_decides_the_rank():
    A = np.array([[1, 1, 2, 1], [1, 1 + 1e-9, 2, 0], [2, 2, 4, 1]])
    options = {"zero_test": ep.Simple(1e-6)}
    assert ep.matrix_rank(A, method="blocked") == 3
    assert ep.matrix_rank(A, method="blocked", **options) == 2
    assert ep.pinv(A, method="blocked", **options) == pytest.approx(
        ep.pinv(A, **options), abs=1e-13
    )


def test_tolerances_and_the_warning():
    assert ep.matrix_rank(np.diag([1, 1e-9]), method="blocked", rtol=1e-6) == 1
    with pytest.warns(ep.RankWarning):
        assert ep.matrix_rank(np.diag([1, 1e-14]), method="blocked") == 2


def test_the_largest_growth_is_avoided():
    A = gallery.growth(120)
    assert error(ep.pinv(A, field="float64", method="blocked"), ep.pinv(A)) < 1e-8
