"""What is assumed of a symbol, or hidden in an opaque leaf, gives the true answer or a refusal."""

import itertools
import os
import pickle

import mpmath
import pytest
import sympy
from sympy import I, Rational, cos, pi, sin, sqrt

import exactpinv as ep
from exactpinv.formulas.functions import OPAQUE, REWRITTEN
from tests.helpers import run_python
from tests.symbolic.common import at, scalar

x, y = sympy.symbols("x y", real=True)
z = sympy.Symbol("z")
j, k, n = sympy.symbols("j k n", integer=True)
f = sympy.Function("f", real=True)
a = sympy.IndexedBase("a")
M = sympy.MatrixSymbol("M", 2, 2)


def rank(A, **options):
    return ep.matrix_rank(A, field="symbolic", **options)


def unevaluated(function, *arguments):
    return function(*arguments, evaluate=False)


def vandermonde(*nodes):
    return [[node**power for power in range(len(nodes))] for node in nodes]


def test_partial_derivatives_are_told_apart():
    g = f(x, y)
    assert rank([[g.diff(x, 2, y), g.diff(x, y, 2)], [1, 1]]) == 2
    assert rank([[g.diff(x, y), g.diff(x, 2)], [1, 1]]) == 2
    assert rank([[sympy.Derivative(g, x, y), sympy.Derivative(g, y, x)], [1, 1]]) == 1
    assert scalar(g.diff(x, 2, y)) == scalar("f'(2, 1)(x, y)")
    assert scalar("f'(0, 0)(x, y) + g'(2)(x)") == scalar("f(x, y) + g''(x)")
    assert scalar(g.diff(y)).latex() == r"f^{(0, 1)}\left(x, y\right)"


@pytest.mark.parametrize(
    "derivative",
    [
        f(x, y).diff(x, y, 2),
        f(x, x).diff(x),
        f(x * y, y).diff(y, 2),
        f(x, y).diff(x).subs(x, 2),
        sympy.Derivative(f(x, x**2), x),
        sympy.Derivative(f(x), y),
        sympy.Derivative(x * f(x), x),
        sympy.Subs(f(x, y).diff(x, y), x, y),
    ],
    ids=str,
)
def test_derivatives_follow_the_chain_rule_and_come_back(derivative):
    def for_one_function(expression):
        return expression.replace(f, lambda s, t=1: s**5 * t**3 + s * t**4).doit().expand()

    value = pickle.loads(pickle.dumps(scalar(derivative)))
    assert value == scalar(ep.to_sympy(value))
    assert for_one_function(ep.to_sympy(value)) == for_one_function(derivative.doit())


@pytest.mark.parametrize(
    "entry",
    [
        sympy.Derivative(f(x), (x, n)),
        sympy.Subs(sympy.Derivative(f(x), (x, n)), x, 0),
        sympy.Derivative(f(a[k], a[j]), a[k]),
        sympy.Matrix([[1, 2], [1, 2]])[k, 0],
        sympy.Array([1, 1])[k],
        sympy.MatrixSymbol("P", n, n).I[0, 0],
        sympy.Symbol("p", prime=True, even=True),
        sympy.Symbol("p", polar=True),
        sympy.Symbol("p", infinite=True),
        type("gamma", (sympy.Function,), {"__module__": __name__})(x),
        "f'(x, y)",
        "f'(1)(x, y)",
        "f'(x)(x + 1)",
    ],
    ids=str,
)
def test_what_is_no_free_symbol_is_refused(entry):
    with pytest.raises(ep.EntryError, match=r"symbol,? in its place|order"):
        rank([[entry, 1]])


def test_the_cosine_of_an_imaginary_part_has_either_sign():
    X = at(ep.pinv([[sqrt(cos(sympy.im(z))), 1]]), {"z": 2 * pi * I / 3})
    assert list(ep.to_sympy(X)) == [-sqrt(2) * I / 3, Rational(2, 3)]


