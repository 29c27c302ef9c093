import json
import math
from itertools import islice

import gmpy2
import numpy as np
import pytest
import scipy.linalg
from gmpy2 import mpq, mpz
from hypothesis import given
from hypothesis import strategies as st

import exactpinv as ep
from exactpinv import GaussianRational
from exactpinv.analysis import gallery
from exactpinv.display.number_text import decimal_text
from exactpinv.routes import pattern
from exactpinv.routes.exact import memory
from exactpinv.routes.exact.modular.primes import primes
from exactpinv.testing import badly_scaled_matrices, matrices
from tests.helpers import DATA, assert_penrose, assert_same, every_operation, forced, nist_problem

ALGORITHMS = ["direct", "modular", "lifting"]
PRIMES = [mpz(prime.p) for prime in islice(primes(False), 40)]
SPLIT_PRIMES = list(islice(primes(True), 12))


def assert_equals_paper(A, algorithm, B=None):
    A = np.array(A, object)
    B = gallery.planted(len(A), 2, 1) if B is None else B
    C = gallery.planted(A.shape[1], 2, 1)

    def results(method):
        return (
            *every_operation(A, B, C, method=method),
            ep.null_space(A, method=method),
            [ep.matrix_rank(A, method=method)],
        )

    with forced(algorithm):
        fast = results("auto")
    for X, expected in zip(fast, results("paper"), strict=True):
        assert_same(X, expected)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@given(
    st.one_of(
        *(
            s(f, max_size=6)
            for f in ("rational", "gaussian")
            for s in (matrices, badly_scaled_matrices)
        )
    )
)
def test_it_equals_the_paper_entry_for_entry(algorithm, A):
    assert_equals_paper(A, algorithm)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@given(matrices(max_size=4), st.integers(1, 400), st.randoms(use_true_random=False))
def test_long_entries_and_right_sides(algorithm, A, bits, random):
    left = np.diag(np.array([random.getrandbits(bits) + 1 for _ in A], object))
    B = np.array([[GaussianRational(random.getrandbits(2 * bits), mpq(1, 3))] for _ in A])
    assert_equals_paper(left @ A, algorithm, B)


def sum_of_squares(n):
    terms = []
    while n:
        terms.append(gmpy2.isqrt(n))
        n -= terms[-1] ** 2
    return terms


def unlucky_matrices(P):
    """Modulo each factor of P, each of these misleads in another way."""
    column = sum_of_squares(P)
    yield "zero", [[P, 2 * P], [3 * P, 6 * P]]
    yield "lower rank", [[1, 1], [1, 1 + P]]
    yield "lower rank, still deficient", [[1, 1, 2], [1, 1 + P, 2 + P], [2, 2 + P, 4 + P]]
    yield "later pivot column", [[P, 1, 1], [2 * P, 2, 2]]
    yield "later pivot column, full rank", [[P, 1, 0, 5], [0, 0, 1, 7]]
    yield "later pivot row", [[P, 2 * P, 3 * P], [1, 2, 3], [0, 0, 0]]
    yield "singular Gram matrix", [[x] for x in column]
    yield "singular core", [[x, 2 * x] for x in column]
    yield "a short answer that is wrong", [[1 + P, 0], [0, 1], [0, 0]]
    yield "a short kernel that is wrong", [[1, 1 + P], [2, 2 + 2 * P]]
    yield "denominators", [[mpq(1, P), 1], [1, P], [2, 2 * P]]


@pytest.mark.parametrize("algorithm", ["modular", "lifting"])
@pytest.mark.parametrize(
    "P",
    [
        PRIMES[0],
        PRIMES[1],
        PRIMES[0] ** 12,
        *(math.prod(PRIMES[:k]) for k in (2, 3, 4, 8, 40)),
        math.prod(PRIMES[1::2]),
    ],
    ids=lambda P: f"{P.bit_length()} bits",
)
def test_unlucky_primes(algorithm, P):
    for _, A in unlucky_matrices(P):
        assert_equals_paper(A, algorithm)
        assert_equals_paper(np.array(A, object).T, algorithm)


@pytest.mark.parametrize("algorithm", ["modular", "lifting"])
@pytest.mark.parametrize("count", [1, 2, 5, 12])
def test_unlucky_gaussian_primes(algorithm, count):
    whole = math.prod(mpz(prime.p) for prime in SPLIT_PRIMES[:count])
    for _, A in unlucky_matrices(whole):
        assert_equals_paper(np.array(A, object) * GaussianRational(1, 2), algorithm)
    for sign in (1, -1):  # zero in only one of a prime's two images
        z = math.prod(GaussianRational(prime.root, sign) for prime in SPLIT_PRIMES[:count])
        for A in ([[z]], [[1, 1], [1, 1 + z]], [[z, 1, 1], [2 * z, 2, 2]], [[z, z], [1, 1]]):
            assert_equals_paper(A, algorithm)


