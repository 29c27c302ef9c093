"""Decide when compiled kernels are worth the wait for them.

FLINT or the interpreter gives the same answers with no wait. That slow way is taken until its
time so far, with an estimate for the job at hand, would pay for the kernels. This is the ski-rental
rule: a process takes at most about twice as long as with the better choice, made in hindsight.

Nothing here imports Numba before it is wanted. A note on disk says that Numba has cached a group
of kernels. It only steers the choice: if it is lost or wrong, that costs time and no more.
"""

import inspect
import os
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from time import thread_time

from exactpinv.errors import OptionError
from exactpinv.runtime.caching import cached_property
from exactpinv.runtime.jit import can_compile

COMPILE_VARIABLE = "EXACTPINV_COMPILE"

SIMULATED_COST = 30  # an interpreted product in a simulated format, over one in hardware floats

_START_SECONDS = 0.7  # to import Numba and SciPy, and load the first kernels from the cache
_LOAD_SECONDS = 0.1  # to load some more
_LOOP_COMPILE_SECONDS = 2.0  # one of the paper's loops, for one type of number and one zero test
_PRODUCT_SECONDS = 5e-7  # in an interpreted loop over NumPy's scalars


class KernelGroup:
    """Kernels that are compiled together. Numba's cache of them lapses if a source changes."""

    def __init__(self, name: str, sources: Path, compile_seconds: float) -> None:
        """`sources` is the folder of the kernels' files."""
        self._name, self._sources, self._compile_seconds = name, sources, compile_seconds
        self._is_loaded = False
        self._spent = 0.0

    def should_compile(self, slow_seconds: float) -> bool:
        """Whether to use the kernels for a job that would take about so long without them."""
        return (self._is_loaded or _is_eager() or self._is_due(slow_seconds)) and can_compile()

    @contextmanager
    def running(self, compiled: bool) -> Iterator[None]:
        """Record a job that the kernels suit: its time if it goes the slow way, or their use."""
        start = thread_time()
        yield
        if not compiled:
            self._spent += thread_time() - start
        elif not self._is_loaded and can_compile():
            self._is_loaded = True
            self._note_as_cached()

    def _is_due(self, slow_seconds: float) -> bool:
        seconds = self._spent + slow_seconds
        if seconds < (_LOAD_SECONDS if "numba" in sys.modules else _START_SECONDS):
            return False
        return seconds >= self._compile_seconds or self._is_cached()

    def _is_cached(self) -> bool:
        try:
            return float(self._note().read_text()) == self._stamp
        except (OSError, ValueError):
            return False

    def _note_as_cached(self) -> None:
        if not self._is_cached():
            with suppress(OSError):
                note = self._note()
                note.parent.mkdir(parents=True, exist_ok=True)
                note.write_text(repr(self._stamp))

    @cached_property
    def _stamp(self) -> float:
        """When the sources, or Numba itself, last changed."""
        files = list(self._sources.glob("*.py"))
        if (numba := find_spec("numba")) and numba.origin:
            files.append(Path(numba.origin))
        return max((file.stat().st_mtime for file in files if file.exists()), default=1.0)

    def _note(self) -> Path:
        """The note's file: in Numba's cache if possible, so that they are deleted together."""
        if named := os.environ.get("NUMBA_CACHE_DIR"):
            folder = Path(named)
        elif os.access(self._sources, os.W_OK):
            folder = self._sources / "__pycache__"
        else:
            folder = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
            folder /= "numba"
        owner = zlib.crc32(f"{self._sources} {self._name} {sys.version}".encode(errors="replace"))
        return folder / f"exactpinv-{owner:08x}.cached"


class Loop:
    """Whether one run of a kernel is compiled or interpreted, as `is_compiled`."""

    def __init__(
        self,
        kernel: Callable[..., None],
        scalars: str,
        arguments: tuple[object, ...],
        products: int,
        may_compile: bool,
    ) -> None:
        """Numba compiles anew for each kind of `scalars`, and for other types of `arguments`."""
        self._group = _loop_group(kernel, scalars, *map(type, arguments)) if may_compile else None
        self.is_compiled = bool(
            self._group and self._group.should_compile(products * _PRODUCT_SECONDS)
        )

    def running(self) -> AbstractContextManager[None]:
        """Record the run, as `KernelGroup.running` does."""
        return self._group.running(self.is_compiled) if self._group else nullcontext()


@cache
def _loop_group(kernel: Callable[..., None], *variant: object) -> KernelGroup:
    sources = Path(inspect.getfile(kernel)).parent
    return KernelGroup(f"{kernel.__qualname__} {variant}", sources, _LOOP_COMPILE_SECONDS)


def _is_eager() -> bool:
    setting = os.environ.get(COMPILE_VARIABLE) or "auto"
    if setting not in ("auto", "eager"):
        raise OptionError(f"{COMPILE_VARIABLE} must be 'auto' or 'eager', not {setting!r}")
    return setting == "eager"
