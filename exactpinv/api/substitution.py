"""`subs`: values put in for the symbols of a result."""

from collections.abc import Iterable, Mapping
from importlib import import_module
from typing import Any

from exactpinv.algebra.substitution import Point
from exactpinv.api.labels import is_frame
from exactpinv.errors import EntryTypeError
from exactpinv.fields.arrays import to_field
from exactpinv.fields.environment import with_default_environment
from exactpinv.fields.symbolic.field import SYMBOLIC
from exactpinv.fields.symbolic.floats import float_fields, in_floats
from exactpinv.intake.entries import as_entries_or_number, map_entries
from exactpinv.scalars.types import Foreign


@with_default_environment
def subs(
    X: Foreign, /, values: Mapping[Any, Any] | Iterable[tuple[Any, Any]] = (), **named: Any
) -> Any:
    """A formula, or an array of them, with values put in for its symbols, all at once.

    Parameters
    ----------
    X : formula or array_like
    values : mapping or pairs
        From names, or SymPy's symbols, to numbers or formulas. Keywords add to them.

    Returns
    -------
    scalar or ndarray
        Of X's shape, or for a pandas object another with its labels. Exact values give formulas.
        If any value is a float, every symbol needs a number, and the result holds the floats
        that are nearest to the true values at that very point.

    Raises
    ------
    EntryError
        Where a denominator vanishes, or if a symbol is left while some name matches none.

    Examples
    --------
    >>> subs([["1/a", "sin(t)"]], {"a": 3, "t": "pi/4"})
    array([[1/3, sqrt(2)/2]], dtype=object)
    >>> subs([["1/a", "sin(t)"]], {"a": 3, "t": 0.5})
    array([[0.33333333, 0.47942554]])
    """
    try:
        pairs = [*dict(values).items(), *named.items()]
    except (TypeError, ValueError):
        raise EntryTypeError("values must map names to values, as in {'q': 'pi/6'}") from None
    point = Point(pairs)
    formulas = to_field(as_entries_or_number(X, "X"), SYMBOLIC, "X")
    point.check_names(list(formulas.flat))
    if fields := float_fields(point.given.values()):
        result = in_floats(formulas, point, fields)
    else:
        result = map_entries(lambda x: x._at(point), formulas, "X")
    if is_frame(X):
        pd = import_module("pandas")  # the caller has it, so it is no dependency of ours
        if result.ndim == 1:
            return pd.Series(result, X.index, name=X.name)
        return pd.DataFrame(result, *X.axes)
    return result if result.ndim else result[()]
