import pickle
from fractions import Fraction

import gmpy2
import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import exactpinv as ep
from exactpinv.formulas.functions import OPAQUE
from tests.helpers import assert_same, run_python
from tests.symbolic.common import assert_close_by_sympy, scalar

POINT = {
    "x": sympy.Rational(7, 5),
    "y": sympy.Rational(-2, 3),
    "z": sympy.Rational(1, 3) + sympy.I / 2,
}
SYMBOLS = {
    "x": sympy.Symbol("x", real=True),
    "y": sympy.Symbol("y", real=True),
    "z": sympy.Symbol("z"),
}


@pytest.mark.parametrize(
    ("text", "lowest_terms"),
    [
        ("(x^2 - 1)/(2x + 2)", "x/2 - 1/2"),
        ("sqrt(3 + 2*sqrt(2)) - sqrt(2)", "1"),
        ("sqrt(2)*sqrt(6)/sqrt(3)", "2"),
        ("1/(1 + sqrt(2))", "sqrt(2) - 1"),
        ("cbrt(2 + sqrt(5)) - cbrt(sqrt(5) - 2)", "1"),
        ("(-8)^(1/3)", "1 + sqrt(3)*I"),
        ("tan(2*pi/15) - (sqrt(50 + 22*sqrt(5)) - 3*sqrt(3) - sqrt(15))/2", "0"),
        ("cos(pi/7) - cos(2*pi/7) + cos(3*pi/7)", "1/2"),
        ("exp(2*pi*i/7)^7", "1"),
        ("real_root_of(0, -2, 0, 1) + sqrt(2)", "0"),
        ("(x + sqrt(2))/(x^2 - 2)", "1/(x - sqrt(2))"),
        ("(x + i*y)/(x^2 + y^2)", "1/(x - I*y)"),
        ("(x^3 - 2)/(x - cbrt(2))/x", "(x**2 + 2**(1/3)*x + 2**(2/3))/x"),
        ("sin(x)/(1 - cos(x)^2)", "1/sin(x)"),
        ("sin(2x)/sin(x)", "2*cos(x)"),
        ("sin(x + y) - sin(x)*cos(y)", "sin(y)*cos(x)"),
        ("tan(x/2) - sin(x)/(1 + cos(x))", "0"),
        ("sin(x + pi/2)", "cos(x)"),
        ("sin(x*y + 1)^2", "sin(x*y + 1)**2"),
        ("cosh(x)^2 - sinh(x)^2", "1"),
        ("sinh(x)/(cosh(x)^2 - 1)", "1/sinh(x)"),
        ("exp(x/2)^2*exp(y)/exp(x + y)", "1"),
        ("2*cosh(x) - exp(-x)", "exp(x)"),
        ("1/exp(i*x)", "cos(x) - I*sin(x)"),
        ("e^2/exp(1)", "E"),
        ("x^(1/2)*x^(1/3)", "x**(5/6)"),
        ("(x - 1)/(sqrt(x) - 1) - x/sqrt(x)", "1"),
        ("exp(20) - exp(19)*e + exp(0.123x)*exp(0.877x)", "exp(x)"),
        ("positive(x)^0.3333*J", "J*x**(3333/10000)"),
        ("(N/A)", "N/A"),
        ("f(x + 1) - f(1 + x)", "0"),
        ("re(complex(z))^2 + im(complex(z))^2", "z*conjugate(z)"),
        ("x² − √4·π", "x**2 - 2*pi"),
        ("-x^2 + 2^-1 + 3/4j", "-x**2 + 1/2 + 3*I/4"),
    ],
)
def test_relations_are_known_and_results_are_in_lowest_terms(text, lowest_terms):
    value = scalar(text)
    assert str(value) == lowest_terms
    assert pickle.loads(pickle.dumps(value)) == value


LEAVES = "x y z sin(z) 2 -3 1/2 I pi E sqrt(2) sqrt(6) 2**(1/3) sqrt(1+sqrt(3)) cos(pi/5) sqrt(x)"
WAVES = "sin(x) cos(x) tan(x/2) sin(x+y) cos(2*y-pi/3) exp(x) exp(-y/2) sinh(x) cosh(2*x) exp(I*y)"
EXPRESSIONS = st.recursive(
    st.sampled_from([sympy.sympify(x, SYMBOLS) for x in f"{LEAVES} {WAVES}".split()]),
    lambda inner: st.tuples(st.sampled_from("+-*/c"), inner, inner),
    max_leaves=6,
)


def evaluate(tree, leaf):
    if not isinstance(tree, tuple):
        return leaf(tree)
    operation, x, y = tree[0], *(evaluate(side, leaf) for side in tree[1:])
    if operation == "/":
        return x / (y + 5)
    return (
        x + y
        if operation == "+"
        else x - y
        if operation == "-"
        else x * (y if operation == "*" else y.conjugate())
    )


