"""When compiled kernels are worth the wait for them.

FLINT or the interpreter gives the same answers with no wait. That slow way is taken until its
time so far, with an estimate for the job at hand, would pay for the kernels. So the total is at
most about twice that of the better choice, had the future been known.

Nothing here imports Numba before it is wanted. The notes on disk only steer the choice: if one
is lost or wrong, that costs time and no more.
"""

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
_SECONDS_WORTH_NOTING = 0.05  # a run that has spent less writes no file


class KernelGroup:
    """Kernels that are compiled together. Numba's cache of them lapses if a source changes."""

    def __init__(self, name: str, sources: Path, compile_seconds: float) -> None:
        """`sources` is the folder of the kernels' files."""
        self._name, self._sources, self._compile_seconds = name, sources, compile_seconds
        self._is_loaded = False
        self._spent = self._unnoted = 0.0

    def should_compile(self, slow_seconds: float) -> bool:
        """Whether to use the kernels for a job that would take about so long without them."""
        return (self._is_loaded or _is_eager() or self._is_due(slow_seconds)) and can_compile()

    @contextmanager
    def running(self, compiled: bool) -> Iterator[None]:
        """Around a job that the kernels suit, whether it is theirs or goes the slow way."""
        start = thread_time()
        yield
        if not compiled:
            self._spend(thread_time() - start)
        elif not self._is_loaded and can_compile():
            self._is_loaded = True
            self._write("spent", 0.0)
            self._write("cached", self._stamp)

    def _is_due(self, slow_seconds: float) -> bool:
        # Each process loads anew, so only its own time can pay for that. Compiling lasts.
        load_seconds = _LOAD_SECONDS if "numba" in sys.modules else _START_SECONDS
        if self._spent + slow_seconds < load_seconds:
            return False
        if self._read("cached") == self._stamp:
            return True
        in_all_runs = max(self._spent, self._read("spent") + self._unnoted)
        return in_all_runs + slow_seconds >= self._compile_seconds

    def _spend(self, seconds: float) -> None:
        self._spent += seconds
        self._unnoted += seconds
        if self._unnoted >= _SECONDS_WORTH_NOTING:
            self._write("spent", self._read("spent") + self._unnoted)
            self._unnoted = 0.0

    @cached_property
    def _stamp(self) -> float:
        """When the sources, or Numba itself, last changed."""
        files = list(self._sources.glob("*.py"))
        if (numba := find_spec("numba")) and numba.origin:
            files.append(Path(numba.origin))
        return max((file.stat().st_mtime for file in files if file.exists()), default=1.0)

    def _note(self, kind: str) -> Path:
        """It lies where Numba's cache does if it can, so that deleting one deletes the other."""
        if named := os.environ.get("NUMBA_CACHE_DIR"):
            folder = Path(named)
        elif os.access(self._sources, os.W_OK):
            folder = self._sources / "__pycache__"
        else:
            folder = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
            folder /= "numba"
        owner = zlib.crc32(f"{self._sources} {self._name} {sys.version}".encode(errors="replace"))
        return folder / f"exactpinv-{owner:08x}.{kind}"

    def _read(self, kind: str) -> float:
        try:
            return float(self._note(kind).read_text())
        except (OSError, ValueError):
            return 0.0

    def _write(self, kind: str, value: float) -> None:
        if self._read(kind) != value:
            with suppress(OSError):
                note = self._note(kind)
                note.parent.mkdir(parents=True, exist_ok=True)
                note.write_text(repr(value))


class Loop:
    """The choice for one run of a kernel that the interpreter can run too."""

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
        return self._group.running(self.is_compiled) if self._group else nullcontext()


@cache
def _loop_group(kernel: Callable[..., None], *variant: object) -> KernelGroup:
    sources = Path(kernel.__code__.co_filename).parent
    return KernelGroup(f"{kernel.__qualname__} {variant}", sources, _LOOP_COMPILE_SECONDS)


def _is_eager() -> bool:
    setting = os.environ.get(COMPILE_VARIABLE) or "auto"
    if setting not in ("auto", "eager"):
        raise OptionError(f"{COMPILE_VARIABLE} must be 'auto' or 'eager', not {setting!r}")
    return setting == "eager"
