"""The pieces that the proofs rest on, each against plain integer arithmetic."""

import math
from itertools import combinations, islice

import flint
import gmpy2
import numpy as np
import pytest
import sympy
from gmpy2 import mpz
from hypothesis import example, given
from hypothesis import strategies as st

import exactpinv as ep
from exactpinv.routes.exact import bounds, direct, system
from exactpinv.routes.exact.denominators import clear_denominators
from exactpinv.routes.exact.integer_matrix import IntegerMatrix, exact_product
from exactpinv.routes.exact.modular import rank
from exactpinv.routes.exact.modular.arithmetic import inverse, multiply
from exactpinv.routes.exact.modular.elimination import determinant_of, solve_square
from exactpinv.routes.exact.modular.images import as_operand, reduce_parts
from exactpinv.routes.exact.modular.primes import primes
from exactpinv.routes.exact.modular.reconstruction import balanced, guess_denominator
from exactpinv.routes.exact.modular.residues import Residues
from exactpinv.routes.exact.quotient import Quotient
from exactpinv.testing import badly_scaled_matrices, matrices

P = next(primes(False)).p
integer_matrices = st.one_of(matrices(max_size=4), badly_scaled_matrices(max_size=3, bits=300)).map(
    lambda A: clear_denominators(A).integers
)


def integers(rows):
    return IntegerMatrix.compact(np.array([rows], object))


def test_the_primes_are_all_those_below_the_limit():
    expected = list(sympy.primerange(2**23 - 40_000, 2**23))[::-1]
    assert [prime.p for prime in islice(primes(False), len(expected))] == expected
    split = list(islice(primes(True), 50))
    assert [p for p, _ in split] == [p for p in expected if p % 4 == 1][:50]
    assert all((root * root + 1) % p == 0 for p, root in split)


@given(st.integers(0, 70), st.integers(0, 70), st.integers(1, 40), st.sampled_from([1, -1]))
@example(26, 26, 3, 1)
@example(30, 30, 7, -1)
def test_products_of_the_largest_entries_are_exact(left_bits, right_bits, length, sign):
    left, right = (
        integers([[sign * (2**left_bits - 1)] * length]),
        integers([[2**right_bits - 1]] * length),
    )
    product = exact_product(left.parts[0], right.parts[0])
    assert int(product[0, 0]) == sign * length * (2**left_bits - 1) * (2**right_bits - 1)
    assert IntegerMatrix(product[None]).bits <= 62 or product.dtype == object


@given(integer_matrices)
@example(integers([[1, 1], [1, -1]]))
@example(integers([[1, 0], [0, mpz(2) ** 70]]))
@example(integers([[1000, 0], [0, 1000], [0, 0]]))
def test_the_bounds_hold(A):
    M = ep.to_sympy(A.parts[0])
    for k in range(1, min(M.shape) + 1):
        minors = [
            M[list(i), list(j)].det()
            for i in combinations(range(M.rows), k)
            for j in combinations(range(M.cols), k)
        ]
        assert math.log2(max(1, *map(abs, map(int, minors)))) <= bounds.minor_bits(A, k)
        if k == M.rank():
            d = sum(int(minor) ** 2 for minor in minors)
            assert math.log2(d) <= bounds.squared_volume_bits(A, k)
            if M.shape == (k, k):  # the determinant itself is a denominator
                d = math.isqrt(d)
            B = integers([[1000]] * M.rows)
            for right, X in ((None, ep.pinv(M)), (B, ep.pinv_solve(M, B.parts[0]))):
                longest = max(d, *(int(abs(x * d)) for x in X.flat))
                assert math.log2(longest) <= bounds.pseudoinverse_bits(A, k, right)


