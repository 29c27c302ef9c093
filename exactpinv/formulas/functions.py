"""The functions and constants that a formula may name. The names are SymPy's."""

from enum import Enum, auto
from typing import NamedTuple


class Values(Enum):
    """When a function's value is known to be real."""

    ALWAYS_REAL = auto()
    REAL_ON_REALS = auto()
    REAL_ON_POSITIVES = auto()
    UNKNOWN = auto()


class Function(NamedTuple):
    """An opaque function. `method` is the one of python-flint's `acb` that computes it, if any."""

    arity: int
    values: Values
    method: str = ""


# These have relations that are known, or are rewritten in others that do.
REWRITTEN = {
    **dict.fromkeys(("I", "pi", "GoldenRatio"), 0),
    **dict.fromkeys(("sin", "cos", "tan", "cot", "sec", "csc", "exp"), 1),
    **dict.fromkeys(("sinh", "cosh", "tanh", "coth", "sech", "csch"), 1),
    **dict.fromkeys(("conjugate", "re", "im"), 1),
}

# Each of these stands as one more symbol. Its value at a point shows what is not zero.
OPAQUE = {
    "EulerGamma": Function(0, Values.ALWAYS_REAL),
    "Catalan": Function(0, Values.ALWAYS_REAL),
    "Abs": Function(1, Values.ALWAYS_REAL, "__abs__"),
    "arg": Function(1, Values.ALWAYS_REAL, "arg"),
    "sign": Function(1, Values.REAL_ON_REALS, "sgn"),
    "log": Function(1, Values.REAL_ON_POSITIVES, "log"),
    "LambertW": Function(1, Values.REAL_ON_POSITIVES, "lambertw"),
    "atan": Function(1, Values.REAL_ON_REALS, "atan"),
    "asinh": Function(1, Values.REAL_ON_REALS, "asinh"),
    "atan2": Function(2, Values.REAL_ON_REALS),
    **{name: Function(1, Values.UNKNOWN, name) for name in ("asin", "acos", "acosh", "atanh")},
    **{
        name: Function(1, Values.REAL_ON_REALS, name)
        for name in ("erf", "erfc", "erfi", "gamma", "zeta", "sinc")
    },
}

# The k-th real root, from the left, of the polynomial with these coefficients, lowest first.
REAL_ROOT = "real_root_of"

OTHER_NAMES = {
    "ln": "log",
    "abs": "Abs",
    "conj": "conjugate",
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
}


def arity_of(name: str) -> int | None:
    return OPAQUE[name].arity if name in OPAQUE else REWRITTEN.get(name)
