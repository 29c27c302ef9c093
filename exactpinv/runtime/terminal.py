"""A progress bar on standard error, for work that turns out to be long."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from exactpinv.runtime.progress import ProgressCallback

_QUIET_SECONDS = 0.7


@contextmanager
def terminal_progress() -> Iterator[ProgressCallback | None]:
    """A callback that draws the bar, or ``None`` if standard error is not a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    start = time.monotonic()
    bar: Any = None

    def show(stage: str, done: int, total: int) -> None:
        nonlocal bar
        if bar is None and time.monotonic() - start > _QUIET_SECONDS:
            from rich.console import Console
            from rich.progress import Progress

            bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            bar.add_task(stage)
            bar.start()
        if bar is not None:
            task = bar.tasks[0]
            if stage != task.description or done < task.completed:
                bar.reset(task.id, description=stage)
            bar.update(task.id, completed=done, total=total)

    try:
        yield show
    finally:
        if bar is not None:
            bar.stop()
