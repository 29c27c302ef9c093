"""Values for symbols."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import lru_cache

from exactpinv.algebra.conversion import as_formula
from exactpinv.algebra.domain import Domain, DomainMap
from exactpinv.algebra.normal import domain_for, evaluated, is_nonnegative, is_real, normal_form
from exactpinv.algebra.rational_function import RationalFunction, is_nonzero, sign_of
from exactpinv.errors import EntryError, EntryTypeError
from exactpinv.formulas.parser import CONSTANTS
from exactpinv.formulas.printing import as_text
from exactpinv.formulas.tree import ONE, Formula, Power, Symbol, Unknown, folded, nodes
from exactpinv.intake.numbers import exact_value
from exactpinv.scalars.types import Foreign

_SIGNS = {"positive": {1}, "negative": {-1}, "nonnegative": {0, 1}, "nonpositive": {0, -1}}


class Point:
    """Values for symbols. They are put in all at once, so that their own symbols stay."""

    def __init__(self, pairs: Iterable[tuple[Foreign, Foreign]]) -> None:
        self.given = {_name(key): value for key, value in pairs}
        self._values = tuple((name, _formula(name, x)) for name, x in self.given.items())
        self.put_into = _replacement(dict(self._values))

    def substituted(self, value: RationalFunction) -> RationalFunction:
        """The exact value there. A float counts at its binary value."""
        used = tuple(value._domain.ring.used(*value._fraction))
        mapping = _substitution(value._domain, used, self._values)
        domain = mapping.target
        try:
            above, below = map(mapping.polynomial, value._fraction)
            is_defined = is_nonzero(domain, below[0])
        except EntryError:
            is_defined = False
        if not is_defined and (exponents := self._exponents_first(value)):
            with suppress(EntryError):
                return self.substituted(exponents.substituted(value))
        if not is_defined:
            point = ", ".join(f"{name} = {given}" for name, given in self.given.items())
            raise EntryError(
                f"a denominator vanishes at {point}, so this formula does not hold there. The rank "
                "may be lower at that point: substitute into A first, and compute again"
            )
        return RationalFunction(domain, domain.fractions.divide(above, below))

    def _exponents_first(self, value: RationalFunction) -> "Point | None":
        """The numbers for symbols in exponents. xⁿ⁻¹ is held as xⁿ/x, and needs its n at x = 0."""
        powers = (x for x in nodes(value._generators(), lambda _: True) if isinstance(x, Power))
        names = set(_symbols_in((x.exponent for x in powers), inside_functions=False))
        if names.isdisjoint(self.given) or any(x.names for _, x in self._values):
            return None
        # A call such as f(n) goes with them, since it would have another name afterwards.
        return Point((name, x) for name, x in self.given.items() if name in names or "(" in name)

    def symbols_left_in(self, values: Iterable[RationalFunction]) -> list[str]:
        """The symbols and unknown functions that the values still hold there."""
        generators = {generator for value in values for generator in value._generators()}
        return _symbols_in(map(self.put_into, generators), inside_functions=False)

    def check_names(self, values: list[RationalFunction]) -> None:
        """Refuse a name that looks mistaken: no symbol has it, yet one is given no value.

        A result may lack some of A's symbols, so any that its domain has will do.
        """
        leaves = (leaf for domain in {value._domain for value in values} for leaf in domain.leaves)
        known = _symbols_in(leaves, inside_functions=True)
        for name in (name for name in self.given if name not in known):
            if name in CONSTANTS:
                raise EntryError(f"{name} is a constant; in A, write `{name}` for a symbol")
            if left := [
                x for x in self.symbols_left_in(values) if x in known and x not in self.given
            ]:
                raise EntryError(f"no symbol is named {name}, and {', '.join(left)} got no value")


def _symbols_in(formulas: Iterable[Formula], inside_functions: bool) -> list[str]:
    found = nodes(formulas, lambda node: inside_functions or not isinstance(node, Unknown))
    return sorted({as_text(node) for node in found if isinstance(node, Symbol | Unknown)})


def _formula(name: str, value: Foreign) -> Formula:
    try:
        try:
            return as_formula(value, floats=getattr(value, "is_number", False))
        except EntryTypeError:
            if hasattr(value, "free_symbols"):
                raise
            return as_formula(exact_value(value))
    except EntryError as error:
        raise type(error)(f"the value of {name}: {error}") from None


def _name(key: Foreign) -> str:
    """The name of a symbol, or the text of a call of an unknown function."""
    if isinstance(key, str) and "(" not in key:
        return key.strip("` ")
    formula = as_formula(key)
    if not isinstance(formula, Symbol | Unknown):
        raise EntryError(
            f"only a symbol or an unknown function can be given a value, not {as_text(formula)}"
        )
    return as_text(normal_form(formula))


@lru_cache(maxsize=64)
def _substitution(
    source: Domain, used: tuple[int, ...], values: tuple[tuple[str, Formula], ...]
) -> DomainMap:
    put_into = _replacement(dict(values))
    images = [
        normal_form(put_into(generator)) if variable in used else ONE
        for variable, generator in enumerate(source.generators)
    ]
    return DomainMap(source, domain_for(images), images)


def _replacement(by_name: dict[str, Formula]) -> Callable[[Formula], Formula]:
    def replace(node: Formula, replaced: Callable[[Formula], Formula]) -> Formula:
        if isinstance(node, Symbol | Unknown) and as_text(node) in by_name:
            _check_fit(node, by_name[as_text(node)])
            return by_name[as_text(node)]
        if isinstance(node, Symbol):
            _check_no_index_is_meant(node, by_name)
        if isinstance(node, Unknown):
            _check_no_function_is_meant(node, by_name)
        return node.with_children(map(replaced, node.children)) if node.names else node

    return folded(replace)


def _check_no_index_is_meant(symbol: Symbol, by_name: dict[str, Formula]) -> None:
    """Refuse a value for n, which would not reach SymPy's A[n], since that is one symbol here."""
    if not by_name.keys().isdisjoint(map(str, getattr(symbol.origin, "free_symbols", ()))):
        raise EntryError(
            f"{symbol.name} is one symbol, whose index takes no value; substitute into A first"
        )


