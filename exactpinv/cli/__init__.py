"""The ``exactpinv`` command."""

import io
import sys


def main() -> None:
    from exactpinv.cli.commands import app

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A terminal may lack α or ⁺, and an escape still tells one symbol from another.
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    app(prog_name="exactpinv")
