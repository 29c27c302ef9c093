"""Formulas as text, in SymPy's notation, and as LaTeX."""

import re
from abc import ABC, abstractmethod

from exactpinv.formulas.parser import as_entry, is_plain_name
from exactpinv.formulas.tree import (
    EULER,
    HALF,
    Call,
    Formula,
    Number,
    Power,
    Product,
    Sum,
    Symbol,
    Unknown,
    negative,
    number,
    power,
)

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
GREEK = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK_NAMES.split(), strict=True))
_MAX_PRIMES = 4  # a higher derivative is written with its order
_LATEX_OPERATORS = ("sin", "cos", "sinh", "cosh", "log", "arg")
_LATEX_CONSTANTS = {"I": "i", "pi": r"\pi", "EulerGamma": r"\gamma", "Catalan": "G"}


def as_text(formula: Formula) -> str:
    return _Text().write(formula)


def as_stored_text(formula: Formula) -> str:
    """Text with no spaces, and with all that `parse_entry` needs to give the same symbols back."""
    return as_entry(_StoredText().write(formula))


def text_order(formula: Formula) -> tuple[str, str]:
    """A key that also tells a symbol named pi from π, so that no order is left to a hash."""
    return as_text(formula), _StoredText().write(formula)


def as_latex(formula: Formula) -> str:
    return _Latex().write(formula)


class _Notation(ABC):
    space, times, brackets, partial = " ", "*", "({})", "'({})"

    def write(self, formula: Formula) -> str:
        """Its text, which is kept with the node, since forms that are compared share most parts."""
        kept, notation = vars(formula), type(self).__name__
        if notation not in kept:
            kept[notation] = self._write(formula)
        return str(kept[notation])

    def _write(self, formula: Formula) -> str:
        if isinstance(formula, Sum):
            first, *rest = formula.children
            return self.write(first) + "".join(
                f"{self.space}-{self.space}{self._as_factor(negative(term))}"
                if _is_negative(term)
                else f"{self.space}+{self.space}{self.write(term)}"
                for term in rest
            )
        if isinstance(formula, Number | Product) or _reciprocal(formula) is not None:
            return self._product(formula.children if isinstance(formula, Product) else (formula,))
        if isinstance(formula, Power):
            return self.power(formula.base, formula.exponent)
        if isinstance(formula, Unknown):
            name = self.symbol(formula.function, as_function=True)
            return name + self._derivative(formula.orders) + self._arguments(formula)
        if isinstance(formula, Symbol):
            return self.symbol(formula, as_function=False)
        assert isinstance(formula, Call)
        return self.call(formula)

    def _product(self, factors: tuple[Formula, ...]) -> str:
        sign, above, below = "", list[Formula](), list[Formula]()
        for factor in factors:
            if isinstance(factor, Number):
                sign = "-" * (factor.value < 0)
                above += [number(abs(factor.value.numerator))] * (abs(factor.value.numerator) != 1)
                below += [number(factor.value.denominator)] * (factor.value.denominator != 1)
            elif (inverse := _reciprocal(factor)) is not None:
                below.append(inverse)
            else:
                above.append(factor)
        return sign + (self.fraction(above, below) if below else self.joined(above))

    def joined(self, factors: list[Formula]) -> str:
        return self.times.join(map(self._as_factor, factors)) or "1"

    def _as_factor(self, formula: Formula) -> str:
        if isinstance(formula, Number) and formula.value.denominator == 1 and formula.value >= 0:
            return str(formula.value)
        is_loose = isinstance(formula, Sum) or _is_negative(formula)
        return self.brackets.format(self.write(formula)) if is_loose else self.write(formula)

    def _as_atom(self, formula: Formula) -> str:
        is_whole = isinstance(formula, Number) and formula.value.denominator == 1
        if is_whole or isinstance(formula, Symbol | Call | Unknown):
            return self._as_factor(formula)
        return self.brackets.format(self.write(formula))

    def _derivative(self, orders: tuple[int, ...]) -> str:
        if len(orders) > 1 or sum(orders) > _MAX_PRIMES:
            return self.partial.format(f",{self.space}".join(map(str, orders)))
        return "'" * sum(orders)

    def _arguments(self, formula: Formula) -> str:
        return self.brackets.format(f",{self.space}".join(map(self.write, formula.children)))

    @abstractmethod
    def fraction(self, above: list[Formula], below: list[Formula]) -> str: ...
    @abstractmethod
    def power(self, base: Formula, exponent: Formula) -> str: ...
    @abstractmethod
    def symbol(self, symbol: Symbol, as_function: bool) -> str: ...
    @abstractmethod
    def call(self, formula: Call) -> str: ...