@given(EXPRESSIONS)
def test_arithmetic_across_domains_agrees_with_sympy(tree):
    value, truth = evaluate(tree, scalar), evaluate(tree, lambda x: x)
    assert_close_by_sympy(value, truth, POINT)
    assert_close_by_sympy(sympy.sympify(str(value), SYMBOLS), truth, POINT)
    assert pickle.loads(pickle.dumps(value)) == value == value.numerator / value.denominator


@pytest.mark.parametrize("name", [name for name, f in OPAQUE.items() if f.arity == 1])
def test_functions_have_sympys_branches(name):
    for argument in map(sympy.sympify, ("1/3", "5/2", "-7/3", "1/2 + 2*I", "3*I")):
        call = getattr(sympy, name)(argument, evaluate=False)
        assert abs(complex(scalar(call)) - complex(call.evalf(30))) < 1e-12
        assert abs(complex(scalar(call).conjugate()) - complex(call.evalf(30)).conjugate()) < 1e-12


def test_they_mix_with_exact_numbers_and_compare():
    x, root = scalar("x"), scalar("sqrt(2)")
    assert 1 - x / Fraction(2) + gmpy2.mpq(1, 2) * x == 1 == root**2 / np.int64(2)
    assert ep.GaussianRational(0, 1) * x == SYMBOLS["x"] * sympy.I == x * sympy.I
    assert x not in ("x", sympy.oo, sympy.Symbol("x"))
    assert (2**x, int(root**4), f"{root:.3f} {x:>2}", root < np.inf) == (
        scalar("2^x"),
        4,
        "1.414  x",
        True,
    )
    assert {root**2: "two", scalar("i"): "unit"}[2] == "two"
    assert hash(scalar("sin(2x)")) == hash(scalar("2*sin(x)*cos(x)"))
    assert Fraction(141421356, 10**8) < root <= scalar("pi") - 1
    assert (float(root), abs(1 - root), x ** Fraction(1, 2)) == (
        2**0.5,
        root - 1,
        scalar("sqrt(x)"),
    )
    with pytest.raises(TypeError, match="not a real constant"):
        _ = x < 1
    with pytest.raises(TypeError, match="float"):
        x + 0.5
    with pytest.raises(ZeroDivisionError):
        x / scalar("sin(x)^2 + cos(x)^2 - 1")


def test_substitution():
    value, a = scalar("sin(t)/(a^2 - 1)"), sympy.Symbol("a")
    for found in (value.subs(a=3, t="pi/6"), value.subs({a: 3}).subs("t", sympy.pi / 6)):
        assert found == Fraction(1, 16)
    assert value.subs(a="t", t="a") == scalar("sin(a)/(t^2 - 1)")
    assert scalar("f'(t)*f(t)").subs({"f(t)": 2}) == scalar("2*f'(t)")
    assert scalar("sqrt(positive(a))").subs(a="y^2 + 4").subs(y=0) == 2
    for point in ({"f(t)": "t^2"}, {"f": "t^2"}):
        with pytest.raises(ep.EntryError, match="one by one"):
            scalar("f(t) + f'(t)").subs(point)
    for point in ({"a": -1}, {"a": "cos(t)^2 + sin(t)^2"}):
        with pytest.raises(ep.EntryError, match=r"vanishes at a = .*substitute into A first"):
            value.subs(point)
    for text, new, kind in (
        ("a", "1j", "real"),
        ("a", "complex(z)", "real"),
        ("sqrt(positive(a))", -1, "positive"),
        ("sqrt(positive(a))", "y", "positive"),
    ):
        with pytest.raises(ep.EntryError, match=f"taken to be {kind}"):
            scalar(text).subs(a=new)


def test_sympy_gets_its_own_symbols_back():
    t = sympy.Symbol("t", real=True)
    q = sympy.Function("q", real=True)(t)
    for expression in (
        sympy.Symbol("z") * sympy.conjugate(sympy.Symbol("z")),
        sympy.Symbol("n", prime=True) + sympy.Dummy("n") + sympy.Symbol(r"\theta_1", positive=True),
        sympy.Symbol("I") * sympy.IndexedBase("a")[1],
        sympy.sin(q) * q.diff(t, 2),
        sympy.CRootOf(sympy.Symbol("x") ** 5 - sympy.Symbol("x") - 1, 0),
    ):
        assert ep.to_sympy(pickle.loads(pickle.dumps(scalar(expression)))) == expression


