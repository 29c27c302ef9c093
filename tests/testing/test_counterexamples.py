import math
import re
import sys
from fractions import Fraction
from functools import partial
from itertools import product

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import assume

import exactpinv as ep
from exactpinv.testing import find_counterexample
from tests.user_fields import Root2Field

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
search = partial(find_counterexample, max_examples=10, max_size=3)
power = np.linalg.matrix_power


def test_the_reverse_order_law_is_refuted_by_small_matrices():
    A, B = find_counterexample(lambda A, B: (ep.pinv(A @ B), ep.pinv(B) @ ep.pinv(A)))
    assert max(*A.shape, *B.shape) <= 2
    A, B = map(ep.to_sympy, (A, B))
    assert (A * B).pinv() != B.pinv() * A.pinv()


@pytest.mark.parametrize("field", ["rational", "gaussian", "symbolic", Root2Field()], ids=str)
def test_true_identities_stand_and_false_ones_fall(field):
    pinv = partial(ep.pinv, field=field)
    assert search(lambda A: pinv(pinv(A)) == A, field=field, max_size=2) is None
    assert search(lambda A: pinv(A) == A.T, field=field) is not None


def test_other_forms_of_conjecture():
    def commutes(A):
        assert (A @ ep.pinv(A) == ep.pinv(A) @ A).all()

    assert search(commutes, shapes="nn")[0].shape == (2, 2)

    def transposes(A):
        return ep.pinv(A.T @ A) @ A.T == ep.pinv(A)

    assert search(transposes) is None
    assert search(transposes, field="gaussian") is not None
    with pytest.raises(ep.OptionError, match="truth value"):
        search(lambda A: ep.pinv(A) - A.T)


def test_assumptions_are_honoured():
    def inverts(A):
        assume(ep.matrix_rank(A) == len(A))
        return ep.pinv(A) @ A == np.eye(len(A), dtype=int)

    assert search(inverts, shapes="nn") is None
    with pytest.raises(ep.OptionError, match="every example"):
        search(lambda A: assume(False), max_size=1)


def copied_into_integers(A):
    copy = np.zeros(A.shape, dtype=int)
    copy[:] = A
    return ep.pinv(copy) == ep.pinv(A)


def fitted(A):
    return ep.lstsq(A, np.ones(len(A), int)).solution


TRUE_BUT_ROUNDED = {
    "an array of integers": copied_into_integers,
    "a float times a fit": lambda A: fitted(A) * 0.1 == fitted(10 * A),
    "mpmath": lambda A: mpmath.sqrt(2 * abs(A[0, 0])) ** 2 == 2 * abs(A[0, 0]),
    "a fraction of a float": lambda A: ep.pinv(Fraction(1 / 3) * A) == 3 * ep.pinv(A),
    "a float factor": lambda A: ep.pinv(0.5 * A) == 2 * ep.pinv(A),
    "np.eye": lambda A: ep.pinv(A @ np.eye(A.shape[1])) == ep.pinv(A),
    "no call of exactpinv": lambda A: bool((A * 0.1 * 3 == A * 3 / 10).all()),
    "a float times a result": lambda A: ep.pinv(A) * 0.1 == ep.pinv(10 * A),
    "a float times a factor": lambda A: ep.lu(A).U * 0.1 == ep.lu(A).U / 10,
    "a cast": lambda A: np.linalg.pinv(A.astype(float)) == ep.pinv(A),
    "a cast of a result": lambda A: np.array(ep.pinv(A), float) == ep.pinv(A),
    "a root": lambda A: math.sqrt(abs(A[0, 0]) * 2) ** 2 == abs(A[0, 0]) * 2,
    "a rounded constant": lambda A: ep.pinv(A[:1, :1] * 0 + 3) == 1 / 3,
    "an inexact field": lambda A: ep.pinv(A, field="decimal:5") == ep.pinv(A),
    "round_to": lambda A: ep.pinv(A, round_to="float64") == ep.pinv(A),
    "SymPy's floats": lambda A: ep.to_sympy(A) * 0.1 == ep.to_sympy(A) / 10,
}


@pytest.mark.parametrize("name", TRUE_BUT_ROUNDED)
def test_rounding_refutes_nothing(name):
    tracer = sys.gettrace()
    with pytest.raises(ep.OptionError, match=r"inexact arithmetic.*dtype=int"):
        search(TRUE_BUT_ROUNDED[name])
    assert sys.gettrace() is tracer


@pytest.mark.parametrize("field", ["gaussian", "symbolic"])
def test_a_float_is_named_in_other_fields_too(field):
    with pytest.raises(ep.OptionError, match=r"the float 0\.1"):
        search(lambda A: ep.pinv(0.1 * A) == 10 * ep.pinv(A), field=field)


@pytest.mark.parametrize(
    "identity",
    [
        lambda A: ep.pinv(A) @ A == np.eye(A.shape[1]),
        lambda A: A @ np.eye(A.shape[1]).astype(int) == 2 * A,
        lambda A: ep.pinv(Fraction(0.5) * A) == ep.pinv(A),
        lambda A: A[0, 0] < 0.5,
        lambda A: all(int(x) == x for x in ep.pinv(A).flat),
        lambda A: ep.pinv(A).astype(int) == ep.pinv(A),
        lambda A: A * Fraction(1e9) == A,
        lambda A: A * Fraction(0.1).limit_denominator() == A,
        lambda A: sympy.Matrix(A).rank() == 0,
    ],
)
def test_a_float_that_rounds_nothing_spoils_no_proof(identity):
    (A,) = search(identity)
    assert not np.all(identity(A))