def test_the_bounds_are_tight_on_orthogonal_matrices():
    A = integers([[300, 400], [400, -300]])
    assert bounds.minor_bits(A, 2) == pytest.approx(math.log2(500**2))
    assert bounds.squared_volume_bits(A, 2) == pytest.approx(math.log2(500**4))
    assert bounds.frobenius_bits(A) == pytest.approx(math.log2(2 * 500**2 + 1) / 2)
    assert bounds.pseudoinverse_bits(A, 2, None) == pytest.approx(math.log2(500**2))
    assert bounds.pseudoinverse_bits(A, 2, integers([[2**20], [0]])) == pytest.approx(
        math.log2(500) + 20.5
    )


@pytest.mark.parametrize("modular", [False, True])
@given(integer_matrices.filter(lambda A: A.bits), st.integers(0, 80))
@example(integers([[1, -1000, 0, 0], [0, 1, -1000, 0], [0, 0, 1, -1000]]), 0)
@example(integers([[1, -99, 0, 0], [0, 1, -99, 0], [0, 0, 1, -99], [0, 0, 0, 0], [0, 0, 0, 0]]), 0)
@example(
    integers([[0] * 9, *(np.eye(8, 9, dtype=int) - 9 * np.eye(8, 9, 1, dtype=int)).tolist()]), 0
)
def test_the_certificate_bounds_both_sides_of_its_identities(modular, A, bits):
    """Whatever N and d are, C*A·N, K*·N and d·C*B stay below half the modulus that it asks for."""
    pivots = rank.prove_rank(A, False, lambda r: None) if modular else direct.find_pivots(A, False)
    B = integers([[2**bits]] * A.shape[0])
    certificate = system.pseudoinverse_system(A, pivots, B).certificate
    a, b = A.parts[0].astype(object), B.parts[0].astype(object)
    Ct = (
        a[:, pivots.columns].T
        if len(pivots.rows) < len(a)
        else np.eye(len(a), dtype=int).astype(object)
    )
    K = [
        clear_denominators(k[None]).integers.parts[0, 0].astype(object) for k in ep.null_space(a).T
    ]
    assert (
        math.log2(int(max(abs(row).sum() for row in [*(Ct @ a), *K])))
        <= certificate.numerator_slack
    )
    assert math.log2(int(max(abs(Ct @ b).max(), 1))) <= certificate.denominator_slack
    for n, d in ((2**99, 1), (1, 2**99)):
        sides = n * 2 ** math.ceil(certificate.numerator_slack) + d * 2 ** math.ceil(
            certificate.denominator_slack
        )
        assert math.log2(sides) < certificate.modulus_bits(Quotient(integers([[n]]), mpz(d)))


@given(
    st.lists(
        st.integers(-(2**9000), 2**9000) | st.integers(-(2**64), 2**64), min_size=1, max_size=5
    )
)
@example([2**52, -(2**52), 2**52 - 1, 2**53 + 1, 2**32000 - 1])
def test_long_entries_reduce_correctly(values):
    residues = reduce_parts(as_operand(integers([values])), float(P))[0, 0]
    assert all(
        (int(r) - value) % P == 0 and abs(r) <= P / 2 + 2
        for r, value in zip(residues, values, strict=True)
    )