def test_angles_with_no_short_relation_stay_as_they_are():
    for text in ("sin(x) + sin(10000000*x)", "sin(3/10) + sin(7071/10000)"):
        assert sorted(str(scalar(text)).split(" + ")) == sorted(text.split(" + "))
    assert scalar("sin(0.6)") == scalar("2*sin(0.3)*cos(0.3)")
    with pytest.raises(ep.BreakdownError, match="cannot tell"):
        bool(scalar("sin(1001*x) - sin(1000*x)*cos(x) - cos(1000*x)*sin(x)"))


def test_latex():
    assert scalar("-alpha_1^2*sin(q2)^2/(2*x + sqrt(3))").latex() == (
        r"-\frac{{\alpha_{1}}^{2} \sin^{2}\left(q_{2}\right)}{2 x + \sqrt{3}}"
    )


@pytest.mark.parametrize("name", ["sqrt(2)", "pi/E", "cos(pi/1009)", "log(3) - 1", "2**(1/1000)"])
def test_a_constant_is_correctly_rounded(name):
    constant = sympy.sympify(name)
    with mpmath.workprec(200):
        expected = +mpmath.mpf(constant.evalf(200)._mpf_)
    assert_same(ep.lu([[constant]], field="mp:200").L, [[expected]])
    assert ep.lu([[constant]], field="float64").L[0, 0] == float(expected)


def test_hidden_ties_and_zeros_are_rounded_exactly():
    one = sympy.sqrt(3 + 2 * sympy.sqrt(2)) - sympy.sqrt(2)
    convert = ep.get_field("float64").convert
    assert [convert(one + one * sympy.Rational(k, 2**53)) for k in (1, 3)] == [1, 1 + 2**-51]
    assert convert(one - 1) == 0
    assert convert(one - 1 + sympy.exp(-500)) == pytest.approx(7.124576406741286e-218, abs=0)
    with pytest.raises(ep.BreakdownError, match="cannot tell"):
        convert(sympy.log(6) - sympy.log(2) - sympy.log(3))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("9^9^9", "limit"),
        ("(a + b + c + d)^1000", "limit"),
        ("*".join(f"(1 + x{k})" for k in range(40)), "limit"),
        ("((x^100)^100)^100", "above 10,000"),
        ("2^(1/1000)", "number field"),
        ("cos(pi/10^30)", "number field"),
        ("sqrt(" * 100 + "x" + ")" * 100, "nested"),
        ("-" * 5000 + "x", "nested"),
        ("1/(x - x)", "divides by zero"),
        ("0*tan(pi/2)", "divides by zero"),
        ("log(0)", "not finite"),
        ("nan + 1", "no finite value"),
        ("sqr(2)", "none of the functions"),
        ("a(b + c) + a", "both a symbol and a function"),
        ("1/2x", r"write \* or brackets"),
        ("x/2i", r"write \* or brackets"),
        ("1_000", r"write \* or brackets"),
        ("0x10", r"write \* or brackets"),
        ("2*sin", "needs its argument"),
        ("N/A", "missing value"),
        ("2020-01-05", "date"),
        ("x y", r"write \* or brackets"),
        ("(5)", "accountant"),
        ("x + complex(x)", "two different symbols"),
        ("__import__('os').getcwd()", "not a formula"),
    ],
    ids=lambda text: text[:20],
)
def test_wrong_and_hopeless_formulas(text, message):
    with pytest.raises(ep.ExactPinvError, match=message):
        ep.pinv([[1, text]], field="symbolic")


def test_letters_that_are_constants_give_a_warning():
    with pytest.warns(UserWarning, match="e is Euler's number"):
        ep.matrix_rank([list("abc"), list("def")], field="symbolic")


def test_text_needs_no_sympy():
    code = """
import sys; sys.modules["sympy"] = None
import exactpinv as ep
print(*ep.pinv([["sqrt(2)*sin(t)", "cos(pi/3)*0"]], field="symbolic").flat)
"""
    assert run_python("-c", code).stdout == "sqrt(2)/(2*sin(t)) 0\n"


def test_signs_and_sizes_of_constants_are_worked_out():
    assert scalar("sign(x) + abs(x*pi)").subs(x=-2) == 2 * sympy.pi - 1


def test_pi_is_no_part_of_a_name():
    with pytest.raises(ep.EntryError, match=r"write \* or brackets before 'x'"):
        scalar("2πx")
    assert scalar("π_1 + x_π").symbols == ("x_π", "π_1")


def test_no_value_is_passed_over_in_silence():
    assert scalar("1/f(t + 1)").subs({"f(1 + t)": 2}) == Fraction(1, 2)
    n = sympy.Symbol("n", integer=True)
    indexed = sympy.IndexedBase("A")[n]
    assert scalar(indexed + n).subs({indexed: 1, n: 2}) == 3
    with pytest.raises(ep.EntryError, match="substitute into A first"):
        scalar(indexed + n).subs({n: 2})
    with pytest.raises(ep.EntryError, match="give n a value"):
        scalar(n).subs(n)
