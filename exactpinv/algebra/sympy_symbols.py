"""SymPy's symbols and unknown functions as our symbols, with what it assumes of them.

An entry of an array, such as a[k] or M[i, 0], is a symbol too, if it need not equal another.
"""

import random
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import combinations

from exactpinv.errors import BreakdownError, EntryTypeError
from exactpinv.formulas.tree import FACTS, Symbol
from exactpinv.runtime.extras import import_extra
from exactpinv.scalars.types import Foreign

_SIGNS = FACTS[2:]
# One number of each kind that assumptions can single out, the most general first. Only an int
# stands for whole numbers.
_EXAMPLES = (1 + 1j, 1 + 0j, -1 + 0j, 1j, 9, 4, 3, -9, -4)
# Such numbers lie as close as you like to any other, so they satisfy no identity of their own.
_DENSE = ("rational", "irrational", "algebraic", "transcendental")
# Enough to hit on an order of four indices that have only four values.
_TRIES = 200


@lru_cache(maxsize=4096)
def symbol_from(x: Foreign) -> Symbol:
    plain = Symbol(_name(x), _facts(x))
    return plain if sympy_symbol(plain) == x else _with_origin(plain, x, x)


def function_from(applied: Foreign) -> Symbol:
    """The f of f(t)."""
    plain = Symbol(applied.func.__name__, _facts(applied))
    is_plain = sympy_function(plain) == applied.func
    return plain if is_plain else _with_origin(plain, applied.func, applied)


def sympy_symbol(symbol: Symbol) -> Foreign:
    if symbol.origin is not None:
        return symbol.origin
    return import_extra("sympy", "symbolic").Symbol(symbol.name, **_assumptions(symbol))


def sympy_function(symbol: Symbol) -> Foreign:
    if symbol.origin is not None:
        return symbol.origin
    return import_extra("sympy", "symbolic").Function(symbol.name, **_assumptions(symbol))


def meets_assumptions(number: Foreign, x: Foreign) -> bool:
    assumed = import_extra("sympy", "symbolic").core.assumptions(x)
    return all(
        bool(getattr(number, f"is_{name}")) == value
        for name, value in assumed.items()
        if name not in _DENSE
    )


def example_for(x: Foreign) -> complex | None:
    """A number that it may be, if it ranges over all numbers of that kind."""
    unit = import_extra("sympy", "symbolic").I
    for example in _EXAMPLES:
        whole = int(example.real) + int(example.imag) * unit
        if meets_assumptions(whole if isinstance(example, int) else whole / 2, x):
            return example
    return None


def _facts(x: Foreign) -> tuple[str, ...]:
    signs = [sign for sign in _SIGNS if getattr(x, f"is_{sign}")][:1]
    return (*["integer"] * bool(x.is_integer), *signs) if x.is_real else ("complex",)


def _with_origin(plain: Symbol, origin: Foreign, value: Foreign) -> Symbol:
    if (example := example_for(value)) is None:
        raise EntryTypeError(
            f"what is assumed of {value} leaves it no range of finite complex values; put its "
            "value, or a plain symbol, in its place"
        )
    return Symbol(plain.name, plain.facts, origin, example)


def _name(x: Foreign) -> str:
    name = f"_{x.name}_{(x.dummy_index - _first_dummy()) % 10**4}" if x.is_Dummy else str(x)
    return name.replace("`", "'")


@cache
def _first_dummy() -> int:
    """SymPy numbers its dummies from a random start, which no result should show."""
    return int(import_extra("sympy", "symbolic").Dummy().dummy_index)


def _assumptions(symbol: Symbol) -> dict[str, bool]:
    return dict.fromkeys(("real", *symbol.facts), True) if symbol.is_real else {}


def is_entry(x: Foreign) -> bool:
    """Whether it is an entry of an array of which nothing is known."""
    match type(x).__name__:
        case "MatrixElement":
            return type(x.parent).__name__ == "MatrixSymbol"
        case "Indexed":
            return type(x.base).__name__ == "IndexedBase" and bool(x.base.label.is_Symbol)
    return False