def test_rounding_that_may_hide_a_failure_is_reported():
    with pytest.warns(UserWarning, match="inexact arithmetic"):
        search(lambda A: np.allclose(A.astype(float), A.astype(float) + 1e-12), max_size=1)


def test_a_missing_return_is_reported():
    def forgetful(A):
        np.array_equal(ep.pinv(A), A.T)

    def require(condition):
        assert condition

    def by_helper(A):
        require(A.size)

    def by_library(A, same=np.testing.assert_array_equal):
        same(A, A)

    with pytest.warns(UserWarning, match="is a return missing"):
        search(forgetful, max_size=1)
    for identity in (by_helper, by_library):
        assert search(identity, max_size=1) is None


@pytest.mark.parametrize("k", [2, 3, 5])
def test_a_jordan_block_shows_that_ranks_of_powers_fall(k):
    def identity(A):
        return ep.matrix_rank(power(A, k)) == ep.matrix_rank(power(A, k + 1))

    (A,) = search(identity, shapes="nn", max_size=6, max_examples=1)
    A = ep.to_sympy(A)
    assert (A.shape, (A**k).rank(), (A ** (k + 1)).rank()) == ((k + 1, k + 1), 1, 0)


@pytest.mark.parametrize(
    "is_wanted",
    [
        lambda A: (A @ A == A).all() and A.trace() == 3 and (A != A.T).any(),
        lambda A: (A @ A == A).all() and A.trace() == 3 and (A == A.T).all() and A.all(),
        lambda A: (power(A, 5) == power(A, 0)).all() and A.trace() == 0,
        lambda A: (A @ A.T == A.T @ A).all() and (A != A.T).any() and A.all(),
    ],
    ids=["oblique projector", "orthogonal projector", "cycle", "normal"],
)
def test_structures_are_tried_at_every_size(is_wanted):
    found = search(
        lambda A: len(A) < 5 or not is_wanted(A), shapes="nn", max_size=5, max_examples=1
    )
    assert found is not None


def test_it_says_how_much_it_tried(capsys):
    seen = []

    def identity(A):
        seen.append(tuple(A.flat))
        return True

    search(identity, shapes="nn", max_examples=11)
    said = capsys.readouterr().err
    assert set(product((0, 1, -1), repeat=4)) <= set(seen)
    assert "(all, up to 2×2)" in said
    assert int(re.search(r"in (\d+) cases", said)[1]) == len(seen) - 1  # one was run again, watched
    search(identity, max_size=1, quiet=True)
    assert not capsys.readouterr().err


def through_sympy(A):
    import sympy

    M = sympy.Matrix(A)
    return M * M.pinv() * M == M


def through_lapack(A):
    B = A.astype(int)
    return B @ np.linalg.pinv(B) @ B == B


@pytest.mark.parametrize(
    "identity",
    [through_sympy, through_lapack, lambda A: ep.pinv(0.5 * (A // 1)) == 2 * ep.pinv(A // 1)],
)
def test_rounding_behind_a_conversion_refutes_nothing(identity):
    with pytest.raises(ep.OptionError, match="inexact arithmetic"):
        find_counterexample(identity)


@pytest.mark.parametrize("name", ["det", "matrix_rank", "cond", "eigvals"])
def test_other_ways_into_lapack_are_seen(name):
    with pytest.raises(ep.OptionError, match="linear algebra was called"):
        search(lambda A: np.all(getattr(np.linalg, name)(A.astype(int)) == 7), shapes="nn")


def test_a_run_that_cannot_be_watched_is_reported():
    with pytest.warns(UserWarning, match="could not be run under watch"):
        assert find_counterexample(lambda A: round(A[0, 0]) == 7)


def test_pairs():
    small = {"max_size": 2, "max_examples": 3, "quiet": True}
    assert find_counterexample(lambda A: (A @ ep.pinv(A) @ A - A, 0), **small) is None
    assert find_counterexample(lambda A: (A + 0 == A, A.T + 0 == A.T), **small) is None
    with pytest.warns(UserWarning, match="two claims"):
        find_counterexample(lambda A: (A + 1 == A, A + 2 == A), **small)


def test_several_claims_must_all_hold():
    def involutes(A):
        return ep.pinv(ep.pinv(A)) == A

    assert search(lambda A: (ep.pinv(A) == ep.pinv(A) + 1, ep.matrix_rank(A) > 5)) is not None
    assert search(lambda A: (len(A) > 0, involutes(A)), max_size=2) is None
    assert search(lambda A: (involutes(A), involutes(A.T), len(A) > 0), max_size=2) is None
    assert len(search(lambda A: [involutes(A), involutes(A.T), len(A) < 2])[0]) == 2


def test_sympys_truth_values_count():
    assert search(lambda A: ep.to_sympy(A.T @ A).det() >= 0, max_size=2) is None
    assert search(lambda A: ep.to_sympy(A).det() >= 0, shapes="nn")[0].tolist() == [[-1]]


def test_two_pairs_are_not_mistaken_for_one_another():
    def penrose(A):
        X = ep.pinv(A)
        return (A @ X @ A, A), (X @ A @ X, X)

    with pytest.raises(ep.OptionError, match="claims in a list"):
        search(penrose)
    assert search(lambda A: list(penrose(A)), max_size=2) is None
    assert search(lambda A: (penrose(A)[0], len(A) > 0), max_size=2) is None
    assert search(lambda A: (ep.pinv(A).shape, A.shape[::-1]), max_size=2) is None
    assert search(lambda A: ((A @ A.T).shape, (A.T @ A).shape)) is not None
