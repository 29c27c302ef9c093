"""The weights and the damping of a call, and the checks on them that hold in any arithmetic."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from exactpinv.display.number_text import short_text
from exactpinv.errors import BreakdownError, EntryError, Message, OptionError, Place
from exactpinv.fields.arrays import to_exact, to_field
from exactpinv.fields.base import Field
from exactpinv.fields.exact import GAUSSIAN
from exactpinv.fields.symbolic.field import SYMBOLIC
from exactpinv.scalars.types import Array, Scalar


class Weighting(NamedTuple):
    """M, N and λ with their entries as given, each named as its option is.

    A vector stands for a diagonal. λ is a vector of one entry, which is not zero.
    """

    weights: Array | None = None
    norm_weights: Array | None = None
    damping: Array | None = None

    def undamped(self) -> "Weighting | None":
        """The weights alone, or ``None`` if there are none."""
        if self.weights is None and self.norm_weights is None:
            return None
        return self if self.damping is None else self._replace(damping=None)

    def kept_rows(self, field: Field) -> Array | None:
        """The rows whose weight is not zero, or ``None`` if that is all of them."""
        if self.weights is None or self.weights.ndim == 2:
            return None
        nonzero = signs(self.weights, field, "weights") != 0
        return None if nonzero.all() else np.flatnonzero(nonzero)


def exact_values(entries: Array, field: Field, name: str) -> tuple[Array, Field]:
    """The entries unrounded, and the simplest field that holds them, to tell their signs."""
    try:
        return to_exact(entries, GAUSSIAN, name), GAUSSIAN
    except EntryError:
        if entries.dtype != object:
            raise
        own = SYMBOLIC if field._traits.is_builtin else field
        return to_field(entries, own, name), own


def signs(vector: Array, field: Field, name: str) -> Array:
    """−1, 0 or 1 for each entry, and NaN where it is not real."""
    values, own = exact_values(vector, field, name)
    if values.dtype != object:
        return np.where(values.imag == 0, 1.0 * (values.real > 0) - (values.real < 0), np.nan)
    with own.scope():
        return np.array([sign(x, own) for x in values], float)


def sign(x: Scalar, field: Field) -> float:
    """−1, 0, 1, or NaN if x is not real. A sign that cannot be told is taken as 1."""
    if field is GAUSSIAN:
        return np.nan if x.imag else int(x.real > 0) - int(x.real < 0)
    if field.is_zero(x):
        return 0
    if not field.is_zero(x - field.conjugate(x)):
        return np.nan
    if field.has_magnitude:
        return -1 if field.real(x) < field.real_zero else 1
    return -1 if field is SYMBOLIC and _is_evidently_negative(x) else 1


def _is_evidently_negative(x: Scalar) -> bool:
    from exactpinv.algebra.normal import is_nonnegative

    with suppress(BreakdownError):
        return bool(is_nonnegative((-x).formula) if x.symbols else x < 0)
    return False


def require_signs(vector: Array, field: Field, name: str) -> None:
    found = signs(vector, field, name)
    may_be_zero = name != "norm_weights"
    for place in np.flatnonzero(~(found >= 0 if may_be_zero else found > 0)):
        label = name if name == "damping" else Place(name, (int(place),))
        value = vector[place] if isinstance(vector[place], str) else short_text(vector[place])
        wanted = "real and not negative" if may_be_zero else "positive"
        is_symbolic = field is SYMBOLIC and np.isnan(found[place])
        hint = ". In SymPy, make its symbols with positive=True" if is_symbolic else ""
        if found[place] == 0:
            hint = ". To leave an unknown undamped, append the rows λ√N to A and zeros to B"
        raise OptionError(Message(label, f" is {value}, but must be {wanted}{hint}"))


def require_no_opposites(vector: Array, field: Field, name: str) -> None:
    """Refuse weights such as a and −2a, which cannot both be positive whatever a is."""
    seen: dict[str, tuple[int, bool]] = {}
    for place, x in enumerate(to_field(vector, field, name)):
        if x.symbols:
            leading = x.terms()[0][1]
            first, was_positive = seen.setdefault(str(x / leading), (place, leading > 0))
            if was_positive != (leading > 0):
                one, other = Place(name, (first,)), Place(name, (place,))
                raise OptionError(Message(one, " and ", other, " have opposite signs"))


def not_hermitian(name: str, row: int, column: int, has_symbols: bool = False) -> OptionError:
    hint = "If that is only rounding, pass (W + W.conj().T) / 2"
    if has_symbols:
        hint = "A SymPy symbol is complex unless it is made with real=True"
    return OptionError(
        f"{name} must be Hermitian, but {name}[{row}, {column}] is not the conjugate of "
        f"{name}[{column}, {row}]. {hint}"
    )


def not_definite(name: str, order: int) -> OptionError:
    hint = "; to leave rows out, give a vector with zeros" if name == "weights" else ""
    return OptionError(
        f"{name} must be positive definite, but its leading {order}×{order} block is not{hint}"
    )
