"""Formulas as trees: what comes in from text or SymPy, and what goes out to them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from gmpy2 import mpq

from exactpinv.runtime.caching import cached_property
from exactpinv.scalars.types import Rational

# Each level costs a dozen of Python's thousand frames while it is worked on.
MAX_DEPTH = 64
# What can be said of a symbol beyond its name. With none of these it is real.
FACTS = ("complex", "integer", "positive", "negative", "nonnegative", "nonpositive")


class Formula:
    """A node. Its hash is kept, since subtrees are shared and looked up again and again.

    `printing` writes it as text.
    """

    _is_formula_ = True
    children: tuple[Formula, ...] = ()  # its terms, factors or arguments

    def with_children(self, children: Iterable[Formula]) -> Formula:
        return self

    @cached_property
    def depth(self) -> int:
        return 1 + max((child.depth for child in self.children), default=0)

    @cached_property
    def names(self) -> frozenset[Symbol]:
        """Its symbols, and the names of its unknown functions."""
        return frozenset().union(*(child.names for child in self.children))

    def _key(self) -> tuple[Hashable, ...]:
        return self.children

    @cached_property
    def _hash(self) -> int:
        return hash((type(self).__name__, self._key()))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Formula) or type(other) is not type(self):
            return False
        return self is other or (self._hash == other._hash and self._key() == other._key())


_Result = TypeVar("_Result")


@dataclass(frozen=True, eq=False)
class Number(Formula):
    value: Rational

    def _key(self) -> tuple[Hashable, ...]:
        return (self.value,)


@dataclass(frozen=True, eq=False)
class Symbol(Formula):
    """A named variable, of which the `facts` hold.

    `origin` is SymPy's own object, where the name and the `facts` would not rebuild it. Its further
    assumptions, such as being odd, simplify nothing. They only narrow the values that may show a
    formula to be nonzero, to those of the same kind as the `example`.
    """

    name: str
    facts: tuple[str, ...] = ()
    origin: Hashable = None
    example: complex | None = None

    @cached_property
    def names(self) -> frozenset[Symbol]:
        return frozenset([self])

    @property
    def is_real(self) -> bool:
        return "complex" not in self.facts

    def _key(self) -> tuple[Hashable, ...]:
        return self.name, self.facts, self.origin


@dataclass(frozen=True, eq=False)
class Sum(Formula):
    children: tuple[Formula, ...]

    def with_children(self, children: Iterable[Formula]) -> Formula:
        return total(*children)


@dataclass(frozen=True, eq=False)
class Product(Formula):
    children: tuple[Formula, ...]

    def with_children(self, children: Iterable[Formula]) -> Formula:
        return product(*children)


@dataclass(frozen=True, eq=False)
class Power(Formula):
    """The principal value, as in SymPy: (−8)^(1/3) is not −2."""

    base: Formula
    exponent: Formula

    def __post_init__(self) -> None:
        vars(self)["children"] = self.base, self.exponent

    def with_children(self, children: Iterable[Formula]) -> Formula:
        return Power(*children)

    @property
    def whole_exponent(self) -> int | None:
        is_whole = isinstance(self.exponent, Number) and self.exponent.value.denominator == 1
        return int(self.exponent.value) if isinstance(self.exponent, Number) and is_whole else None


@dataclass(frozen=True, eq=False)
class Call(Formula):
    """A function that `functions` knows. With no arguments it is a constant."""

    name: str
    children: tuple[Formula, ...] = ()

    def with_children(self, children: Iterable[Formula]) -> Formula:
        return Call(self.name, tuple(children))

    def _key(self) -> tuple[Hashable, ...]:
        return self.name, self.children


@dataclass(frozen=True, eq=False)
class Unknown(Formula):
    """A function of which nothing is known, such as f(t), or a derivative of one.

    A derivative has one of its `orders` for each argument, and the function itself has none.
    """

    function: Symbol
    children: tuple[Formula, ...]
    orders: tuple[int, ...] = ()

    def with_children(self, children: Iterable[Formula]) -> Formula:
        return Unknown(self.function, tuple(children), self.orders)

    @cached_property
    def names(self) -> frozenset[Symbol]:
        return self.function.names.union(*(child.names for child in self.children))

    def _key(self) -> tuple[Hashable, ...]:
        return self.function, self.children, self.orders


def number(numerator: Rational, denominator: Rational = 1) -> Number:
    return Number(mpq(numerator, denominator))


ZERO, ONE, MINUS_ONE, HALF = number(0), number(1), number(-1), number(1, 2)
IMAGINARY_UNIT, PI, EULER = Call("I"), Call("pi"), Call("exp", (ONE,))


def total(*terms: Formula) -> Formula:
    flat = [x for term in terms for x in (term.children if isinstance(term, Sum) else [term])]
    flat = [term for term in flat if not (isinstance(term, Number) and not term.value)]
    return Sum(tuple(flat)) if len(flat) > 1 else flat[0] if flat else ZERO


def product(*factors: Formula) -> Formula:
    """The product, with its numbers joined in front. A zero keeps what may be undefined."""
    coefficient, rest = mpq(1), []
    for factor in factors:
        for x in factor.children if isinstance(factor, Product) else [factor]:
            if isinstance(x, Number):
                coefficient *= x.value
            else:
                rest.append(x)
    if coefficient != 1 or not rest:
        rest.insert(0, Number(coefficient))
    return Product(tuple(rest)) if len(rest) > 1 else rest[0]


def power(base: Formula, exponent: Rational) -> Formula:
    return base if exponent == 1 else Power(base, number(exponent))


def negative(formula: Formula) -> Formula:
    return product(MINUS_ONE, formula)


def quotient(numerator: Formula, denominator: Formula) -> Formula:
    if isinstance(denominator, Number) and denominator.value:
        return product(Number(1 / denominator.value), numerator)
    return product(numerator, power(denominator, -1))


def call(name: str, *arguments: Formula) -> Call:
    return Call(name, arguments)


def nodes(formulas: Iterable[Formula], descend: Callable[[Formula], bool]) -> Iterator[Formula]:
    """Each distinct node once, with the children of those that `descend` accepts."""
    pending, seen = list(formulas), set()
    while pending:
        if (node := pending.pop()) not in seen:
            seen.add(node)
            yield node
            pending += node.children if descend(node) else ()


def folded(
    rule: Callable[[Formula, Callable[[Formula], _Result]], _Result],
) -> Callable[[Formula], _Result]:
    """The function f with f(node) = rule(node, f), which works out a shared subtree once."""
    known: dict[Formula, _Result] = {}

    def apply(node: Formula) -> _Result:
        if node not in known:
            known[node] = rule(node, apply)
        return known[node]

    return apply


def is_arithmetic(node: Formula) -> bool:
    """Whether it is a sum, a product or a whole power, and so no leaf."""
    is_whole_power = isinstance(node, Power) and node.whole_exponent is not None
    return is_whole_power or isinstance(node, Sum | Product)


def map_leaves(function: Callable[[Formula], Formula], formula: Formula) -> Formula:
    """The same sums, products and whole powers, of `function` of each leaf."""

    def rule(node: Formula, mapped: Callable[[Formula], Formula]) -> Formula:
        is_leaf = not is_arithmetic(node)
        return function(node) if is_leaf else node.with_children(map(mapped, node.children))

    return folded(rule)(formula)
