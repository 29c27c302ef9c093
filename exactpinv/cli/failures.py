"""How the command ends when something goes wrong: one message, and no traceback."""

import os
import sys
import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any

from exactpinv.errors import ExactPinvError, Message, RankWarning, Setting

WRONG_INPUT = 2
INTERRUPTED = 130


def with_plain_failures(command: Callable[..., None]) -> Callable[..., None]:
    """`command`, with each warning and expected failure as one line on standard error."""

    @wraps(command)
    def guarded(**values: Any) -> None:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("default", RankWarning)
                warnings.showwarning = _show_warning
                command(**values)
            sys.stdout.flush()
        except BrokenPipeError:
            # The reader has had enough. Python would otherwise complain when it flushes at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except KeyboardInterrupt:
            _fail("interrupted", INTERRUPTED)
        except ExactPinvError as error:
            _fail(error, WRONG_INPUT)
        except MemoryError:
            _fail("out of memory", WRONG_INPUT)
        except OSError as error:
            _fail(f"{error.filename or 'output'}: {error.strerror or error}", WRONG_INPUT)

    return guarded


def _spelled_with_flags(message: str | Exception) -> str:
    """The text of `message`, with each option spelled as the command's flag."""
    return "".join(
        _as_flag(part) if isinstance(part, Setting) else str(part)
        for part in Message(message).parts
    )


def _as_flag(setting: Setting) -> str:
    flag = f"--{setting.option.replace('_', '-')}"
    return flag if setting.value is True else f"{flag} {setting.value}"


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    print(f"warning: {_spelled_with_flags(message)}", file=sys.stderr)


def _fail(message: str | Exception, status: int) -> None:
    print(f"error: {_spelled_with_flags(message)}", file=sys.stderr)
    raise SystemExit(status)
