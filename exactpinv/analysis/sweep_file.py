"""A sweep's results: one JSON object a line, appended as trials finish."""

import json
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any, TypeAlias

from exactpinv.errors import FormatError
from exactpinv.runtime.warning import warn_caller

Row: TypeAlias = dict[str, Any]

FORMAT_VERSION = 3
VERSION_KEY = "sweep_format"
_ROW_START = f'{{"{VERSION_KEY}": '.encode()


def read_sweep(path: str | os.PathLike[str]) -> list[Row]:
    """The rows of a results file in the order they finished, less any half-written last one."""
    with open(path, "rb") as stream:
        return _read_rows(stream, path)[0]


@contextmanager
def resuming(path: str | os.PathLike[str]) -> Iterator[tuple[list[Row], IO[bytes]]]:
    """The rows so far, and the file, locked and ready for `append`."""
    with open(path, "a+b") as stream, _locked(stream, path):
        stream.seek(0)
        rows, length = _read_rows(stream, path)
        stream.truncate(length)
        stream.seek(max(length - 1, 0))
        if stream.read(1) not in (b"", b"\n"):
            stream.write(b"\n")
        yield rows, stream


def append(stream: IO[bytes], rows: Iterable[Row]) -> None:
    """Write the rows out at once, so that a kill does not lose them."""
    stream.write("".join(json.dumps(row) + "\n" for row in rows).encode())
    stream.flush()


@contextmanager
def _locked(stream: IO[bytes], path: str | os.PathLike[str]) -> Iterator[None]:
    """Keep other sweeps out of the file, where the system can."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise FormatError(f"{path} is being written by another sweep") from None
            except OSError as error:  # as on Lustre or NFS, unless they are mounted with locks
                warn_caller(
                    f"{path} cannot be locked ({error.strerror}), so take care that no other "
                    "sweep writes to it at the same time",
                    UserWarning,
                )
            else:
                # Closing would not free the lock while a child that a trial forked lives on.
                stack.callback(fcntl.flock, stream, fcntl.LOCK_UN)
        yield


def _read_rows(stream: IO[bytes], path: str | os.PathLike[str]) -> tuple[list[Row], int]:
    """The whole rows, and the bytes that they take."""
    rows, length = [], 0
    for number, line in enumerate(stream, 1):
        try:
            row = json.loads(line) if line.strip() else None
        except (ValueError, RecursionError):
            if not line.endswith(b"\n") and line[: len(_ROW_START)] == _ROW_START[: len(line)]:
                break
            row = ()
        if row is not None:
            version = row.get(VERSION_KEY) if isinstance(row, dict) else None
            if version not in range(1, FORMAT_VERSION + 1):
                problem = (
                    f"needs a newer exactpinv (format {version})"
                    if version
                    else "is not a sweep's row"
                )
                raise FormatError(f"{path}: line {number} {problem}")
            rows.append(row)
        length += len(line)
    return rows, length
