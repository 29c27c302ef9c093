"""Each case runs in a process of its own, since a fork copies the test runner's threads too."""

import os

import pytest

from tests.helpers import run_python

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")

INSIDE_A_CALL = """
import os, signal, sys, threading
import flint, scipy.linalg, threadpoolctl
import exactpinv as ep
from exactpinv.routes.balls import algebra
from exactpinv.routes.exact.modular import multimodular

A = ep.analysis.gallery.planted(45, 40, 30)
settings = lambda: (flint.ctx.prec, threadpoolctl.threadpool_info())

def work():
    assert ep.pinv([[3**2000, 1]], round_to="mp:60")[0, 0] > 0
    assert not any(ep.analysis.penrose_residuals(A, ep.pinv(A)))

def fork_and_check():
    if (child := os.fork()) == 0:
        signal.alarm(200)  # a hang becomes a failure
        work()
        os._exit(0 if settings() == usual else 3)
    assert os.waitpid(child, 0)[1] == 0

work()
usual, inside, forked = settings(), threading.Event(), threading.Event()
module, name = {"balls": (algebra, "_solve"), "primes": (multimodular, "run_round")}[sys.argv[1]]
original = getattr(module, name)

def paused(*arguments):
    setattr(module, name, original)
    inside.set()
    forked.wait()
    return original(*arguments)

setattr(module, name, paused)
threading.Thread(target=work, daemon=True).start()
assert inside.wait(60)
fork_and_check()
forked.set()
"""


@pytest.mark.parametrize("place", ["balls", "primes"])
def test_a_child_forked_while_another_thread_is_inside_a_call(place):
    found = run_python("-c", INSIDE_A_CALL, place, env=os.environ | {"OPENBLAS_NUM_THREADS": "2"})
    assert found.returncode == 0, found.stderr
