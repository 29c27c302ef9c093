"""Entries of any kind as formulas, and formulas as SymPy's expressions."""

from collections.abc import Callable

from exactpinv.algebra.rational_function import RationalFunction
from exactpinv.algebra.sympy_symbols import (
    function_from,
    is_entry,
    symbol_from,
    sympy_function,
    sympy_symbol,
    with_standard_indices,
)
from exactpinv.errors import EntryError, EntryTypeError
from exactpinv.formulas.functions import REAL_ROOT, arity_of
from exactpinv.formulas.parser import parse_entry, too_deep
from exactpinv.formulas.tree import (
    EULER,
    IMAGINARY_UNIT,
    MAX_DEPTH,
    Call,
    Formula,
    Number,
    Power,
    Product,
    Sum,
    Symbol,
    Unknown,
    call,
    folded,
    number,
    product,
    total,
)
from exactpinv.intake.adapters.base import binary_to_rational
from exactpinv.intake.adapters.registry import adapter_of
from exactpinv.intake.numbers import RATIONAL_TYPES, exact_value, field_name_for, standard_form
from exactpinv.runtime.extras import import_extra
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.text import quoted
from exactpinv.scalars.types import Foreign

_CLASS_NAMES = {"ImaginaryUnit": "I", "Pi": "pi"}


def as_formula(value: Foreign, floats: bool = False) -> Formula:
    """The formula of an exact number, a text, a scalar or a SymPy expression.

    With `floats`, those in an expression count at their binary values.
    """
    if isinstance(value, RationalFunction):
        return value.formula
    if "sympy" in (adapter := adapter_of(value)).packages and adapter.is_formula(value):
        return _from_expression(value, floats)
    value = parse_entry(value) if isinstance(value, str) else standard_form(value)
    if isinstance(value, Formula):
        return value
    if type(value) in RATIONAL_TYPES:
        return number(value)
    if isinstance(value, GaussianRational):
        real = Number(value.real)
        return total(real, product(Number(value.imag), IMAGINARY_UNIT)) if value.imag else real
    field_name_for(value)  # refuses what is no number at all
    exact_value(value)
    raise _float_error(value)


def _float_error(value: object) -> EntryTypeError:
    return EntryTypeError(
        f"{value} is a float, which may stand for any number near it, and formulas need exact "
        f"ones. Write it as text, as in '{str(value).rstrip('0').rstrip('.')}', or as a fraction; "
        "SymPy's nsimplify(A, rational=True) does a whole matrix"
    )


def _from_expression(expression: Foreign, floats: bool) -> Formula:
    known: dict[Foreign, Formula] = {}

    def convert(x: Foreign, depth: int) -> Formula:
        if x.is_Rational:
            return number(int(x.p), int(x.q))
        if depth > MAX_DEPTH:
            raise too_deep()
        if x not in known:
            known[x] = _node(x, lambda child: convert(child, depth + 1), floats)
        return known[x]

    return convert(expression, 0)


def to_expression(formula: Formula) -> Foreign:
    return folded(_expression)(formula)


def _node(x: Foreign, convert: Callable[[Foreign], Formula], floats: bool) -> Formula:
    kind = type(x).__name__
    if x.is_Add or x.is_Mul:
        return (total if x.is_Add else product)(*map(convert, x.args))
    if x.is_Pow:
        return Power(*map(convert, x.args))
    if x.is_Float:
        if not floats:
            raise _float_error(x)
        return Number(binary_to_rational(x._mpf_, x))
    if kind in ("Infinity", "NegativeInfinity", "ComplexInfinity", "NaN"):
        raise EntryError(f"{x} is not finite")
    if x.is_Poly and x.domain.characteristic():
        raise adapter_of(x).refusal(x)
    if x.is_Poly or kind == "AlgebraicNumber":
        return convert(x.as_expr())
    if x.is_commutative and (x.is_Symbol or is_entry(x)):
        return (
            number(0) if x.is_zero else symbol_from(x if x.is_Symbol else with_standard_indices(x))
        )
    if (unknown := _as_unknown(x)) is not None:
        applied, arguments, orders = unknown
        if applied.is_zero:
            return number(0)
        return Unknown(function_from(applied), tuple(map(convert, arguments)), orders)
    if kind in ("Derivative", "Subs", "MatrixElement") and (done := _carried_out(x)) != x:
        return convert(done)
    if kind == "Exp1":
        return EULER
    if kind == "ComplexRootOf" and x.is_real:
        coefficients = x.poly.clear_denoms()[1].all_coeffs()[::-1]
        return call(REAL_ROOT, number(x.index), *map(convert, coefficients))
    is_sympys_own = type(x).__module__.startswith("sympy.")
    if is_sympys_own and arity_of(name := _CLASS_NAMES.get(kind, kind)) == len(x.args):
        return call(name, *map(convert, x.args))
    raise EntryTypeError(
        f"exactpinv cannot evaluate {quoted(str(x))}, and so could not prove that a pivot is not "
        "zero; put a symbol in its place"
    )


def _carried_out(x: Foreign) -> Foreign:
    try:
        return x.doit()
    except RecursionError:  # SymPy's chain rule never ends on f(a[k], a[j]), by a[k]
        return x


def _as_unknown(x: Foreign) -> tuple[Foreign, list[Foreign], tuple[int, ...]] | None:
    """The call of an unknown function, the point where it is taken, and a derivative's orders."""
    if type(type(x)).__name__ == "UndefinedFunction":
        return (x, list(x.args), ()) if x.is_commutative else None
    if type(x).__name__ not in ("Derivative", "Subs") or not (inner := _as_unknown(x.expr)):
        return None
    applied, arguments, orders = inner
    if not x.is_Derivative:
        values = list(zip(x.variables, x.point, strict=True))
        return applied, [argument.subs(values) for argument in arguments], orders
    counts = list(orders or [0] * len(arguments))
    for variable, count in x.variable_count:
        places = [k for k, argument in enumerate(arguments) if argument.diff(variable) != 0]
        if not count.is_Integer or [arguments[k] for k in places] != [variable]:
            return None  # the chain rule is needed
        counts[places[0]] += int(count)
    return applied, arguments, tuple(counts)


def _derivative(function: Foreign, point: list[Foreign], orders: tuple[int, ...]) -> Foreign:
    dummy = import_extra("sympy", "symbolic").Dummy
    variables = [
        x if x.is_Symbol and sum(other.has(x) for other in point) == 1 else dummy("t", real=True)
        for x in point
    ]
    derivative = function(*variables).diff(*zip(variables, orders, strict=True))
    return derivative.subs(list(zip(variables, point, strict=True)))


def _expression(node: Formula, convert: Callable[[Formula], Foreign]) -> Foreign:
    sympy = import_extra("sympy", "symbolic")
    if isinstance(node, Number):
        return sympy.Rational(int(node.value.numerator), int(node.value.denominator))
    if isinstance(node, Symbol):
        return sympy_symbol(node)
    parts = list(map(convert, node.children))
    if isinstance(node, Sum | Product | Power):
        return {Sum: sympy.Add, Product: sympy.Mul, Power: sympy.Pow}[type(node)](*parts)
    if isinstance(node, Unknown):
        function = sympy_function(node.function)
        return _derivative(function, parts, node.orders) if node.orders else function(*parts)
    assert isinstance(node, Call)
    if node.name == REAL_ROOT:
        return sympy.Poly(parts[:0:-1], sympy.Symbol("x")).real_roots(radicals=False)[parts[0]]
    return getattr(sympy, node.name)(*parts) if parts else getattr(sympy, node.name)
