"""Formulas from text. Nothing here is evaluated, by Python or otherwise."""

import re
from collections.abc import Iterable
from functools import lru_cache

from exactpinv.errors import EntryError, LimitError
from exactpinv.formulas.functions import OPAQUE, OTHER_NAMES, REAL_ROOT, REWRITTEN, arity_of
from exactpinv.formulas.tree import (
    EULER,
    FACTS,
    HALF,
    IMAGINARY_UNIT,
    MAX_DEPTH,
    PI,
    Call,
    Formula,
    Number,
    Power,
    Symbol,
    Unknown,
    call,
    negative,
    number,
    product,
    quotient,
    total,
)
from exactpinv.runtime.warning import warn_caller
from exactpinv.scalars.text import MAX_EXPONENT, PLAIN_SIGNS, parse_number, quoted, spells_number
from exactpinv.scalars.types import Scalar

# These letters spell i in a number of any field. So does J, but it is more often an inertia.
CONSTANTS: dict[str, Formula] = {
    **dict.fromkeys(("I", "i", "j", "im"), IMAGINARY_UNIT),
    **dict.fromkeys(("pi", "Pi", "π"), PI),
    **dict.fromkeys(("E", "e"), EULER),
    **{name: Call(name) for name in ("GoldenRatio", "EulerGamma", "Catalan")},
}
_ROOTS = {"sqrt": HALF, "cbrt": number(1, 3)}
_NO_VALUE = {"nan", "na", "inf", "infinity", "oo", "zoo", "none", "null", "true", "false"}
_NO_FORMULA = re.compile(
    r"(?i) *+(?:n/a|[0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{1,2}/[0-9]{1,2}/[0-9]{4}) *+"
)
# Other functions, such as gamma, share their names with usual symbols.
_ONLY_FUNCTIONS = re.compile(r"(?:a|arc)?(?:sin|cos|tan)h?|cot|exp|log|ln|sqrt|abs")
_NAME = r"π(?![_0-9])|[^\W\d⁰¹²³⁴-⁹](?:[^\Wπ⁰¹²³⁴-⁹]|(?<=_)π)*+"  # πx is π and then x
_TOKEN = re.compile(
    r" *+(?:(?P<number>(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?+[0-9]++)?+)"
    rf"|(?P<name>{_NAME}|`[^`]++`)|(?P<raised>⁻?+[⁰¹²³⁴-⁹]++)|(?P<mark>\*\*|[-+*/^(),'√]))"
)
_BENDING_STIFFNESS = re.compile(r"\bE ?\* ?I\b")
_SIGNS = PLAIN_SIGNS | str.maketrans("×·⋅", "***")
_RAISED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
# A longer name before a bracket is more likely a slip, as in sqr(2), than a function of one's own.
_UNKNOWN_FUNCTION = re.compile(r"[^\W\d_](?:_\w+|\d*)|theta|phi|psi|omega|`.*`")


def parse_formula(text: str, max_exponent: int = MAX_EXPONENT) -> Formula:
    """The formula that `text` spells.

    Examples
    --------
    >>> parse_formula("2x^2") == parse_formula("2*x**2")
    True
    """
    try:
        return _Parser(text.translate(_SIGNS).strip(), max_exponent).whole()
    except _Mistake as mistake:
        raise EntryError(f"{quoted(text)} is not a formula: {mistake}") from None


def parse_entry(text: str, max_exponent: int = MAX_EXPONENT) -> Scalar:
    """The number that `text` spells in any field, or else its formula."""
    if _NO_FORMULA.fullmatch(text):
        raise EntryError(
            f"{quoted(text)} looks like a date or a missing value; if it is a formula, put it in "
            "brackets"
        )
    if spells_number(text) and "J" not in text:
        return parse_number(text, max_exponent)
    if re.fullmatch(r"\s*+\(\s*+[0-9.,]++\s*+\)\s*+", text):
        raise EntryError(
            f"{quoted(text)} may be an accountant's negative number; drop the brackets"
        )
    return parse_formula(text, max_exponent)


