"""Powers of one base joined again for reading, as r·(rⁿ)² is into r²ⁿ⁺¹."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache

from exactpinv.algebra.normal import evaluated
from exactpinv.errors import LimitError
from exactpinv.formulas.tree import (
    ONE,
    Formula,
    Number,
    Power,
    Product,
    folded,
    is_arithmetic,
    negative,
    number,
    power,
    product,
    total,
)

_Powers = tuple[tuple[Formula, int], ...]  # factors that are no products, with whole exponents


def with_joined_powers(formula: Formula) -> Formula:
    """The formula, with the powers of a base joined in each of its products."""

    def rule(node: Formula, joined: Callable[[Formula], Formula]) -> Formula:
        if not is_arithmetic(node):
            return node
        node = node.with_children(map(joined, node.children))
        by_base = defaultdict[Formula, _Powers](tuple)
        for factor, count in _powers_in(node, 1):
            by_base[factor.base if isinstance(factor, Power) else factor] += ((factor, count),)
        return product(*(_joined(base, powers) for base, powers in by_base.items()))

    return folded(rule)(formula)


def _powers_in(formula: Formula, count: int) -> Iterator[tuple[Formula, int]]:
    if isinstance(formula, Product):
        for factor in formula.children:
            yield from _powers_in(factor, count)
    elif isinstance(formula, Power) and formula.whole_exponent is not None:
        yield from _powers_in(formula.base, count * formula.whole_exponent)
    else:
        yield formula, count


@lru_cache(maxsize=1024)
def _joined(base: Formula, powers: _Powers) -> Formula:
    """Their product as one power, if that reads back as the same."""
    apart = product(*(_raised(*x) for x in powers))
    counts = [count for factor, count in powers if isinstance(factor, Power) and factor.names]
    if counts and not any(isinstance(factor, Number) for factor, _ in powers):
        sign = 1 if counts[0] > 0 else -1
        terms = (
            product(number(sign * count), x.exponent if isinstance(x, Power) else ONE)
            for x, count in powers
        )
        with suppress(LimitError):
            whole = power(Power(base, evaluated(total(*terms)).formula), sign)
            if not evaluated(total(whole, negative(apart)))._fraction[0]:
                return whole
    return apart


def _raised(factor: Formula, count: int) -> Formula:
    return Number(factor.value**count) if isinstance(factor, Number) else power(factor, count)
