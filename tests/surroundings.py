"""One set of calls that covers every route, and settings that must not change what it gives.

Run as a module, it prints the results, for tests that need a process of their own.
"""

import ctypes
import decimal
import json
import platform
import sys
import tempfile
import warnings
from contextlib import contextmanager, nullcontext
from fractions import Fraction
from pathlib import Path

import flint
import gmpy2
import mpmath
import numpy as np
import pytest

import exactpinv as ep
from exactpinv.analysis import compare_zero_tests, gallery, pinv_errors
from tests.helpers import forced

REAL = gallery.planted(7, 6, 4)
COMPLEX = gallery.planted_complex(5, 6, 3)
# Made out here, where the settings are the usual ones.
TINY = [
    [gmpy2.mpc("1e-60+1e-70j"), gmpy2.mpfr("1e60"), mpmath.mpf(1) / 3, decimal.Decimal("0.1234")]
]
WIDE_RANGE = [[2**600, 0], [0, 1], [Fraction(1, 2**1060), 1]]
SUBNORMAL = np.array([[5e-324, 1e-310, 1.0]])
FORMATS = "format:24:30:stochastic", "format:60:2000:up"  # one compiled, and one too wide for that


def calls():
    """By name, (route to force, A, options)."""
    found = {
        "tiny": (None, TINY, {"field": "gaussian"}),
        "tiny in balls": (None, TINY, {"field": "mpc:99"}),
        "tiny in doubles": (None, TINY, {"field": "complex128"}),
        "wide": (None, WIDE_RANGE, {}),
        "wide in doubles": (None, WIDE_RANGE, {"field": "float64", "rtol": 1e-15}),
        "wide rounded": ("balls", WIDE_RANGE, {"round_to": "float64"}),
        "subnormal": (None, SUBNORMAL, {"field": "rational"}),
        "long": (None, [[7**6000, 1]], {}),
        "subnormal in bfloat16": (None, SUBNORMAL, {"field": "bfloat16:stochastic"}),
        "subnormal in float16": (None, SUBNORMAL, {"field": "float16:up"}),
        "checked": ("blocked", REAL, {"field": "float64"}),
    }
    for kind, A in (("real", REAL), ("complex", COMPLEX)):
        found |= {f"{kind} {route}": (route, A, {}) for route in ("direct", "modular", "lifting")}
    for field in ("rational", "float64", "mp:80", "mpfr:80", "decimal:9", *FORMATS):
        for method in ("auto", "paper", "blocked"):
            found[f"{field} {method}"] = None, REAL, {"field": field, "method": method}
    for field in ("float32", "mp:80", "mpfr:80", "decimal:9", *FORMATS):
        for route in ("slices", "balls", "from exact"):
            found[f"to {field} by {route}"] = route, REAL, {"round_to": field}
    found["constants"] = (
        None,
        [["sqrt(2)", "pi"], ["cos(pi/7)", 3]],
        {"field": "symbolic", "round_to": "float64"},
    )
    return found


def compute():
    results = {}
    for name, (route, A, options) in calls().items():
        m, n = len(A), len(A[0])
        with forced(route) if route else nullcontext():
            prepared = ep.prepare(A, **options)
            results[name] = [
                np.array(prepared.rank),
                ep.pinv(A, **options),
                ep.pinv_solve(A, range(m), **options),
                prepared.project_rows(range(n)),
                prepared.project_columns(range(m)),
                ep.null_space(A, **options),
            ]
    results["errors"] = [np.array(pinv_errors(REAL, results["float64 paper"][1]), object)]
    results["audit"] = repr(compare_zero_tests(REAL, ["float64", "mpfr:20"], tests=["fine"]))
    results["lu"] = repr(ep.lu(TINY, field="mpc:60"))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "x.json")
        for name in (
            "float64 paper",
            "to float32 by from exact",
            "mpfr:80 paper",
            "mp:80 paper",
            "long",
        ):
            ep.write_matrix(path, results[name][1])
            results[f"file of {name}"] = path.read_text()
            results[f"reading {name}"] = [ep.read_matrix(path)]
    return results


def as_text(results):
    convert = ep.get_field("gaussian").convert
    return {
        name: found if isinstance(found, str) else [str(convert(x)) for X in found for x in X.flat]
        for name, found in results.items()
    }


@contextmanager
def attribute(owner, name, value):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(owner, name, value)
        yield


@contextmanager
def short_integer_text():
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(640)
    try:
        yield
    finally:
        sys.set_int_max_str_digits(limit)


@contextmanager
def processor_flags(bits):
    """Set bits of the SSE control register, which ends glibc's 32-byte fenv_t."""
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        pytest.skip("the layout of fenv_t is that of Linux on x86-64")
    library, saved, changed = ctypes.CDLL(None), (ctypes.c_uint32 * 8)(), (ctypes.c_uint32 * 8)()
    library.fegetenv(saved)
    changed[:] = [*saved[:7], saved[7] | bits]
    library.fesetenv(changed)
    try:
        yield
        library.fegetenv(changed)
        assert changed[7] & bits == bits
    finally:
        library.fesetenv(saved)


_TRAPS = ("underflow", "overflow", "inexact", "invalid", "erange", "divzero")
SETTINGS = {
    "gmpy2 ieee(32)": lambda: gmpy2.ieee(32),
    "gmpy2 traps": lambda: gmpy2.context(
        precision=2,
        round=gmpy2.RoundUp,
        rational_division=True,
        **{f"trap_{t}": True for t in _TRAPS},
    ),
    "numpy raises": lambda: np.errstate(all="raise"),
    "numpy prints short": lambda: np.printoptions(legacy="1.13", precision=2),
    "mpmath short": lambda: mpmath.workprec(5),
    "decimal short": lambda: decimal.localcontext(prec=1, traps=[decimal.Inexact]),
    "flint short": lambda: attribute(flint.ctx, "prec", 4),
    "integer text short": short_integer_text,
    "warnings are errors": lambda: warnings.catch_warnings(action="error"),
    "rounding upwards": lambda: processor_flags(0x4000),
    "rounding to zero": lambda: processor_flags(0x6000),
    "subnormals flushed": lambda: processor_flags(0x8040),
}

if __name__ == "__main__":
    print(json.dumps(as_text(compute())))
