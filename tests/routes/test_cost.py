"""Work follows the size of the job, and a job that cannot fit is refused before it starts."""

import sys
from decimal import Decimal
from functools import partial

import gmpy2
import numpy as np
import pytest
from gmpy2 import mpq

import exactpinv as ep
from exactpinv.analysis import gallery
from exactpinv.routes.exact import direct, dispatch, memory
from tests.helpers import DATA, assert_same, run_python


def long_numbers(shape, bits):
    state = gmpy2.random_state(1)
    values = [gmpy2.mpz_urandomb(state, bits) - 2 ** (bits - 1) for _ in range(np.prod(shape))]
    return np.array(values, object).reshape(shape)


def one_long_entry(m):
    b = np.arange(m).astype(object)
    b[3] = -(gmpy2.mpz(3) ** 630_000)  # a million bits
    return b


@pytest.mark.parametrize(
    ("A", "B"),
    [
        (gallery.planted(24, 24, 24), one_long_entry(24)),
        (gallery.planted(40, 30, 25), long_numbers((40, 2), 20_000)),
        (gallery.planted(9, 12, 5), long_numbers((9, 3), 60_000)),
        (gallery.planted(30, 26, 24), long_numbers((30,), 15_000) * ep.GaussianRational(2, -3)),
        (gallery.planted_complex(30, 26, 24), np.append(np.arange(29), mpq(1, 7**9000))),
    ],
)
def test_a_long_right_side_is_never_solved_for_as_it_stands(A, B, monkeypatch):
    X, lengths = ep.pinv(A, method="paper"), []

    def recording(original, A, pivots, B):
        lengths.append(B.bits)
        return original(A, pivots, B)

    for module, name in ((dispatch, "pseudoinverse_system"), (direct, "solve")):
        monkeypatch.setattr(module, name, partial(recording, getattr(module, name)))
    assert_same(ep.pinv_solve(A, B), X @ B)
    assert_same(ep.project_columns(A, B), A @ X @ B)
    assert 0 < max(lengths) <= 2048


@pytest.mark.parametrize(
    "call",
    [
        lambda A, **options: ep.project_rows(A, np.eye(130, dtype=int), **options),
        lambda A, **options: ep.project_columns(A, np.eye(160, dtype=int), **options),
        ep.pinv,
    ],
    ids=["rows", "columns", "pinv"],
)
@pytest.mark.parametrize(
    ("options", "scale"), [({}, 1), ({"round_to": "float64"}, 1), ({"round_to": "mp:999"}, 9**40)]
)
def test_a_huge_job_is_refused_before_the_rank_is_proved(call, options, scale, monkeypatch):
    A, shares = gallery.planted(160, 130, 110).astype(object) * scale, [0]
    A[0] += 1
    monkeypatch.setenv("EXACTPINV_MEMORY_GIB", "0.01")
    with pytest.raises(ep.MemoryLimitError):
        call(A, progress=lambda stage, done, total: shares.append(done / total), **options)
    assert max(shares) < 0.5


def test_a_projection_on_the_whole_space_is_not_refused(monkeypatch):
    A = gallery.planted(160, 130, 130)
    monkeypatch.setenv("EXACTPINV_MEMORY_GIB", "0.01")
    monkeypatch.setattr(memory, "MIN_ENTRIES_TO_SAMPLE", 1)
    assert_same(ep.project_rows(A, A[:130]), A[:130])


@pytest.mark.parametrize("option", ["field", "round_to"])
def test_a_precision_that_cannot_fit_is_refused(option, monkeypatch):
    monkeypatch.setenv("EXACTPINV_MEMORY_GIB", "1")
    with pytest.raises(ep.MemoryLimitError, match="mp:90000000"):
        ep.pinv(np.full((20, 20), mpq(1, 3)), **{option: "mp:90000000"})


@pytest.mark.parametrize("name", ["mp:1000000000", "mpc:100000000", "mpfr:" + "9" * 5000, "mp:1"])
def test_a_precision_out_of_range_names_the_limits(name):
    with pytest.raises(ep.OptionError, match="from 2 to 99,999,999 bits"):
        ep.get_field(name)


