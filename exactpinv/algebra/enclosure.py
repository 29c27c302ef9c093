"""Balls around a formula's value, at one fixed point that looks random.

A ball without zero proves that a formula is not zero. The point is the same for every formula,
so all that is shown to be nonzero is so at once.
"""

import math
import zlib
from collections.abc import Callable, Iterator
from functools import reduce
from operator import add, mul

import gmpy2
from flint import acb, arb, fmpq, fmpz_poly

from exactpinv.formulas.functions import OPAQUE, REAL_ROOT, Values
from exactpinv.formulas.tree import (
    Call,
    Formula,
    Number,
    Power,
    Product,
    Sum,
    Symbol,
    Unknown,
    folded,
)
from exactpinv.scalars.types import Foreign, Rational

_FIRST_BITS = 128
_WHOLE_SCALE = 1000  # whole symbols seldom get one value, and exp(n) still needs few bits


def precisions(limit: float = math.inf) -> Iterator[int]:
    """Working precisions to try in turn, up to the first that reaches `limit`."""
    bits = _FIRST_BITS
    while bits < limit:
        yield bits
        bits *= 2
    yield bits


def enclosure(formula: Formula) -> Foreign:
    """An `acb` around the formula's value at the fixed point, at the current precision."""
    return folded(_enclose)(formula)


def as_fmpq(value: Rational) -> Foreign:
    return fmpq(int(value.numerator), int(value.denominator))


def real_roots(coefficients: list[int]) -> list[Foreign]:
    """Balls around a polynomial's real roots, whose imaginary parts FLINT makes exactly 0."""
    return [root for root, _ in fmpz_poly(coefficients).complex_roots() if root.imag.is_zero()]


def _enclose(node: Formula, ball: Callable[[Formula], Foreign]) -> Foreign:
    if isinstance(node, Number):
        return acb(as_fmpq(node.value))
    if isinstance(node, Symbol):
        name = node.name
        return _value_of_its_kind(
            node, _between_one_and_two(name), _between_one_and_two(name, "imag")
        )
    if isinstance(node, Call) and node.name == REAL_ROOT:
        index, *coefficients = (int(n.value) for n in node.children if isinstance(n, Number))
        return sorted(real_roots(coefficients), key=lambda root: root.real.mid())[index]
    values = list(map(ball, node.children))
    if isinstance(node, Sum | Product):
        return reduce(add if isinstance(node, Sum) else mul, values)
    if isinstance(node, Power):
        return values[0] ** (values[1] if node.whole_exponent is None else node.whole_exponent)
    if isinstance(node, Unknown):
        return _some_function(node, values)
    assert isinstance(node, Call)
    return _known_function(node.name, values)


def _known_function(name: str, values: list[Foreign]) -> Foreign:
    if name == "I":
        return acb(0, 1)
    if name == "GoldenRatio":
        return acb((1 + arb(5).sqrt()) / 2)
    if name in ("re", "im"):
        return acb(values[0].real if name == "re" else values[0].imag)
    if not values:
        return acb(
            {"pi": arb.pi, "EulerGamma": arb.const_euler, "Catalan": arb.const_catalan}[name]()
        )
    if name == "atan2":
        y, x = values
        is_real = x.imag.is_zero() and y.imag.is_zero()
        return acb(acb(x.real, y.real).arg() if is_real else arb("nan"))
    if name in OPAQUE and OPAQUE[name].values is Values.UNKNOWN and values[0].imag.is_zero():
        real = getattr(values[0].real, name)()  # the complex function may blur an imaginary zero
        if real.is_finite():
            return acb(real)
    return acb(getattr(values[0], OPAQUE[name].method if name in OPAQUE else name)())


def _value_of_its_kind(symbol: Symbol, size: Foreign, imaginary_size: Foreign) -> Foreign:
    """A value that meets all that is assumed of the symbol, made from two positive balls."""
    example = symbol.example
    if example is None:
        sign = -1 if {"negative", "nonpositive"} & set(symbol.facts) else 1
        example = sign if "integer" in symbol.facts else complex(sign, not symbol.is_real)
    if not isinstance(example, int):
        return acb(example.real * size, example.imag * imaginary_size)
    if (floor := (_WHOLE_SCALE * size).floor().unique_fmpz()) is None:
        return acb(arb("nan"))
    whole = int(floor)
    while symbol.example is not None and _kind(whole) != _kind(abs(example)):
        whole += 1
    return acb(whole if example > 0 else -whole)


def _kind(whole: int) -> tuple[int, bool]:
    return whole % 2, gmpy2.is_prime(whole)


def _some_function(node: Unknown, arguments: list[Foreign]) -> Foreign:
    """The value of one fixed function that stands for an unknown one.

    Equal arguments must give equal values, even where their formulas do not show it.
    """
    is_whole = "integer" in node.function.facts or isinstance(node.function.example, int)
    if is_whole and node.orders:  # steps have no other slope
        return acb(0)

    def part(purpose: str) -> Foreign:
        seed = node.function.name, node.orders, len(arguments), purpose
        parts = [x for argument in arguments for x in (argument.real, argument.imag)]
        mixed = sum(x * _between_one_and_two(*seed, k) for k, x in enumerate(parts))
        return (mixed + _between_one_and_two(*seed)).sin().exp()

    return _value_of_its_kind(node.function, part("real"), part("imag"))


def _between_one_and_two(*seed: object) -> Foreign:
    # CRC is linear, so cubing keeps the values of x1, x2, x3… from lying in a pattern.
    return 1 + arb((pow(zlib.crc32(repr(seed).encode()), 3, 2**40 - 87), -40))