@pytest.mark.parametrize("algorithm", ["modular", "lifting"])
def test_a_right_side_that_looks_short_modulo_the_first_primes(algorithm):
    for P in (math.prod(PRIMES[:8]), PRIMES[0] ** 30):
        for A in ([[1, 0], [0, 1]], [[1, 1], [1, 1]], [[1], [0]]):
            assert_equals_paper(A, algorithm, np.array([[P + 1], [P]], object))


NATURAL = {
    "deficient": lambda: gallery.planted(70, 50, 35),
    "wide": lambda: gallery.planted(37, 80, 37),
    "tall": lambda: gallery.planted(900, 8, 8),
    "sparse": lambda: gallery.planted_sparse(60, 60, 45),
    "complex": lambda: gallery.planted_complex(40, 45, 21),
    "hilbert": lambda: gallery.hilbert(35),
    "laplacian": lambda: gallery.laplacian(140, 3),
    "vandermonde": lambda: gallery.vandermonde(36, 26),
    "scaled": lambda: gallery.scaled(gallery.planted(30, 30, 20)),
}


@pytest.mark.parametrize("name", NATURAL)
def test_natural_sizes(name):
    A = NATURAL[name]().astype(object)
    p, B, C = ep.prepare(A), gallery.planted(len(A), 1, 1), gallery.planted(A.shape[1], 12, 2)
    X, K = p.pinv(), p.null_space()
    assert p.route.name == "modular"
    assert_penrose(A, X)
    assert_same(p.solve(B), X @ B)
    assert_same(p.project_columns(B), A @ (X @ B))
    assert_same(p.project_rows(C), X @ (A @ C))
    assert K.shape[1] == A.shape[1] - p.rank
    assert not (A @ K).any()


def test_sums_longer_than_a_double_holds(monkeypatch):
    """A rank above 511 needs reductions in the middle of an elimination and of a product."""
    monkeypatch.setattr(pattern, "MIN_ENTRIES_FOR_GRAPHS", math.inf)
    A = gallery.planted(640, 620, 600)
    assert ep.matrix_rank(A[:, :610]) == 600
    Q = np.random.default_rng(0).permutation(
        np.kron(np.eye(300, dtype=int), [[3, 4, 0], [4, -3, 0]])
    )
    assert_same(ep.pinv(Q)[::37] * 25, Q.T[::37])


def test_answers_of_thousands_of_primes():
    random = gmpy2.random_state(1)
    A = np.array([[gmpy2.mpz_urandomb(random, 2500) - 2**2499 for _ in range(6)] for _ in range(7)])
    with forced("modular"):
        assert_penrose(A, ep.pinv(A))


def test_results_are_in_lowest_terms():
    A = gallery.planted(45, 40, 35)
    A[:, 3] = 0
    X = ep.pinv(A)
    assert max(x.denominator for x in X.flat).bit_length() > 512
    assert len({x.denominator for x in X.flat}) > 5
    assert all(gmpy2.gcd(x.numerator, x.denominator) == 1 and x.denominator > 0 for x in X.flat)


@pytest.mark.parametrize("options", [("direct", "auto"), ("modular", "auto"), ("direct", "paper")])
@given(st.one_of(matrices("rational"), matrices("gaussian")))
def test_pinv_den_has_the_least_denominator(options, A):
    with forced(options[0]):
        N, d = ep.pinv_den(A, method=options[1])
    X = ep.pinv(A, method="paper", field="gaussian")
    assert d == gmpy2.lcm(*[part.denominator for x in X.flat for part in (x.real, x.imag)])
    assert_same(N, X * d)


@pytest.mark.parametrize("dtype", ["int8", "int64", "uint64"])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_machine_integers_never_overflow(dtype, algorithm):
    low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
    A = np.array([[high, low, 1], [high - 1, high, low]], dtype)
    with forced(algorithm):
        assert_penrose(A.tolist(), ep.pinv(A))


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=6, max_size=6))
def test_floats_in_an_exact_field_are_their_binary_values(values):
    for A in (np.reshape(values, (2, 3)), np.array(values).view(complex).reshape(3, 1)):
        assert_same(ep.pinv(A, field="gaussian"), ep.pinv(A, field="gaussian", method="paper"))


