"""Each case runs in a process of its own, since a fork copies the test runner's threads too."""

import os

import pytest

from tests.helpers import run_python

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")

CHILD = """
def fork_and_check():
    if (child := os.fork()) == 0:
        signal.alarm(200)  # a hang becomes a failure
        work()
        os._exit(0 if settings() == usual else 3)
    assert os.waitpid(child, 0)[1] == 0
"""

INSIDE_A_CALL = f"""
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
{CHILD}
work()
usual, inside, forked = settings(), threading.Event(), threading.Event()
module, name = {{"balls": (algebra, "_solve"), "primes": (multimodular, "run_round")}}[sys.argv[1]]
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

DURING_AN_IMPORT = f"""
import itertools, os, signal, sys, threading, time
import exactpinv as ep

inside, imports = threading.Event(), itertools.count()

def pause(event, arguments):
    # Each import but the first lies within another, whose module is locked and half made.
    if event == "import" and arguments[0].startswith(sys.argv[1]) and next(imports) == 1:
        inside.set()
        time.sleep(0.5)

def work():
    assert ep.pinv([[3**2000, 1]], round_to="mp:60")[0, 0] > 0
    assert ep.matrix_rank([[1.0] * 60] * 60) == 1  # NumPy imports its generators for the probes

usual, settings = None, lambda: None
{CHILD}
sys.addaudithook(pause)
threading.Thread(target=work).start()
assert inside.wait(60)
fork_and_check()
"""

DURING_A_COMPILATION = f"""
import os, signal, threading, time
import numba
from numba.core import event
import exactpinv as ep

inside = threading.Event()

class Pause(event.Listener):
    def on_start(self, _):
        inside.set()
        time.sleep(0.5)

    def on_end(self, _):
        pass

def work():
    # Our own kernels take many seconds, so a trivial one is compiled from within a call.
    kernel = numba.njit(lambda: 1)
    assert ep.matrix_rank([[1.0, 2.0]], progress=lambda *_: kernel()) == 1

usual, settings = None, lambda: None
{CHILD}
event.register("numba:compile", Pause())
threading.Thread(target=work).start()
assert inside.wait(60)
fork_and_check()
"""


@pytest.mark.parametrize("place", ["balls", "primes"])
def test_a_child_forked_while_another_thread_is_inside_a_call(place):
    found = run_python("-c", INSIDE_A_CALL, place, env=os.environ | {"OPENBLAS_NUM_THREADS": "2"})
    assert found.returncode == 0, found.stderr


@pytest.mark.parametrize("package", ["flint", "numpy.random"])
def test_a_child_forked_while_another_thread_imports_for_a_route(package):
    found = run_python("-c", DURING_AN_IMPORT, package)
    assert found.returncode == 0, found.stderr


def test_a_child_forked_while_another_thread_compiles():
    found = run_python("-c", DURING_A_COMPILATION)
    assert found.returncode == 0, found.stderr
