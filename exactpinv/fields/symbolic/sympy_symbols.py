"""SymPy's symbols, unknown functions and entries of arrays, with what it assumes of them."""

from functools import cache, lru_cache

from exactpinv.errors import EntryTypeError
from exactpinv.fields.symbolic.formula import FACTS, Symbol
from exactpinv.fields.types import Foreign
from exactpinv.runtime.extras import import_extra

_SIGNS = FACTS[2:]
# One number of each kind that assumptions can single out, the most general first. Only an int
# stands for whole numbers.
_EXAMPLES = (1 + 1j, 1 + 0j, -1 + 0j, 1j, 9, 4, 3, -9, -4)
# Such numbers lie as close as you like to any other, so they satisfy no identity of their own.
_DENSE = ("rational", "irrational", "algebraic", "transcendental")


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