def test_a_job_that_cannot_fit_is_refused_before_the_proof(monkeypatch):
    monkeypatch.setenv("EXACTPINV_MEMORY_GIB", "0.01")
    A, fractions_done = gallery.planted(160, 130, 110), []
    for matrix in (A, A.T, A[:, :110]):
        with pytest.raises(ep.MemoryLimitError, match=r"estimated [\d.]+ GiB"):
            ep.pinv_den(
                matrix, progress=lambda stage, done, total: fractions_done.append(done / total)
            )
    assert max(fractions_done) < 0.5
    assert ep.pinv(np.tri(150, dtype=int) * 10**6)[0, 0] == mpq(1, 10**6)  # a short answer fits


def test_a_huge_unstructured_job_is_refused_from_a_sample(monkeypatch):
    monkeypatch.setenv("EXACTPINV_MEMORY_GIB", "0.01")
    monkeypatch.setattr(memory, "MIN_ENTRIES_TO_SAMPLE", 1)
    hadamard = scipy.linalg.hadamard(128) * 10**3
    assert_same(ep.pinv(hadamard) * 128 * 10**6, hadamard)
    monkeypatch.delattr("exactpinv.routes.exact.modular.rank.prove_rank")
    with pytest.raises(ep.MemoryLimitError):
        ep.pinv(np.random.default_rng(0).integers(-9, 10, (170, 160)))


def test_the_progress_callback_can_cancel():
    from threadpoolctl import threadpool_info

    def cancel(stage, done, total):
        if stage == "solving modulo primes" and done > total / 2:
            raise KeyboardInterrupt

    A = gallery.planted(90, 80, 60)
    assert ep.matrix_rank(A) == 60
    before = threadpool_info()
    with pytest.raises(KeyboardInterrupt):
        ep.pinv(A, progress=cancel)
    assert threadpool_info() == before


@pytest.mark.public_data
@pytest.mark.parametrize(
    ("method", "algorithm"), [("paper", "direct"), *(("auto", a) for a in ALGORITHMS)]
)
class TestPublishedAnswers:
    def test_hard_cases(self, method, algorithm):
        for case in json.loads((DATA / "hard_cases.json").read_text()):
            with forced(algorithm):
                if "pinv" not in case:
                    with pytest.raises(ep.EntryError, match=r"A\[1, 0\]"):
                        ep.pinv(case["A"], method=method)
                    continue
                assert ep.matrix_rank(case["A"], method=method) == case["rank"]
                assert_same(ep.pinv(case["A"], method=method), case["pinv"])
                if "B" in case:
                    assert_same(
                        ep.pinv_solve(case["A"], case["B"], method=method), case["pinv_times_B"]
                    )

    @pytest.mark.parametrize("a", [0, 1, -7, 10**8, 10**30])
    def test_zielke(self, method, algorithm, a):
        import sympy

        for which, case in enumerate(json.loads((DATA / "zielke.json").read_text()), 1):
            A, X = (sympy.Matrix(case[key]).subs("a", a).tolist() for key in ("A", "pinv"))
            assert_same(gallery.zielke(which, a), A)
            with forced(algorithm):
                assert_same(ep.pinv(A, method=method), X)


@pytest.mark.public_data
@pytest.mark.parametrize(
    "name",
    [
        "Filip",
        "Longley",
        "NoInt1",
        "NoInt2",
        "Norris",
        "Pontius",
        *(f"Wampler{k}" for k in range(1, 6)),
    ],
)
def test_nist_certified_coefficients(name):
    design, response, certified = nist_problem(name)
    assert len(certified) == len(design[0])
    assert_same([decimal_text(x, 15) for x in ep.pinv_solve(design, response)], certified)


@pytest.mark.parametrize("algorithm", ["modular", "lifting"])
@pytest.mark.parametrize("deficient", [False, True])
def test_a_short_answer_is_found_long_before_the_bound(algorithm, deficient):
    A = gallery.hilbert(24)
    A = np.block([[A, A], [A, A]]) if deficient else A
    shares = {}

    def note(stage, done, total):
        if done < total:
            shares[stage] = done / total

    with forced(algorithm):
        X = ep.pinv_solve(A, np.eye(len(A), 2, dtype=int), progress=note)
    assert_same(X[:24] * (4 if deficient else 1), scipy.linalg.invhilbert(24, exact=True)[:, :2])
    assert len(shares) >= 1 + deficient
    assert max(shares.values()) < 0.7
