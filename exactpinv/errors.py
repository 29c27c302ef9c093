"""The exceptions and the warning that exactpinv raises."""

from numpy.linalg import LinAlgError


class ExactPinvError(Exception):
    """Base of every error that exactpinv raises on purpose."""


class EntryError(ExactPinvError, ValueError):
    """An entry is not a finite number, or does not fit the field."""


class EntryTypeError(EntryError, TypeError):
    """An entry is not a number at all: a symbol, ``None``, a masked value."""


class ShapeError(ExactPinvError, ValueError):
    """Rows are ragged, or the shapes of two operands do not fit."""


class OptionError(ExactPinvError, ValueError):
    """An option has a wrong value, or cannot apply to the call."""


class BreakdownError(ExactPinvError, LinAlgError):
    """The field's arithmetic could not carry the computation through."""


class MemoryLimitError(ExactPinvError, ValueError):
    """The job would not fit in memory. The message has the estimate."""


class OutOfMemoryError(MemoryLimitError, MemoryError):
    """Memory ran out, though the estimate had fitted."""


class MissingExtraError(ExactPinvError, ValueError):
    """The call needs an optional dependency that is not installed."""


class FormatError(ExactPinvError, ValueError):
    """A file cannot be read or written in its format."""


class AmbiguousInputError(FormatError):
    """A file has two readings. The message names the option that picks one."""


class LimitError(FormatError):
    """Input passes a size limit. The message names the option that raises it."""


class RankWarning(UserWarning):
    """The numerical rank was a close decision, so the result may depend on rounding."""
