"""Compile plain Python kernels with Numba, which is imported only when one is needed.

Helpers and classes that kernels use are marked with `jitable`. They stay ordinary Python, so
the one source also runs interpreted, on any scalar type.
"""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any, TypeVar

from exactpinv.runtime.forking import ForkSafeLock

_Marked = TypeVar("_Marked", bound=Callable[..., Any])

_unregistered: list[Any] = []
_out_of_line: set[object] = set()
_records: set[type] = set()
_method_names: set[str] = set()
_lock = ForkSafeLock()


def jitable(target: _Marked) -> _Marked:
    """Let compiled kernels call this function, or the methods of this `NamedTuple`."""
    _unregistered.append(target)
    return target


def out_of_line(target: _Marked) -> _Marked:
    """`jitable` for a long function with many callers, which would be slow to compile into each."""
    _out_of_line.add(target)
    return jitable(target)


@cache
def compiled(kernel: Callable[..., Any]) -> Callable[..., Any]:
    """`kernel` as machine code. No fastmath: the bits are those of the interpreted loop."""
    from numba.extending import register_jitable

    with _lock:
        while _unregistered:
            target = _unregistered.pop()
            if isinstance(target, type):
                _register_methods(target)
            else:
                inline = target not in _out_of_line
                register_jitable(error_model="numpy", forceinline=inline)(target)
    return machine_code(kernel)


@cache
def can_compile() -> bool:
    """Whether Numba may compile. NUMBA_DISABLE_JIT leaves every kernel to the interpreter."""
    import numba

    return not numba.config.DISABLE_JIT


def machine_code(kernel: _Marked) -> _Marked:
    """Decorator for a kernel that only ever runs compiled. It releases the GIL."""
    import numba

    from exactpinv.runtime.compile_notice import announce_compilation

    announce_compilation()
    options = {"nogil": True, "error_model": "numpy"}
    try:
        dispatcher: _Marked = numba.njit(cache=True, **options)(kernel)
    except RuntimeError:  # neither the installation nor the home folder is writable
        dispatcher = numba.njit(**options)(kernel)
    return dispatcher


def _register_methods(record: type) -> None:
    _records.add(record)
    for name, member in vars(record).items():
        if callable(member) and not name.startswith("_") and name not in _method_names:
            _method_names.add(name)
            _overload_method(name, member)


def _overload_method(name: str, example: Callable[..., Any]) -> None:
    from numba import types
    from numba.extending import overload_method

    @wraps(example)  # Numba reads the signature, which methods of one name share
    def implementation(self: Any, *arguments: Any) -> Any:
        return getattr(self.instance_class, name) if self.instance_class in _records else None

    options = {"error_model": "numpy", "forceinline": True}
    overload_method(types.BaseNamedTuple, name, strict=False, jit_options=options)(implementation)