def with_standard_indices(entry: Foreign) -> Foreign:
    """The entry with its indices multiplied out, and counted from the start if it has a shape."""
    indices = []
    for index, size in _axes(entry):
        inner = {x: with_standard_indices(x) for x in _variables(index) if is_entry(x)}
        from_start = index + size if size is not None and index.is_negative else index
        indices.append(from_start.xreplace(inner).expand())
    return entry.func(entry.args[0], *indices)


def require_independent_entries(symbols: list[Symbol]) -> None:
    """Refuse entries of one array unless some values of the indices make them all different.

    An index that is also one of the `symbols` has a general value, which cannot be chosen.
    """
    entries = list(dict.fromkeys(x for symbol in symbols for x in _entries_in(symbol.origin)))
    doubtful = {x.args[0] for x in entries if not all(_is_free(*axis) for axis in _axes(x))}
    entries = [x for x in entries if x.args[0] in doubtful]
    pairs = [(x, y) for x, y in combinations(entries, 2) if x.args[0] == y.args[0]]
    pairs = [(x, y) for x, y in pairs if not _differ(x, y, {})]
    if pairs and not any(
        all(_differ(x, y, point) for x, y in pairs) and all(_fits(x, point) for x in entries)
        for point in _points(entries, {symbol.name for symbol in symbols})
    ):
        raise BreakdownError(
            "cannot tell whether {} and {} are the same entry; give their indices values, or put "
            "symbols in their place".format(*pairs[0])
        )


def _axes(entry: Foreign) -> list[tuple[Foreign, Foreign]]:
    """Each index, and the size of its axis or ``None``."""
    array, *indices = entry.args
    return list(zip(indices, array.shape or [None] * len(indices), strict=True))


def _entries_in(x: Foreign) -> Iterator[Foreign]:
    if is_entry(x):
        yield x
        for index in x.args[1:]:
            for variable in _variables(index):
                yield from _entries_in(variable)


def _variables(index: Foreign) -> list[Foreign]:
    if index.is_Symbol or type(index).__name__ == "Idx" or is_entry(index):
        return [index]
    return [variable for part in index.args for variable in _variables(part)]


def _is_free(index: Foreign, size: Foreign) -> bool:
    """Whether it is a number, or a polynomial whose values have no bound."""
    if index.is_Rational:
        return True
    if size is not None and size.is_Integer:
        return False
    if index.is_Add or index.is_Mul or (index.is_Pow and index.exp.is_Integer and index.exp > 0):
        return all(_is_free(part, size) for part in index.args)
    is_variable = _variables(index) == [index] and example_for(index) is not None
    return is_variable and _count(index) is None


def _count(variable: Foreign) -> int | None:
    """How many values an `Idx` has, if that is a number."""
    lower, upper = getattr(variable, "lower", None), getattr(variable, "upper", None)
    if lower is None or upper is None or not (upper - lower).is_Integer:
        return None
    return int(upper - lower) + 1


def _points(entries: list[Foreign], general: set[str]) -> Iterator[dict[Foreign, Foreign]]:
    integer, draws = import_extra("sympy", "symbolic").Integer, random.Random(0)
    found = (v for entry in entries for index in entry.args[1:] for v in _variables(index))
    variables = [v for v in dict.fromkeys(found) if str(v) not in general]
    for attempt in range(_TRIES):
        span = 2 + attempt % 8 if attempt % 2 else 2 + attempt
        point = {}
        for variable in variables:
            if count := _count(variable):
                if variable.lower.is_Integer:  # any other bound moves with the other indices
                    point[variable] = variable.lower + draws.randrange(count)
            elif meets_assumptions(value := integer(draws.randrange(span)), variable):
                point[variable] = value
        yield point


def _differ(x: Foreign, y: Foreign, point: dict[Foreign, Foreign]) -> bool:
    for (first, size), second in zip(_axes(x), y.args[1:], strict=False):
        difference = (first - second).xreplace(point).expand()
        if difference != 0 and _is_free(difference, size):
            return True
    return len(x.args) != len(y.args)


def _fits(entry: Foreign, point: dict[Foreign, Foreign]) -> bool:
    places = [(i.xreplace(point), n.xreplace(point)) for i, n in _axes(entry) if n is not None]
    return not any(i.is_negative or (i - n).is_nonnegative for i, n in places)