def _check_no_function_is_meant(node: Unknown, by_name: dict[str, Formula]) -> None:
    """Refuse a formula for f or f(t) where f′(t) occurs, of which it would say nothing."""
    plain = as_text(Unknown(node.function, node.children))
    if node.function.name in by_name or (plain in by_name and by_name[plain].names):
        raise EntryError(
            f"an unknown function takes values one by one, so give {as_text(node)} its own, or "
            "substitute into A first"
        )


def _is_known_to_be(fact: str, value: RationalFunction) -> bool:
    formula = value.formula
    if fact == "integer":
        is_whole = value.rational is not None and value.rational.denominator == 1
        return is_whole or (isinstance(formula, Symbol) and fact in formula.facts)
    if not value.symbols:
        return sign_of(value) in _SIGNS[fact]
    return is_nonnegative((value if 1 in _SIGNS[fact] else -value).formula)


def _check_fit(node: Symbol | Unknown, formula: Formula) -> None:
    """Refuse a value that may not be of the symbol's kind, for which the result was worked out."""
    symbol = node if isinstance(node, Symbol) else node.function
    if not symbol.is_real:
        return
    value = evaluated(formula)
    broken = [] if is_real(value) else ["real"]
    is_derivative = isinstance(node, Unknown) and bool(node.orders)  # which may have any sign
    if not broken and not is_derivative:
        broken = [fact for fact in symbol.facts if not _is_known_to_be(fact, value)]
    if broken:
        raise EntryError(
            f"{symbol.name} was taken to be {broken[0]}, and {as_text(formula)} is not known to "
            "be; substitute into A first, and compute again"
        )
