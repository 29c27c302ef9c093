"""Running the kernels: interpreted at first, and compiled once that would pay."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from exactpinv.runtime.jit import compiled
from exactpinv.runtime.warmup import KernelGroup

_KERNELS = KernelGroup("sparse", Path(__file__).parent, compile_seconds=4)
_STEP_SECONDS = 2e-7  # interpreted
# Steps in one call of a long loop: about a tenth of a second.
_COMPILED_BUDGET, _INTERPRETED_BUDGET = 2**25, 2**18


def run(kernel: Callable[..., Any], *arguments: object, steps: float) -> None:
    """Run a whole loop of about so many `steps`."""
    _call(kernel, arguments, _KERNELS.should_compile(steps * _STEP_SECONDS))


def run_part(kernel: Callable[..., int], *arguments: object, steps: float) -> int:
    """Run a long loop for a moment, and give what it returns. About so many `steps` are left."""
    is_compiled = _KERNELS.should_compile(steps * _STEP_SECONDS)
    budget = _COMPILED_BUDGET if is_compiled else _INTERPRETED_BUDGET
    return int(_call(kernel, (*arguments, budget), is_compiled))


def _call(kernel: Callable[..., Any], arguments: tuple[object, ...], is_compiled: bool) -> Any:
    with _KERNELS.running(is_compiled):
        return compiled(kernel)(*arguments) if is_compiled else kernel(*map(_viewed, arguments))


def _viewed(argument: Any) -> Any:
    """A memory view gives Python's own integers, which are quicker and cannot overflow."""
    if isinstance(argument, tuple):
        return type(argument)(*map(_viewed, argument))
    return argument.data if isinstance(argument, np.ndarray) else argument