class _Text(_Notation):
    def fraction(self, above: list[Formula], below: list[Formula]) -> str:
        is_single = len(below) == 1 and not isinstance(below[0], Product)
        is_single &= not isinstance(below[0], Number) or below[0].value.denominator == 1
        return f"{self.joined(above)}/" + ("{}" if is_single else "({})").format(self.joined(below))

    def power(self, base: Formula, exponent: Formula) -> str:
        if exponent == HALF:
            return f"sqrt({self.write(base)})"
        return f"{self._as_atom(base)}**{self._as_atom(exponent)}"

    def symbol(self, symbol: Symbol, as_function: bool) -> str:
        return symbol.name

    def call(self, formula: Call) -> str:
        if formula == EULER:
            return "E"
        return formula.name + (self._arguments(formula) if formula.children else "")


class _StoredText(_Text):
    space = ""

    def symbol(self, symbol: Symbol, as_function: bool) -> str:
        text = symbol.name if is_plain_name(symbol.name, as_function) else f"`{symbol.name}`"
        for fact in symbol.facts:
            text = f"{fact}({text})"
        return text


class _Latex(_Notation):
    times, brackets, partial = " ", "\\left({}\\right)", "^{{({})}}"

    def fraction(self, above: list[Formula], below: list[Formula]) -> str:
        top, bottom = (
            self.write(side[0])
            if len(side) == 1 and isinstance(side[0], Sum)
            else self.joined(side)
            for side in (above, below)
        )
        return f"\\frac{{{top}}}{{{bottom}}}"

    def joined(self, factors: list[Formula]) -> str:
        texts = list(map(self._as_factor, factors)) or ["1"]
        return texts[0] + "".join((r" \cdot " if t[0].isdigit() else " ") + t for t in texts[1:])

    def power(self, base: Formula, exponent: Formula) -> str:
        if exponent == HALF:
            return f"\\sqrt{{{self.write(base)}}}"
        raised = str(exponent.value) if isinstance(exponent, Number) else self.write(exponent)
        if isinstance(base, Call) and base.name in _LATEX_OPERATORS and raised.isdigit():
            return f"\\{base.name}^{{{raised}}}{self._arguments(base)}"
        return f"{{{self._as_atom(base)}}}^{{{raised}}}"

    def symbol(self, symbol: Symbol, as_function: bool) -> str:
        parts = re.fullmatch(r"([^\W\d_]+)_?([^\W_]*)", symbol.name)
        if parts is None:
            is_latex = re.fullmatch(r"(\\[A-Za-z]+|\w)(_\w|_\{[\w, ]+\})?", symbol.name)
            return symbol.name if is_latex else _italic(symbol.name)
        return _letters(parts[1]) + (f"_{{{_letters(parts[2])}}}" if parts[2] else "")

    def call(self, formula: Call) -> str:
        name, inner = formula.name, ", ".join(map(self.write, formula.children))
        if not formula.children:
            return _LATEX_CONSTANTS.get(name, _italic(name))
        if name == "exp":
            return "e" if formula == EULER else f"e^{{{inner}}}"
        if name in ("conjugate", "Abs"):
            return f"\\overline{{{inner}}}" if name == "conjugate" else f"\\left|{inner}\\right|"
        operator = (
            f"\\{name}" if name in _LATEX_OPERATORS else f"\\mathrm{{{name.replace('_', '')}}}"
        )
        return operator + self._arguments(formula)


def _letters(name: str) -> str:
    name = GREEK.get(name, name)
    if name in GREEK.values():
        return f"\\{name}"
    return name if len(name) == 1 or name.isdigit() else _italic(name)


def _italic(name: str) -> str:
    return "\\mathit{" + re.sub(r"[_&%$#{}]", r"\\\g<0>", re.sub(r"[\\^~]", "", name)) + "}"


def _is_negative(formula: Formula) -> bool:
    first = formula.children[0] if isinstance(formula, Product) else formula
    return isinstance(first, Number) and first.value < 0


def _reciprocal(formula: Formula) -> Formula | None:
    if isinstance(formula, Power) and isinstance(formula.exponent, Number):
        return power(formula.base, -formula.exponent.value) if formula.exponent.value < 0 else None
    return None
