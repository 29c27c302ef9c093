"""The exceptions and the warning that exactpinv raises."""

from typing import NamedTuple, Self

from numpy.linalg import LinAlgError


class Place(NamedTuple):
    """An entry of an operand, which reads as ``A[1, 2]``."""

    operand: str
    indices: tuple[int, ...]

    def __str__(self) -> str:
        return f"{self.operand}[{', '.join(map(str, self.indices))}]"


class Setting(NamedTuple):
    """An option with a value, which reads as ``method='paper'``."""

    option: str
    value: object

    def __str__(self) -> str:
        return f"{self.option}={self.value!r}"


class Message(str):
    """Text that keeps the `parts` it was joined from, so that no caller has to parse it.

    A part is text, a `Place` or a `Setting`. An error or a warning gives its own parts.
    """

    parts: tuple[str | Place | Setting, ...]

    def __new__(cls, *given: str | Place | Setting | BaseException) -> Self:
        parts: list[str | Place | Setting] = []
        for part in given:
            if isinstance(part, BaseException):
                part = next((x for x in part.args if isinstance(x, Message)), str(part))
            parts += part.parts if isinstance(part, Message) else [part]
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts = tuple(parts)
        return message


class ExactPinvError(Exception):
    """Base of every error that exactpinv raises on purpose."""

    @property
    def operand(self) -> str | None:
        """The name of the operand, such as "A", if one of its entries is at fault."""
        return next((x.operand for x in Message(self).parts if isinstance(x, Place)), None)

    @property
    def index(self) -> tuple[int, ...] | None:
        """Where that entry stands."""
        return next((x.indices for x in Message(self).parts if isinstance(x, Place)), None)

    @property
    def settings(self) -> list[Setting]:
        """The (option, value) pairs that the message names, as the fault or as a remedy."""
        return [x for x in Message(self).parts if isinstance(x, Setting)]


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