INNER = "x|-x|x^2|x^3|-x^2|p|-p|p^x|p^z|1/p|z|z^2|re(z)|im(z)|i*x|z*conj(z)|z - conj(z)|(i*x)^2"
UNARY = [name for name, arity in REWRITTEN.items() if arity] + ["sqrt", "cbrt"]
UNARY += [name for name, function in OPAQUE.items() if function.arity == 1]
IN_MPMATH = vars(mpmath) | {"Abs": abs, "LambertW": mpmath.lambertw, "conjugate": mpmath.conj}


@pytest.mark.parametrize("name", UNARY)
def test_a_function_is_called_real_or_nonnegative_only_where_it_is(name):
    for inner in INNER.split("|"):
        text = f"{name}({inner.replace('p', 'positive(p)').replace('z', 'complex(z)')})"
        is_real, has_real_root = scalar(text).is_real, scalar(f"sqrt({text})").is_real
        for value in (-2.3, -0.4, 0.6, 2.2) * (is_real or has_real_root):
            point = {"x": value, "p": abs(value), "z": mpmath.mpc(value / 3, value), "i": 1j}
            argument = mpmath.mpc(eval(inner.replace("^", "**"), IN_MPMATH | point))
            truth = IN_MPMATH[name](argument if argument.imag else argument.real)
            truth = truth ** (0.5 if has_real_root else 1)
            assert abs(mpmath.im(truth)) <= 1e-12 * (1 + abs(truth)), (text, value)


def odd(s):
    return unevaluated(cos, pi * s / 4) ** 2 - Rational(1, 2)


def even(s):
    return unevaluated(sin, pi * s / 2)


def whole(s):
    return unevaluated(sin, pi * s)


def positive(s):
    return unevaluated(sympy.Abs, s) - s


def negative(s):
    return unevaluated(sympy.Abs, s) + s


def real(s):
    return unevaluated(sympy.im, s)


def imaginary(s):
    return unevaluated(sympy.re, s)


def prime(s):
    """No prime but 3 is a multiple of 3."""
    return cos(2 * pi * s / 3, evaluate=False) + Rational(1, 2)


@pytest.mark.parametrize(
    ("assumptions", "zero"),
    [
        ("odd", odd),
        ("odd negative", odd),
        ("odd negative", negative),
        ("even", even),
        ("even composite", even),
        ("prime odd", odd),
        ("prime", prime),
        ("integer", whole),
        ("positive", positive),
        ("extended_nonnegative", positive),
        ("negative", negative),
        ("extended_negative", negative),
        ("nonpositive irrational", negative),
        ("rational", real),
        ("nonzero", real),
        ("extended_real", real),
        ("hermitian", real),
        ("imaginary", imaginary),
        ("antihermitian", imaginary),
        ("zero", sin),
    ],
)
def test_no_assumption_is_dropped_where_the_rank_depends_on_it(assumptions, zero):
    given = dict.fromkeys(assumptions.split(), True)
    for name in "mnpq":
        for s in (
            sympy.Symbol(name, **given),
            sympy.Function(name, **given)(x),
            sympy.IndexedBase(name, **given)[0],
        ):
            assert rank([[s, 1], [1, sympy.exp(s) + 2]]) == 2
            try:
                found = rank([[zero(s)]])
            except ep.BreakdownError:
                continue
            assert found == 0, s


@pytest.mark.parametrize(
    "zero", ["abs(negative(f)(t)) + negative(f)(t)", "sin(pi*integer(f)(t))", "integer(f)'(t)"]
)
def test_nor_is_one_on_a_function_in_text(zero):
    with pytest.raises(ep.BreakdownError, match="cannot tell"):
        rank([[zero]])


def test_a_positive_function_is_one_in_text_and_in_sympy():
    h = sympy.Function("h", positive=True)(x)
    assert scalar(h) == scalar("positive(h)(x)")
    assert ep.to_sympy(ep.pinv([[sqrt(h), 1]])) == sympy.Matrix([sqrt(h), 1]) / (h + 1)
    assert not scalar(sqrt(h.diff(x))).is_real
    with pytest.raises(ep.EntryError, match="taken to be positive"):
        scalar(h).subs({h: -1})


def test_a_high_derivative_is_written_with_its_order():
    assert str(scalar("f'(1000000000)(x)")) == "f'(1000000000)(x)"
    assert str(scalar(f(x).diff(x, 4))) == "f" + 4 * "'" + "(x)"