def warn_of_constants_among_letters(cells: Iterable[object]) -> None:
    """Warn of e, i and j where they look like symbols: in a matrix of a to i, or a beam's E*I."""
    texts = {cell for cell in cells if isinstance(cell, str)}
    if any(map(_BENDING_STIFFNESS.search, texts)):
        warn_caller("E*I is Euler's number times √−1; write `E`*`I` for two symbols", UserWarning)
    letters = {text for text in texts if len(text) == 1}
    for letter in sorted(letters & CONSTANTS.keys()):
        if chr(ord(letter) - 1) in letters - CONSTANTS.keys():
            meaning = "Euler's number" if CONSTANTS[letter] == EULER else "the imaginary unit"
            warn_caller(
                f"{letter} is {meaning}; write `{letter}` for a symbol of that name", UserWarning
            )


def as_entry(text: str) -> str:
    """The text of a formula, in brackets if `parse_entry` would not take it as it is."""
    return f"({text})" if _NO_FORMULA.fullmatch(text) else text


def spells_formula(text: str) -> bool:
    """Whether `text` is a formula, and more than a number."""
    try:
        return isinstance(parse_entry(text), Formula)
    except (EntryError, LimitError):
        return False


def is_plain_name(name: str, as_function: bool) -> bool:
    """Whether text can spell that name without backticks."""
    if not re.fullmatch(_NAME, name) or name.lower() in _NO_VALUE or name in CONSTANTS:
        return False
    if _ONLY_FUNCTIONS.fullmatch(name):
        return False
    return not as_function or bool(_UNKNOWN_FUNCTION.fullmatch(name))


class _Mistake(Exception):
    pass


class _Parser:
    def __init__(self, text: str, max_exponent: int) -> None:
        self._tokens, self._max_exponent, self._depth = _tokens(text)[::-1], max_exponent, 0
        self._deepest = 0

    def whole(self) -> Formula:
        formula = self._sum()
        self._expect("")
        if self._deepest > MAX_DEPTH // 4 and formula.depth > MAX_DEPTH:  # a level adds up to four
            raise too_deep()
        return formula

    def _sum(self) -> Formula:
        terms = [self._term()]
        while self._next in ("+", "-"):
            terms.append(self._term())
        return total(*terms) if len(terms) > 1 else terms[0]

    def _term(self) -> Formula:
        factors, divides = [self._signed()], False
        # 2x and 3/4j are clear. 1/2x, x/2i and x y are not.
        while self._next in ("*", "/") or self._implies_product(factors, divides):
            divides = self._next == "/"
            if self._next in ("*", "/"):
                self._tokens.pop()
            factor = self._signed()
            factors.append(quotient(number(1), factor) if divides else factor)
        return product(*factors) if len(factors) > 1 else factors[0]

    def _implies_product(self, factors: list[Formula], divides: bool) -> bool:
        kind, text = self._tokens[-1]
        if not isinstance(factors[-1], Number) or (kind != "name" and text not in ("(", "√")):
            return False
        if text.startswith("_") or (text[0] in "xX" and factors[-1] == number(0)):  # 1_000, 0x10
            return False
        is_number = all(isinstance(factor, Number) for factor in factors)
        return not divides or (is_number and CONSTANTS.get(text) == IMAGINARY_UNIT)

    def _signed(self) -> Formula:
        self._depth += 1
        self._deepest = max(self._deepest, self._depth)
        if self._depth > MAX_DEPTH:
            raise too_deep()
        if self._next in ("+", "-"):
            formula = negative(self._signed()) if self._tokens.pop()[1] == "-" else self._signed()
        elif self._accept("√"):
            formula = Power(self._signed(), HALF)
        else:
            formula = self._atom()
            if self._tokens[-1][0] == "raised":
                formula = Power(
                    formula, Number(parse_number(self._tokens.pop()[1].translate(_RAISED)))
                )
            elif self._accept("^") or self._accept("**"):
                formula = Power(formula, self._signed())
        self._depth -= 1
        return formula

    def _atom(self) -> Formula:
        kind, text = self._tokens[-1]
        if kind == "number":
            return Number(parse_number(self._tokens.pop()[1], self._max_exponent))
        if kind == "name":
            return self._named()
        if not self._accept("("):
            raise _Mistake(f"{text!r} is out of place" if text else "it ends too soon")
        inner = self._sum()
        self._expect(")")
        return inner

    def _named(self) -> Formula:
        name = self._tokens.pop()[1]
        if self._next not in ("(", "'"):
            return CONSTANTS[name] if name in CONSTANTS else _symbol(name)
        if name in FACTS:
            return self._maybe_applied(_declared(name, self._arguments()))
        known = OTHER_NAMES.get(name, name)
        if known in (*_ROOTS, REAL_ROOT) or arity_of(known):
            return _known_call(known, self._arguments())
        if name in CONSTANTS or not _UNKNOWN_FUNCTION.fullmatch(name):
            functions = [*_ROOTS, *(f for f in (*REWRITTEN, *OPAQUE) if arity_of(f))]
            raise _Mistake(
                f"{name!r} is none of the functions {', '.join(functions)}. Write {name}*(...) for "
                f"a product, or `{name}`(...) for a function of your own"
            )
        return self._maybe_applied(_symbol(name))

    def _maybe_applied(self, symbol: Symbol) -> Formula:
        order = 0
        while self._accept("'"):
            order += 1
        if self._next != "(" and not order:
            return symbol
        arguments, orders = self._arguments(), [order] * bool(order)
        if order == 1 and self._next == "(":  # f'(2, 1)(x, y)
            orders, arguments = list(map(_order, arguments)), self._arguments()
        if orders and len(orders) != len(arguments):
            raise _Mistake("a derivative needs an order for each argument, as in f'(1, 0)(x, y)")
        return Unknown(symbol, tuple(arguments), tuple(orders) if any(orders) else ())

    def _arguments(self) -> list[Formula]:
        self._expect("(")
        arguments = [self._sum()]
        while self._accept(","):
            arguments.append(self._sum())
        self._expect(")")
        return arguments

    @property
    def _next(self) -> str:
        return self._tokens[-1][1]

    def _accept(self, mark: str) -> bool:
        return self._next == mark and bool(self._tokens.pop())

    def _expect(self, mark: str) -> None:
        found = self._next
        if self._accept(mark):
            return
        if self._tokens[-1][0] in ("name", "number") or found in ("(", "√"):
            raise _Mistake(f"write * or brackets before {quoted(found)}")
        raise _Mistake(f"{mark!r} is missing" if mark else f"{found!r} is out of place")


