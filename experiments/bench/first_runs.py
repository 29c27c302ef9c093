"""The command as a new user meets it, against its start with the smallest matrix."""

import os
import subprocess
import sys
from functools import partial
from tempfile import TemporaryDirectory

from experiments.bench.cases import Case, Cases, Contender, Peer
from experiments.bench.measure import Call, new_user_environment, with_peak_memory

_SMALLEST = "pinv gallery:stromberg"


def _first_run_of(command: str) -> Contender:
    def run() -> Call:
        arguments = [sys.executable, "-m", "exactpinv", *command.split()]
        with TemporaryDirectory() as empty:
            environment = os.environ | new_user_environment(empty)
            call = with_peak_memory(lambda: subprocess.check_output(arguments, env=environment))
        return call._replace(peak_bytes=None)  # it is this process's, not the command's

    return Contender(run)


def first_run(command: str, at_least: float = 0.33, aim: float = 0.8) -> Case:
    peer = Peer(f"`{_SMALLEST}`", partial(_first_run_of, _SMALLEST), at_least, aim)
    return Case(f"first run of `{command}`", _first_run_of(command), [peer], None)


CASES: Cases = {
    "first_pinv": partial(first_run, "pinv gallery:planted:60,50,30"),
    "first_compare": partial(first_run, "compare gallery:stromberg"),
}