def test_a_positive_function_may_fall():
    assert scalar("positive(f)'(t)").subs({"positive(f)'(t)": -1}) == -1


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (a[k * (k + 1)], a[k**2 + k]),
        (a[a[k * (k + 1)]], a[a[k**2 + k]]),
        (M[-1, 0], M[1, 0]),
        (sympy.MatrixSymbol("P", n, n)[-1, 0], sympy.MatrixSymbol("P", n, n)[n - 1, 0]),
        (f(k * (k + 1)), f(k**2 + k)),
        (f(sin(x) ** 2 + cos(x) ** 2, y), f(1, y)),
        (f(x).diff(x).subs(x, y * (y + 1)), f(x).diff(x).subs(x, y**2 + y)),
    ],
    ids=str,
)
def test_one_thing_in_two_spellings_is_one_symbol(first, second):
    assert rank([[first, second], [1, 1]]) == 1


@pytest.mark.parametrize(
    "nodes",
    [
        (M[k, 0], M[0, 0], M[1, 0]),
        (a[sympy.Idx("i", 2)], a[0], a[1]),
        (a[sympy.Idx("i", (n, n + 1))], a[n], a[n + 1]),
        (a[sympy.Mod(k, 2)], a[0], a[1]),
        (a[(-1) ** k], a[1], a[-1]),
        (a[sympy.Symbol("o", zero=True)], a[0]),
        (a[sin(x) ** 2 + cos(x) ** 2], a[1]),
        (a[1.0], a[1]),
        (f(sin(2 * x)), f(2 * sin(x) * cos(x))),
        ((a[sympy.Mod(k, 2)] - a[0]) * cos(pi * k / 2), sympy.S.Zero),
    ],
    ids=str,
)
def test_things_of_which_two_must_be_equal_are_not_independent(nodes):
    with pytest.raises(ep.BreakdownError, match="cannot tell"):
        rank(vandermonde(*nodes))


@pytest.mark.parametrize(
    "nodes",
    [
        (a[k], a[j], a[k + 1], a[0], k),
        (M[k, 0], M[k, 1], k),
        (M[j, k], M[k, j], M[0, 0]),
        (a[sympy.Idx("i", 3)], a[sympy.Idx("l", 3)], a[0]),
        (a[sympy.Mod(k + 1, n)], a[k], a[a[k]]),
    ],
    ids=str,
)
def test_entries_that_can_all_differ_are_independent(nodes):
    assert rank(vandermonde(*nodes)) == len(nodes)


def test_no_result_depends_on_the_hash_seed():
    code = """
import exactpinv as ep
from sympy import *
x, y = symbols("x y", real=True)
f, a, k = Function("f", real=True)(x, y), IndexedBase("a"), Symbol("k", odd=True)
for A in (
    [[f.diff(x, 2, y), f.diff(x, y, 2)], [1, 1]],
    [["pi + `pi`", "i*`I`"]],
    [["sin(pi*x + `pi`*x)", "cos(pi*x - `pi`*x)"], ["sin(`pi`*x)", 1]],
    [["1/(`sin`(x) + sin(x))", "log(x) - 2*`log`(x)"], ["exp(1/y)", "sqrt(y)"]],
    [[Dummy("d", real=True), a[k]]],
    [[a[Mod(k, 2)], a[1], a[k]], [1, 1, 1]],
    [["log(4)", "log(2)"], ["2*`log`(2)", "`log`(2)"]],
    [["x", "y", "complex(x)", "complex(y)"]],
):
    try:
        prepared = ep.prepare(A, field="symbolic")
        print(prepared.rank, prepared.proviso, prepared.pinv().tolist())
    except ep.ExactPinvError as error:
        print(error)
"""
    runs = [run_python("-c", code, env=os.environ | {"PYTHONHASHSEED": seed}) for seed in "012"]
    assert runs[0].stdout.startswith("2 f'(1, 2)(x, y) - f'(2, 1)(x, y) "), runs[0].stderr
    assert len(runs[0].stdout.splitlines()) == 8, runs[0].stderr
    for first, second in itertools.pairwise(runs):
        assert first.stdout == second.stdout
