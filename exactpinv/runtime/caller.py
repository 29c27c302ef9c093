"""The user's line that called into the package. Only this file looks at Python's instructions.

Its source text would not do, since a prompt or a piped script has none.
"""

import dis
import inspect
from types import FrameType

_INNER_MODULES = "exactpinv.", "contextlib"  # the second runs our context managers


def users_frame() -> tuple[FrameType, int]:
    """The nearest frame outside the package, and its `stacklevel` as seen from our caller."""
    frame, level = inspect.currentframe(), 0
    assert frame is not None
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(_INNER_MODULES):
        frame, level = frame.f_back, level + 1
    return frame, level


def discards_result() -> bool:
    """Whether the user's call is a statement whose value nothing takes."""
    return _instructions_from_here()[1:2] == ["POP_TOP"]


def is_assigning_items() -> bool:
    """Whether the user's line is in the middle of ``Z[...] = A``."""
    return _instructions_from_here()[0] in ("STORE_SUBSCR", "STORE_SLICE")


def _instructions_from_here() -> list[str]:
    """The names of the instruction that the user's frame is running, and of those after it."""
    frame, _ = users_frame()
    instructions = list(dis.get_instructions(frame.f_code))
    started = sum(each.offset <= frame.f_lasti for each in instructions)
    return [each.opname for each in instructions[started - 1 :]]
