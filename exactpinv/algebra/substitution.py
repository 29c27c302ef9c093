"""Values for symbols."""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache

from exactpinv.algebra.conversion import as_formula
from exactpinv.algebra.domain import Domain, DomainMap
from exactpinv.algebra.normal import domain_for, evaluated, is_nonnegative, is_real, normal_form
from exactpinv.algebra.rational_function import RationalFunction, is_nonzero, sign_of
from exactpinv.errors import EntryError
from exactpinv.formulas.printing import as_text
from exactpinv.formulas.tree import ONE, Formula, Symbol, Unknown, folded
from exactpinv.scalars.types import Foreign

_SIGNS = {"positive": {1}, "negative": {-1}, "nonnegative": {0, 1}, "nonpositive": {0, -1}}


def substituted(value: RationalFunction, pairs: Iterable[Sequence[Foreign]]) -> RationalFunction:
    """The value with others put in for its symbols, all at once so that theirs stay."""
    values = tuple((_name(key), as_formula(new)) for key, new in pairs)
    used = tuple(value._domain.ring.used(*value._fraction))
    mapping = _substitution(value._domain, used, values)
    domain = mapping.target
    try:
        above, below = map(mapping.polynomial, value._fraction)
        is_defined = is_nonzero(domain, below[0])
    except EntryError:
        is_defined = False
    if not is_defined:
        point = ", ".join(f"{name} = {as_text(new)}" for name, new in values)
        raise EntryError(
            f"a denominator vanishes at {point}, so this formula does not hold there. The rank may "
            "be lower at that point: substitute into A first, and compute again"
        )
    return RationalFunction(domain, domain.fractions.divide(above, below))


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
    by_name = dict(values)

    def replace(node: Formula, replaced: Callable[[Formula], Formula]) -> Formula:
        if isinstance(node, Symbol | Unknown) and as_text(node) in by_name:
            _check_fit(node, by_name[as_text(node)])
            return by_name[as_text(node)]
        if isinstance(node, Symbol):
            _check_no_index_is_meant(node, by_name)
        if isinstance(node, Unknown):
            _check_no_function_is_meant(node, by_name)
        return node.with_children(map(replaced, node.children)) if node.names else node

    images = [
        normal_form(folded(replace)(generator)) if variable in used else ONE
        for variable, generator in enumerate(source.generators)
    ]
    return DomainMap(source, domain_for(images), images)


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
