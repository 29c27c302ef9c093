import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import numpy as np

import exactpinv as ep
from exactpinv.routes.blocked import kernels
from exactpinv.routes.preference import preferring

ROOT = Path(__file__).parent.parent
DATA = ROOT.parent / "shared" / "data"

FINE_FAILS = [[-11, -15, -16], [2, 3, 7], [-11, -15, -16]]


def exact(matrix):
    """The exact values, as Gaussian rationals."""
    return np.frompyfunc(ep.get_field("gaussian").convert, 1, 1)(np.array(matrix, object))


def assert_same(actual, expected):
    actual, expected = exact(actual), exact(expected)
    assert actual.shape == expected.shape
    assert (actual == expected).all(), f"\n{actual}\n!=\n{expected}"


def adjoint(matrix):
    return np.conj(matrix).T


def assert_penrose(A, X):
    assert list(ep.analysis.penrose_residuals(A, X)) == [0, 0, 0, 0]


def error(X, truth):
    return ep.analysis.measure_errors(X, truth).normwise


def every_operation(A, B, C, **options):
    """B has A's rows, and C its columns."""
    return [
        ep.pinv(A, **options),
        ep.pinv_solve(A, B, **options),
        ep.project_columns(A, B, **options),
        ep.project_rows(A, C, **options),
    ]


@contextmanager
def forced(name):
    """Send small problems down a route that is meant for large ones, and over several panels."""
    with (
        mock.patch.object(kernels.Kernels, "width", 2),
        mock.patch.object(kernels.BlasKernels, "width", 2),
        mock.patch.object(kernels.FlintKernels, "width", 4),
        preferring(name),
    ):
        yield


def run_python(*arguments, **options):
    return subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, text=True, cwd=ROOT, **options
    )


def run_as_new_user(folder, *arguments):
    """Python in that folder, with none of our environment variables and an empty kernel cache."""
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("EXACTPINV", "NUMBA"))}
    environment["NUMBA_CACHE_DIR"] = str(folder / "kernel-cache")
    environment["PYTHONPATH"] = os.pathsep.join(filter(None, [os.getenv("PYTHONPATH"), str(ROOT)]))
    command = [sys.executable, *map(str, arguments)]
    finished = subprocess.run(command, capture_output=True, text=True, cwd=folder, env=environment)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    return finished.stdout


def nist_problem(name):
    """The design, the response and the certified coefficients, all as exact text."""
    from gmpy2 import mpq

    lines = (DATA / "nist" / f"{name}.dat").read_text().splitlines()
    certified = {
        int(words[0][1:]): words[1]
        for words in map(str.split, lines[:60])
        if len(words) == 3 and words[0][0] == "B" and words[0][1:].isdigit()
    }
    rows = [
        list(map(ep.get_field("rational").convert, line.split()))
        for line in lines[60:]
        if line.strip()
    ]
    if len(rows[0]) > 2:
        design = [[mpq(1), *row[1:]] for row in rows]
    else:
        design = [[row[1] ** power for power in certified] for row in rows]
    return design, [row[0] for row in rows], list(certified.values())


def short_name(value):
    """A test's id. An archive holds the time it was made, and workers must agree on the ids."""
    return "binary" if isinstance(value, bytes) else str(value)[-25:]