def test_the_longest_sums_of_residues_stay_exact():
    worst = np.full((1, 1500), float(P // 2 - (P // 2 + 1) % 2))
    assert (
        multiply(worst, worst.T.copy(), float(P))[0, 0] - 1500 * int(worst[0, 0]) ** 2 % P
    ) % P == 0


@pytest.mark.parametrize("size", [1, 2, 16, 17, 45, 600])
def test_elimination_agrees_with_flint(size):
    rng = np.random.default_rng(size)
    M = (
        rng.integers(-P // 2, P // 2, (size, size)) * (rng.random((size, size)) < 0.6)
        + np.eye(size, dtype=int)[::-1]
    )
    B = rng.integers(-P // 2, P // 2, (size, 3))
    reference = flint.nmod_mat(M.tolist(), P)
    X, determinant = solve_square(M.astype(float), B.astype(float), float(P))
    assert (
        int(determinant) % P
        == int(determinant_of(M.astype(float), float(P))) % P
        == int(reference.det())
    )
    assert flint.nmod_mat(X.astype(int).tolist(), P) == reference.solve(
        flint.nmod_mat(B.tolist(), P)
    )
    M[-1] = 0
    assert (
        solve_square(M.astype(float), B.astype(float), float(P))[1]
        == determinant_of(M.astype(float), float(P))
        == 0
    )


@pytest.mark.parametrize("count", [1, 2, 3, 254, 255, 256, 600, 1100])
def test_remaindering_recovers_integers_up_to_a_quarter_of_the_modulus(count):
    chosen = [prime.p for prime in islice(primes(False), count)]
    quarter, random = mpz(math.prod(chosen)) // 4, gmpy2.random_state(count)
    values = [
        0,
        1,
        -1,
        quarter,
        -quarter,
        *(gmpy2.mpz_random(random, 2 * quarter) - quarter for _ in range(8)),
    ]
    values += [v for k in (55, 56, 63, 64) for v in (2**k, 1 - 2**k) if abs(v) < quarter]
    for some in (values, values[-2:], values[-4:-2], values[-8:-4]):
        residues = Residues((1, 1, len(some)))
        for p in chosen:
            residues.add(p, np.array([int(balanced(v, p)) for v in some], np.float32), 1)
        numerators, denominator = residues.recover()
        assert (numerators.parts.ravel().tolist(), denominator) == (some, 1)
        assert 0 < math.log2(math.prod(chosen)) - residues.bits < 1e-3


@given(st.integers(0, 3000), st.integers(1, 3000), st.sampled_from([1, -1]), st.integers(0, 99))
def test_a_denominator_is_found_once_the_modulus_is_long_enough(n_bits, d_bits, sign, seed):
    random = gmpy2.random_state(seed)
    x = gmpy2.mpq(
        sign * gmpy2.mpz_urandomb(random, n_bits),
        gmpy2.mpz_urandomb(random, d_bits) % 2**d_bits + 1,
    )
    modulus = mpz(P) ** ((n_bits + d_bits + 32) // 22 + 1)
    if x.denominator % P:
        assert (
            guess_denominator(x.numerator * gmpy2.invert(x.denominator, modulus), modulus)
            == x.denominator
        )


def test_a_random_residue_gives_no_denominator():
    assert (
        guess_denominator(gmpy2.mpz_random(gmpy2.random_state(0), mpz(P) ** 200), mpz(P) ** 200)
        is None
    )


def test_a_bound_on_the_numerator_sees_past_a_chance_quotient():
    d, modulus = mpz(P) ** 12 + 1, mpz(P) ** 49
    value = gmpy2.invert(d, modulus)
    assert guess_denominator(value, modulus) != d
    assert guess_denominator(value, modulus, numerator_bits=300) == d


@given(st.integers(-(2**52) + 1, 2**52 - 1))
def test_residues_and_inverses_are_balanced(x):
    (reduced,) = reduce_parts(as_operand(integers([[x]])), float(P)).flat
    assert (int(reduced) - x) % P == 0
    assert abs(reduced) <= P / 2 + 2
    if reduced:
        assert inverse(reduced, float(P)) == balanced(pow(x, -1, P), P)


def test_the_echelon_certificate_bounds_a_row_of_equal_entries():
    certificate = rank._certificate(integers([[1000] * 4] * 4))
    assert certificate.numerator_slack == pytest.approx(math.log2(4000))
    assert certificate.denominator_slack == 10


def test_echelon_residues_fit_their_single_precision_storage():
    A = integers(np.random.default_rng(0).integers(-9, 10, (20, 40)).tolist())
    assert abs(rank._echelon(as_operand(A), next(primes(False))).values).max() <= P / 2 + 2


def test_the_bounds_take_the_better_of_rows_columns_and_means():
    one_long_row = integers([[2**100] * 3, [1, 0, 0], [0, 1, 0]])
    assert bounds.minor_bits(one_long_row, 3) < 101
    assert bounds.squared_volume_bits(one_long_row, 3) < 202
    tall = integers([[1, 0], [0, 1]] * 50)
    assert bounds.squared_volume_bits(tall, 1) < math.log2(102)
