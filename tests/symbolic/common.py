import re

import mpmath
import numpy as np
import sympy

import exactpinv as ep

scalar = ep.get_field("symbolic").convert


def scalars(matrix):
    return np.frompyfunc(scalar, 1, 1)(np.array(matrix, object))


def at(matrix, point):
    return np.frompyfunc(lambda x: x.subs(point), 1, 1)(matrix)


def assert_equal(actual, expected):
    actual, expected = scalars(actual), scalars(expected)
    assert actual.shape == expected.shape
    assert (actual == expected).all(), f"\n{actual}\n!=\n{expected}"


def assert_close_by_sympy(value, expression, point=None):
    """SymPy's own evaluation of both, which shares nothing with our zero test."""
    ours, theirs = (sympy.sympify(x) for x in (value, expression))
    ours, theirs = (
        x.subs({s: point[s.name] for s in x.free_symbols}).evalf(50) for x in (ours, theirs)
    )
    assert abs(ours - theirs) < 1e-40, f"{value} is not {expression}"


def numbers_at(matrix, point):
    """The values of formulas, or of their text, by mpmath alone."""
    names = vars(mpmath) | {"I": 1j, "Abs": abs, "conjugate": mpmath.conj}
    names |= dict.fromkeys(("positive", "complex"), lambda x: x)

    def value(formula):
        text = re.sub(r"(?<![\w.])\d+", r"mpf(\g<0>)", str(formula).replace("^", "**"))
        return complex(eval(text, names | {k: mpmath.mpmathify(x) for k, x in point.items()}))

    with mpmath.workdps(150):  # polynomials in cos(π/180) cancel many digits
        return np.array(np.frompyfunc(value, 1, 1)(np.array(matrix, object)), complex)


def assert_pinv_agrees_with_numpy(A, point):
    """Returns the prepared matrix."""
    prepared, there = ep.prepare(A, field="symbolic"), numbers_at(A, point)
    assert prepared.rank == np.linalg.matrix_rank(there, 1e-10)
    truth = np.linalg.pinv(there, 1e-10)
    np.testing.assert_allclose(numbers_at(prepared.pinv(), point), truth, atol=1e-9)
    return prepared