@pytest.mark.parametrize("entry", ["1e100000", Decimal("1e-100000")], ids=["text", "Decimal"])
def test_short_text_for_long_numbers_is_counted_before_it_is_read(entry, monkeypatch):
    monkeypatch.setenv("EXACTPINV_MEMORY_GIB", "8")
    with pytest.raises(ep.MemoryLimitError, match="writing out the numbers of A"):
        ep.matrix_rank([[entry] * 300] * 300)


def test_a_denominator_that_would_lengthen_every_entry(monkeypatch):
    B = np.ones((200, 200), object)
    B[0, 0] = mpq(1, gmpy2.mpz(3) ** 10**6)
    monkeypatch.setenv("EXACTPINV_MEMORY_GIB", "8")
    with pytest.raises(ep.MemoryLimitError, match="common denominator"):
        ep.pinv_solve(np.tri(200, dtype=int), B)


def test_long_entries_lose_their_common_factor_or_are_refused(monkeypatch):
    A, power = gallery.planted(40, 40, 39).astype(object), gmpy2.mpz(10) ** 100_000
    monkeypatch.setenv("EXACTPINV_MEMORY_GIB", "2")
    assert ep.matrix_rank(A * power) == 39
    assert_same(ep.pinv_solve(A * power, A[:, 0] * power), ep.pinv_solve(A, A[:, 0]))
    with pytest.raises(ep.MemoryLimitError, match="exact elimination"):
        ep.matrix_rank((A * power + 1)[[0, *range(39)]])  # one prime would settle a full rank


def test_zero_lines_cost_no_memory_for_slices(monkeypatch):
    monkeypatch.setenv("EXACTPINV_MEMORY_GIB", "0.5")
    A = np.zeros((3000, 3000))
    A[1, 4], A[700, 22] = 3, 5
    x = ep.pinv_solve(A, np.ones(3000), round_to="float64")
    assert {j: x[j] for j in np.flatnonzero(x)} == {4: 1 / 3, 22: 1 / 5}


LIMITED_RANK = """
import resource, numpy as np, psutil, exactpinv as ep
from gmpy2 import mpq
A = np.full((1000, 2000), {zero})
A[:, 0] = A[np.arange(1000), np.arange(1000) * 2 + 1] = {entry}
A[0] = {tiny}
ep.matrix_rank(A[:60, :60], field="rational"), ep.matrix_rank(np.ones((90, 90), int))
hard = resource.getrlimit(resource.RLIMIT_AS)[1]
for room in (100, 130, 200, 400):
    used = psutil.Process().memory_info().vms
    resource.setrlimit(resource.RLIMIT_AS, (used + room * 2**20, hard))
    try:
        print(ep.matrix_rank(A, field="rational"))
        break
    except ep.MemoryLimitError as error:
        print("refused" if "estimated" in str(error) else error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space")
@pytest.mark.parametrize(
    ("zero", "entry", "tiny"), [("mpq(0)", "mpq(3, 10)", "mpq(1, 7)"), (0.0, 0.3, 1e-30)]
)
def test_a_job_that_passes_the_memory_check_fits(zero, entry, tiny):
    finished = run_python("-c", LIMITED_RANK.format(zero=zero, entry=entry, tiny=tiny))
    *refusals, rank = finished.stdout.splitlines()
    assert (set(refusals) <= {"refused"}, rank) == (True, "1000"), finished.stdout + finished.stderr


def test_memory_that_runs_out_unforeseen_is_our_error_too():
    huge = np.broadcast_to(1.0, (2**27, 2**27))
    with pytest.raises(ep.MemoryLimitError, match="ran out of memory") as caught:
        ep.asmatrix(huge)
    assert isinstance(caught.value, MemoryError)


@pytest.mark.public_data
@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space")
def test_a_linear_program_within_six_gigabytes_is_answered_or_refused_beforehand():
    code = (
        "import resource, sys, scipy.io, exactpinv as ep\n"
        "resource.setrlimit(resource.RLIMIT_AS, (6 * 10**9,) * 2)\n"
        "print(ep.matrix_rank(scipy.io.mmread(sys.argv[1]), field='rational'))"
    )
    finished = run_python("-c", code, DATA / "sparse" / "lp_dfl001.mtx.gz")
    assert finished.stdout == "6058\n" or "needs an estimated" in finished.stderr, finished.stderr
