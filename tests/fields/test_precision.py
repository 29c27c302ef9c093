from concurrent.futures import ThreadPoolExecutor

import flint
import gmpy2
import mpmath
import pytest

import exactpinv as ep
from exactpinv.analysis import gallery
from tests.helpers import assert_same, error

A = gallery.planted(7, 6, 4)
METHODS = ["auto", "paper", "blocked"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("field", ["mp:200", "mpc:200", "mpfr:200"])
def test_a_call_neither_reads_nor_changes_the_callers_precision(field, method):
    expected, flint_bits = ep.pinv(A, field=field, method=method), flint.ctx.prec
    hostile = gmpy2.context(precision=7, round=gmpy2.RoundUp, emax=20, trap_inexact=True)
    with mpmath.workprec(9), hostile:
        X = ep.pinv(A, field=field, method=method)
        assert (mpmath.mp.prec, gmpy2.get_context().precision) == (9, 7)
    assert flint.ctx.prec == flint_bits
    assert_same(X, expected)
    assert 0 < error(X, ep.pinv(A)) < 2.0**-180


def test_threads_keep_their_own_precisions():
    jobs = [
        (f"{kind}:{bits}", method)
        for kind in ("mp", "mpfr")
        for bits in (40, 90, 300)
        for method in METHODS
    ]

    def run(job):
        return ep.pinv(A, field=job[0], method=job[1])

    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(run, jobs * 4))
    for X, alone in zip(together, list(map(run, jobs)) * 4, strict=True):
        assert_same(X, alone)


@pytest.mark.parametrize("method", METHODS)
def test_results_are_the_libraries_ordinary_numbers(method):
    kinds = {
        "mp:99": mpmath.mpf,
        "mpc:99": mpmath.mpc,
        "mpfr:99": gmpy2.mpfr,
        "rational": gmpy2.mpq,
        "gaussian": ep.GaussianRational,
    }
    for field, kind in kinds.items():
        for function in (ep.pinv, ep.null_space):
            assert set(map(type, function(A, field=field, method=method).flat)) == {kind}


def test_numbers_keep_their_precision():
    assert ep.prepare(ep.pinv(A, field="mp:256")).field == "mp:256"
    assert ep.prepare(ep.pinv(A, field="mpfr:11", method="paper")).field == "mpfr:11"
    with mpmath.workprec(120):
        assert ep.prepare([[mpmath.mpf(1), 2]]).field == "mp:120"


def test_mpmath_exponents_are_unbounded():
    huge = mpmath.ldexp(1, 10**12)
    for method in METHODS:
        assert ep.pinv([[huge]], method=method)[0, 0] == mpmath.ldexp(1, -(10**12))


@pytest.mark.parametrize("name", ["float", "mp:", "mp:1", "mpfr:-3", "MP:64", 64, float])
def test_unknown_fields_are_refused(name):
    with pytest.raises(ep.OptionError):
        ep.pinv(A, field=name)
