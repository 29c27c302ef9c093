"""A line on the terminal when Numba starts on a kernel that is not in its cache."""

import sys
from functools import cache

from numba.core import event

_NOTICE = "exactpinv: compiling kernels, which can take half a minute; later runs reuse them"


class _Notice(event.Listener):  # type: ignore[misc]
    has_spoken = False

    def on_start(self, compilation: event.Event) -> None:
        is_ours = str(compilation.data["dispatcher"].py_func.__module__).startswith("exactpinv.")
        if is_ours and not self.has_spoken and sys.stderr is not None and sys.stderr.isatty():
            _Notice.has_spoken = True
            print(_NOTICE, file=sys.stderr, flush=True)

    def on_end(self, compilation: event.Event) -> None:
        """Numba requires this method, but there is nothing more to say."""


@cache
def announce_compilation() -> None:
    """Have the notice printed when the first of our kernels is compiled in this process."""
    event.register("numba:compile", _Notice())