def too_deep() -> LimitError:
    return LimitError(f"a formula is nested more than {MAX_DEPTH} deep")


def _tokens(text: str) -> list[tuple[str, str]]:
    tokens, place = [], 0
    while place < len(text):
        if (match := _TOKEN.match(text, place)) is None or match.lastgroup is None:
            raise _Mistake(f"{text[place:].lstrip()[0]!r} has no meaning in one")
        tokens.append((match.lastgroup, match[match.lastgroup]))
        place = match.end()
    return [*tokens, ("end", "")]


@lru_cache(maxsize=1024)
def _symbol(name: str) -> Symbol:
    if name.lower() in _NO_VALUE:
        raise _Mistake(f"{name} has no finite value; write `{name}` for a symbol of that name")
    if _ONLY_FUNCTIONS.fullmatch(name):
        raise _Mistake(f"{name} needs its argument in brackets, with no space before them")
    return Symbol(name.strip("`"))


def _order(formula: Formula) -> int:
    if not isinstance(formula, Number) or formula.value.denominator != 1 or formula.value < 0:
        raise _Mistake("write * between brackets, or whole orders, as in f'(1, 0)(x, y)")
    return int(formula.value)


def _declared(fact: str, arguments: list[Formula]) -> Symbol:
    symbol = arguments[0]
    if len(arguments) > 1 or not isinstance(symbol, Symbol):
        raise _Mistake(f"{fact}() takes one symbol")
    facts = tuple(known for known in FACTS if known == fact or known in symbol.facts)
    if len(facts) > 1 + ("integer" in facts) or (len(facts) > 1 and "complex" in facts):
        raise _Mistake(f"{symbol.name} cannot be declared {' and '.join(facts)}")
    return Symbol(symbol.name, facts)


def _known_call(name: str, arguments: list[Formula]) -> Formula:
    if name != REAL_ROOT and len(arguments) != (arity := arity_of(name) or 1):
        raise _Mistake(f"{name}() takes {arity} argument{'s' * (arity > 1)}")
    return Power(arguments[0], _ROOTS[name]) if name in _ROOTS else call(name, *arguments)
