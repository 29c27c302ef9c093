"""The ``exactpinv`` command."""

import io
import sys


def main() -> None:
    from exactpinv.cli.commands import app

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # for a terminal that lacks × or ⁺
    app(prog_name="exactpinv")
